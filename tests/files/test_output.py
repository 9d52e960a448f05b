"""Results written to files."""

import json
from xml.etree import ElementTree

import meshio
import numpy as np
import pytest

import ribforge as rf
from files.test_documents import MAPPING
from ribforge.files import output


def rod(**changes):
    return rf.load(MAPPING | changes).solve()


def test_json_holds_the_whole_result(tmp_path):
    output.write_result(rod(), tmp_path / "a.json")
    stored = json.loads((tmp_path / "a.json").read_text())
    assert (stored["kind"], stored["format"], stored["warnings"]) == ("truss", 1, [])
    assert stored["cases"]["twice"]["forces"] == pytest.approx({"a": 10, "b": 10})


@pytest.mark.parametrize("suffix", [".vtu", ".VTK"])
def test_vtk_holds_the_mesh_and_every_case(tmp_path, suffix):
    output.write_result(rod(combinations={'<2 x> "ą"': {"default": 2}}), tmp_path / f"a{suffix}")
    mesh = meshio.read(tmp_path / f"a{suffix}")
    assert mesh.points.tolist() == [[0, 0, 0], [2, 0, 0]]
    assert mesh.cells_dict["line"].tolist() == [[0, 1], [1, 0]]
    assert mesh.point_data["id"].ravel().tolist() == [1, 2]
    np.testing.assert_allclose(mesh.point_data["default/displacements"], [[0, 0, 0], [0.04, 0, 0]])
    np.testing.assert_allclose(mesh.cell_data["%3C2%20x%3E%20%22%C4%85%22/force"][0].ravel(), 10)


def test_pictures_are_what_their_extensions_say(tmp_path):
    for name in ("a.png", "a.pdf", "a.svg"):
        output.write_result(rod(), tmp_path / name)
    assert (tmp_path / "a.png").read_bytes().startswith(b"\x89PNG")
    assert (tmp_path / "a.pdf").read_bytes().startswith(b"%PDF")
    assert ElementTree.parse(tmp_path / "a.svg").getroot().tag.endswith("svg")


def test_a_failed_write_leaves_the_old_file_and_nothing_else(tmp_path, monkeypatch):
    def full_disk(descriptor):
        raise OSError(28, "No space left on device")

    (tmp_path / "a.json").write_text("old")
    monkeypatch.setattr("os.fsync", full_disk)
    with pytest.raises(rf.RibforgeError, match=r"a\.json: cannot be written: No space left"):
        output.write_result(rod(), tmp_path / "a.json")
    assert [(path.name, path.read_text()) for path in tmp_path.iterdir()] == [("a.json", "old")]


def test_outputs_that_are_refused_beforehand(tmp_path):
    model = tmp_path / "model.json"
    model.write_text("{}")
    (tmp_path / "link.json").symlink_to(model)
    (tmp_path / "folder.png").mkdir()
    for name, cause in {
        "a.xyz": "the formats are .json",
        "gone/a.json": "no folder",
        "folder.png": "is a folder",
        "model.json": "the model itself",
        "link.json": "the model itself",
    }.items():
        with pytest.raises(rf.RibforgeError, match=cause):
            output.check_output(tmp_path / name, model)
