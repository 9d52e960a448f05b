"""A long file of variants is read a piece at a time, and means what it would if read whole."""

import tracemalloc
from contextlib import closing
from pathlib import Path

import pytest

import ribforge as rf
from ribforge.sweeps.study import plan
from sweeps.studies import ROD, TIP


@pytest.fixture(autouse=True)
def _short_pieces(monkeypatch):
    monkeypatch.setattr("ribforge.files.tables.pieces._ROWS", 150)


def planned(text, encoding="utf-8"):
    Path("v.csv").write_bytes(text.encode(encoding))
    study = plan(ROD, [], "v.csv", [TIP])
    with closing(study.variants):
        return list(study.variants.starting_at(0)), study.job.reader_warnings


@pytest.mark.parametrize("encoding", ["utf-8", "utf-8-sig", "utf-16", "cp1252"])
@pytest.mark.parametrize("top", ["", "sep=;\r\n", '# a study\r\n"of two\r\nlines"\r\n\r\n'])
def test_no_row_is_lost_between_pieces(top, encoding):
    rows = [f'"Träger\r\n{n}";{n},5' + "\r\n" * (n % 7 == 0) for n in range(500)]
    variants, warnings = planned(f"{top}title;area\r\n" + "\r\n".join(rows), encoding)
    assert variants == [[f"Träger\n{n}", n + 0.5] for n in range(500)]
    assert len(warnings) == (encoding == "cp1252")


def test_the_last_row_settles_the_decimal_mark_of_the_first():
    variants, warnings = planned("area;E\n" + "1.250;200\n" * 500 + "0,5;200\n")
    assert variants == [[1250, 200]] * 500 + [[0.5, 200]]
    assert ["line 2, column A: 1.250 is read as 1250" in each for each in warnings] == [True]


def test_a_doubt_is_told_once():
    (warning,) = planned("area\tE\n" + "".join(f"1.{n}\t200\n" for n in range(100, 600)))[1]
    assert "line 2," in warning


@pytest.mark.parametrize("row", ["x,1", '"1,1', "1,1,1"])
@pytest.mark.parametrize("before", [149, 400])
def test_a_late_mistake_names_its_line(row, before):
    with pytest.raises(rf.RibforgeError, match=rf"v\.csv, line {before + 2}\b"):
        planned("area,E\n" + "1,2\n" * before + f"{row}\n" + "1,2\n" * 200)


def test_memory_does_not_grow_with_the_file(monkeypatch):
    monkeypatch.setattr("ribforge.files.text._SAMPLE", 1000)

    def peak(count):
        Path("v.csv").write_text(
            "area,E\n" + "1.000000000000000000001,200.00000000000001\n" * count
        )
        tracemalloc.start()
        try:
            plan(ROD, [], "v.csv", [TIP]).variants.close()
            return tracemalloc.get_traced_memory()[1]
        finally:
            tracemalloc.stop()

    peak(1)  # fills the caches
    assert peak(2000) < peak(500) + 50_000
