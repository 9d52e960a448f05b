import dask.array as da
import numpy as np
import pandas as pd
import pytest
import sympy as sp
import xarray as xr
from numpy.testing import assert_array_equal

import ribforge as rf

x, y = sp.symbols("x y")
v = sp.MatrixSymbol("v", 2, 1)


@pytest.fixture
def k(backend):
    return rf.compile([x, y], [x - 2 * y, sp.Matrix([[x, 0], [1, y]])], backend=backend)


@pytest.fixture
def of_column():
    return rf.compile([v], v[0, 0] - 2 * v[1, 0])


def never_computed(block):
    raise AssertionError("the array was computed")


def test_series_are_matched_by_label(k):
    a, b = pd.Series([1.0, 2, 3], list("abc")), pd.Series([10, 20, 30], list("cad"))
    pd.testing.assert_series_equal(k(a, b)[0], a - 2 * b)
    pd.testing.assert_series_equal(k(b, 1)[0], b - 2.0)
    assert k(a, a)[1].shape == (3, 2, 2)


def test_frames_and_missing_values(k, of_column):
    frame = pd.DataFrame({"p": [1.0, 2], "q": [3.0, 5]}, index=[7, 7])
    pd.testing.assert_frame_equal(k(frame, 1)[0], frame - 2)
    pd.testing.assert_series_equal(
        of_column(frame.values[0] * frame), pd.Series([-17.0, -28], [7, 7])
    )
    assert_array_equal(k(pd.Series([3, None], dtype="Int64"), 1)[0], [1, np.nan])
    with pytest.raises(rf.ExpressionError, match="Series and a DataFrame"):
        k(frame, frame["p"])
    with pytest.raises(rf.ExpressionError, match="repeat"):
        k(frame["p"], pd.Series([1.0], [7]))


def test_xarray_broadcasts_by_name(k, of_column):
    a = xr.DataArray([1.0, 2, 3], {"span": [5, 6, 7]})
    b = xr.DataArray([1.0, 2], {"load": ["dead", "live"]})
    difference, matrix = k(a, b)
    xr.testing.assert_identical(difference, a - 2 * b)
    assert matrix.dims == ("span", "load", "row", "column")
    xr.testing.assert_identical(k(a, a[::-1])[0], -a)
    xr.testing.assert_identical(of_column(a * b), -3 * a)
    xr.testing.assert_identical(of_column((a * b).expand_dims("one", -1)), -3 * a)


def test_dask_stays_lazy(k):
    lazy = da.ones(10, chunks=3).map_blocks(never_computed, meta=np.empty(0))
    assert [type(result) for result in k(lazy, 1)] == [da.Array] * 2
    assert isinstance(k(xr.DataArray(lazy, dims="n"), 1)[1].data, da.Array)
    with pytest.raises(rf.ExpressionError, match="'y' is complex"):
        k(1, lazy.astype(complex))


def test_dask_gives_the_same_values(k, of_column):
    a, b = np.arange(12.0).reshape(6, 2), np.array([1.0, 2.0])
    for lazy, eager in zip(k(da.from_array(a, chunks=(4, 1)), b), k(a, b), strict=True):
        assert_array_equal(lazy.compute(), eager, strict=True)
    assert_array_equal(of_column(da.from_array(a, chunks=(4, 1))).compute(), of_column(a))


def test_masks_are_kept(k):
    difference, matrix = k(np.ma.array([1.0, 2], mask=[0, 1]), 1)
    assert difference.tolist() == [-1, None]
    assert matrix.mask.sum(axis=(1, 2)).tolist() == [0, 4]


def test_a_list_of_symbols_keeps_labels_masks_and_laziness():
    z = sp.Symbol("z")
    k = rf.compile([(x, y), z], x - y + z)
    a, masked = pd.Series([1.0, 2], ["a", "b"]), np.ma.array([1.0, -999], mask=[0, 1])
    pd.testing.assert_series_equal(k([a, a[::-1]], 0), 0 * a)
    assert k([xr.DataArray([1, 2], dims="p"), xr.DataArray([1, 2], dims="q")], 0).dims == ("p", "q")
    assert k([5, 1], masked).tolist() == [5, None]
    assert k([da.ones(2), masked], 1).compute().tolist() == [1, None]
    with pytest.raises(rf.ExpressionError, match="do not broadcast"):
        k([da.ones(2), 0], da.ones(3))
