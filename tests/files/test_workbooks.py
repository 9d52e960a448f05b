"""A whole model as a workbook."""

from datetime import datetime

import pytest
from openpyxl.styles import Font

from files.forms import RODS, patched, rods_book, saved, tip
from files.samples import refusal
from ribforge.files.loading import read_model

FORMULA = b"<f>-3*500</f><v />"


def changed(folder, **cells):
    """Each keyword is a sheet and a cell, and each value a value or a value and its format."""
    book = rods_book()
    for name, value in cells.items():
        sheet, cell = name.split("_")
        value, style = value if isinstance(value, tuple) else (value, None)
        book[sheet][cell] = value
        book[sheet][cell].number_format = style or book[sheet][cell].number_format
    return saved(book, folder)


def test_a_workbook_holds_the_same_model(tmp_path):
    path = saved(rods_book(), tmp_path)
    assert read_model(path).mapping == RODS
    assert tip(path) == pytest.approx(-3)


def test_an_ordinary_workbook_is_read_as_a_clean_one(tmp_path):
    book = rods_book()
    keys, nodes = book["model"], book["nodes"]
    keys["A2"], keys["B2"], keys["C2"], keys["B3"] = " e: ", "2 500", "kPa", "0,5"
    keys.insert_rows(1, 2)
    keys["A1"], keys["A2"], keys["B2"], keys["A7"] = "Two rods", "Key", "Value", "density"
    keys.merge_cells("A1:C1")
    nodes["A1"], nodes["A2"], nodes["A3"], nodes["B3"], nodes["G9"] = "ID ", 1, "2.0", "1,250", " "
    nodes["B4"], nodes["A2"].number_format = "2,5", "0.00"
    nodes.insert_rows(1, 2)
    nodes.insert_cols(1)
    nodes["B1"] = "Nodes"
    nodes.merge_cells("B1:D1")
    keys.title, nodes.title = "Sheet1", " NODES"
    book.create_sheet("Notes", 0)["A1"] = "Checked"
    book.create_sheet("Sheet3")
    path = patched(saved(book, tmp_path), b'<dimension ref="A1:C3" />', b'<dimension ref="A1" />')
    reading = read_model(path)
    assert (reading.mapping, reading.warnings) == (RODS, ())


def test_the_keys_columns_in_another_order(tmp_path):
    book = rods_book()
    del book["model"]
    sheet = book.create_sheet("Model")
    for row in (
        ("Value", "Note", "Key"),
        ("truss", None, "kind"),
        (2500, "kPa", "E"),
        (0.5, "", "area"),
    ):
        sheet.append(row)
    assert read_model(saved(book, tmp_path)).mapping == RODS


def test_a_merged_cell_belongs_to_each_of_its_rows(tmp_path):
    book = rods_book()
    book["loads"].append([3, 500])
    book["loads"]["C1"], book["loads"]["C2"] = "case", "wind"
    book["loads"].merge_cells("C2:C3")
    assert tip(saved(book, tmp_path), "wind") == pytest.approx(-2)


def test_records_lists_and_files_among_the_keys(tmp_path):
    book = rods_book()
    del book["loads"]
    (tmp_path / "loads.csv").write_text("node,fx,case\n3,1,dead")
    for row in (
        ["cases", "dead", 7, "# a note"],
        ["Combinations/ULS/dead", 1.35],
        ["loads", "loads.csv"],
    ):
        book["model"].append(row)
    assert read_model(saved(book, tmp_path)).mapping["cases"] == ["dead", "7"]
    assert tip(tmp_path / "rods.xlsx", "ULS") == pytest.approx(0.0027)


def test_a_record_may_have_a_sheet(tmp_path):
    book = rods_book()
    for name in book.sheetnames[1:]:
        del book[name]
    book["model"]["B1"] = "ribbed-plate"
    book.create_sheet("Ribs").append(["Spacing", 0.3])
    book.create_sheet("ribs.walls").append(["thickness", "points"])
    assert read_model(saved(book, tmp_path)).mapping["ribs"] == {"spacing": 0.3, "walls": []}


@pytest.mark.parametrize(
    ("value", "name"), [((7, "000"), "007"), ((1.1, "0.00"), "1.10"), (1.5, "1.5"), ("1e3", "1e3")]
)
def test_an_id_is_what_its_cell_shows(tmp_path, value, name):
    assert read_model(changed(tmp_path, bars_A2=value)).mapping["bars"][0]["id"] == name


def test_a_formula_is_its_stored_value(tmp_path):
    path = patched(changed(tmp_path, loads_B2="=-3*500"), FORMULA, b"<f>-3*500</f><v>-1500</v>")
    assert tip(path) == pytest.approx(-3)
    assert "may be out of date" in read_model(path).warnings[0]
    (warning,) = read_model(patched(path, b'fullCalcOnLoad="1"', b'calcMode="manual"')).warnings
    assert "sheet loads, cell B2: the workbook awaits recalculation or is calculated by" in warning
    assert read_model(patched(path, b'calcMode="manual"', b"")).warnings == ()


@pytest.mark.parametrize(
    ("part", "name", "value", "warning"),
    [
        (lambda sheet: sheet, "sheet_state", "hidden", ": this sheet is hidden"),
        (lambda sheet: sheet.row_dimensions[2], "hidden", True, ", row 2: this row is hidden"),
        (lambda sheet: sheet.column_dimensions["B"], "hidden", True, ", cell B1: this column"),
        (lambda sheet: sheet["B2"], "font", Font(strike=True), ", cell B2: this cell is struck"),
    ],
    ids=["sheet", "row", "column", "struck"],
)
@pytest.mark.parametrize("sheet", ["loads", "model"])
def test_what_seems_left_out_is_read_aloud(tmp_path, sheet, part, name, value, warning):
    book = rods_book()
    setattr(part(book[sheet]), name, value)
    reading = read_model(saved(book, tmp_path))
    assert reading.mapping == RODS
    (given,) = reading.warnings
    assert f"sheet {sheet}{warning}" in given


def test_hiding_what_is_no_data_gets_no_warning(tmp_path):
    book = rods_book()
    loads = book["loads"]
    loads["A4"] = "# checked"
    loads.merge_cells("A4:B4")
    loads.row_dimensions[3].hidden = loads.column_dimensions["F"].hidden = True
    book.create_sheet("notes").sheet_state = "hidden"
    reading = read_model(saved(book, tmp_path))
    assert (reading.mapping, reading.warnings) == (RODS, ())


@pytest.mark.parametrize(
    ("formula", "warns"),
    [("SUM(B2:B2)", True), ("SUBTOTAL(9,B$2:B2)", True), ("SUM(A2:A2)", False)],
)
def test_a_sum_below_a_column_gets_a_warning(tmp_path, formula, warns):
    path = patched(changed(tmp_path, loads_A3=3, loads_B3=f"={formula}"), b"<v />", b"<v>1</v>")
    warnings = read_model(patched(path, b'fullCalcOnLoad="1"', b"")).warnings
    assert ["row 3: this row adds up the rows above" in each for each in warnings] == [True] * warns


def test_an_id_that_may_have_lost_a_zero_gets_a_warning(tmp_path):
    (warning,) = read_model(changed(tmp_path, bars_A2=1.1)).warnings
    assert "cell A2: as a number, the id 1.10 too would become 1.1" in warning


def test_a_number_is_what_is_stored_however_it_is_shown(tmp_path):
    path = changed(tmp_path, model_B3=(0.5, "0%"), model_B2=(2500, '0.0,"k"'), nodes_B3=(1.25, "0"))
    assert read_model(path).mapping == RODS


def test_a_formatted_number_may_head_a_case(tmp_path):
    book = rods_book()
    sheet = book.create_sheet("combinations")
    sheet["A1"], sheet["B1"], sheet["A2"], sheet["B2"] = "name", 1, "ULS", 1.35
    sheet["B1"].number_format = "0.00"
    assert read_model(saved(book, tmp_path)).mapping["combinations"] == {"ULS": {"1": 1.35}}


def test_two_lists_of_keys_under_headings_are_refused(tmp_path):
    book = rods_book()
    book["model"].insert_rows(1)
    for column, heading in zip("ABDE", ["key", "value"] * 2, strict=True):
        book["model"][f"{column}1"] = heading
    assert "row 1: keys stand side by side" in refusal(saved(book, tmp_path))


def test_a_stored_zero_counts_only_in_a_calculated_workbook(tmp_path):
    path = patched(changed(tmp_path, loads_B2="=-3*500"), FORMULA, b"<f>0*1</f><v>0</v>")
    assert "no stored value" in refusal(path)
    assert tip(patched(path, b'fullCalcOnLoad="1"', b"")) == 0


def test_a_formula_that_gives_empty_text_is_an_empty_cell(tmp_path):
    path = changed(tmp_path, loads_C1="fy", loads_C2='=""')
    assert read_model(patched(path, b'<c r="C2"><f>', b'<c r="C2" t="str"><f>')).mapping == RODS


@pytest.mark.parametrize(
    ("cells", "place", "cause"),
    [
        ({"loads_B2": "=-3*500"}, "loads, cell B2", "loads/0/fx: this formula has no stored value"),
        ({"model_B2": "=50^2"}, "model, cell B2", "E: this formula has no stored value"),
        ({"loads_B2": "#DIV/0!"}, "loads, cell B2", "error #DIV/0!"),
        ({"loads_B2": True}, "loads, cell B2", "found True; expected a finite number"),
        ({"loads_B2": "1,250"}, "loads, cell B2", "could be 1.25 or 1250"),
        ({"loads_A2": 9}, "loads, cell A2", "there is no node 9"),
        ({"nodes_B3": datetime(2024, 5, 1)}, "nodes, cell B3", "date or time 2024-05-01"),
        ({"bars_A2": datetime(2024, 1, 2)}, "bars, cell A2", "format the cell as text"),
        ({"bars_A2": (1000, "0.00E+00")}, "bars, cell A2", "made the number 1.00E+03"),
        ({"bars_A2": 1234567890123456789}, "bars, cell A2", "format the column as text"),
        ({"model_B3": -1}, "model, cell B3", "area: found -1; expected a number greater than 0"),
        ({"model_B1": "trus"}, "model, cell B1", "did you mean 'truss'"),
        ({"model_C2": 3}, "model, cell B2", "several values"),
        ({"model_D2": "buckling", "model_E2": "yes"}, "model, cell B2", "side by side"),
        ({"model_C2": "springs", "model_D2": "k.csv"}, "model, cell B2", "side by side"),
        ({"model_A4": "modes", "model_C4": 3}, "model, cell B4", "a gap"),
        ({"model_A4": "modes = 3"}, "model, cell B4", "two cells"),
        ({"model_A4": "densty", "model_B4": 3}, "model, cell B4", "did you mean 'density'"),
        ({"model_A4": "Area", "model_B4": 3}, "model, cell B4", "given twice"),
        ({"model_A4": "format", "model_B4": 2}, "model, cell B4", "format 2 is newer"),
    ],
)
def test_a_problem_is_given_its_cell(tmp_path, cells, place, cause):
    message = refusal(changed(tmp_path, **cells))
    assert message.startswith(f"{tmp_path / 'rods.xlsx'}, sheet {place}: ")
    assert cause in message
    assert "\n" not in message


def test_no_sheet_is_passed_over_in_silence(tmp_path):
    book = rods_book()
    book["loads"].title = "lodas"
    assert "sheet lodas: unknown sheet; did you mean 'loads'" in refusal(saved(book, tmp_path))
    book["lodas"].title = "Wind"
    (warning,) = read_model(saved(book, tmp_path)).warnings
    assert "sheet Wind: this sheet is not read" in warning
    book["Wind"].title = "# Wind"
    assert read_model(saved(book, tmp_path)).warnings == ()


def test_what_is_not_a_model_s_workbook(tmp_path):
    book = rods_book()
    del book["model"]
    path = saved(book, tmp_path)
    assert "there is no sheet 'model'" in refusal(path)
    path.write_bytes(path.read_bytes()[:2000])
    assert "cannot be read as an .xlsx workbook" in refusal(path)
    path.write_bytes(b"\xd0\xcf\x11\xe0")
    assert "has a password" in refusal(path)
