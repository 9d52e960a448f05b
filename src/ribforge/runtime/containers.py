"""Calls on xarray, Dask, pandas and masked arrays, which keep their labels, laziness and masks."""

import sys
from collections.abc import Callable, Sequence
from functools import partial, reduce
from typing import Any

import numpy as np

from ribforge.errors import ArgumentError
from ribforge.runtime.arguments import as_input, common_shape, own_axes
from ribforge.runtime.signature import Argument, Shape, Signature

Evaluate = Callable[..., list[Any]]
"""From the arguments to the list of outputs."""
Adapter = Callable[[Evaluate, Signature, Sequence[Any]], list[Any]]


def adapter_for(values: Sequence[Any]) -> Adapter | None:
    """How to call a kernel on these values, if one of them is more than a plain array."""
    for module, names, adapter in _ADAPTERS:
        # A library that nobody has imported has made none of the values.
        if module in sys.modules:
            types = tuple(getattr(sys.modules[module], name, ()) for name in names)
            if any(isinstance(value, types) for value in values):
                return adapter
    return None


def _as_ufunc(evaluate: Evaluate, *values: Any) -> Any:
    outputs = evaluate(*values)
    return outputs[0] if len(outputs) == 1 else tuple(outputs)


def _as_list(result: Any) -> list[Any]:
    return list(result) if isinstance(result, tuple) else [result]


def _on_xarray(evaluate: Evaluate, signature: Signature, values: Sequence[Any]) -> list[Any]:
    import xarray as xr

    def own_dims(value: Any, argument: Argument) -> Sequence[Any]:
        if not (argument.shape and isinstance(value, xr.DataArray | xr.Variable)):
            return ()
        return tuple(value.dims[-own_axes(value.shape, argument) :])

    def entry_dims(count: int) -> Sequence[str]:
        names = ("row", "column") if count == 2 else [f"entry_{k}" for k in range(count)]
        taken = {dim for value in values for dim in getattr(value, "dims", ())}
        return [f"{name}_out" if name in taken else name for name in names]

    result = xr.apply_ufunc(
        partial(_as_ufunc, evaluate),
        *values,
        input_core_dims=list(map(own_dims, values, signature.arguments)),
        output_core_dims=[entry_dims(len(shape)) for shape in signature.shapes],
        join="inner",
        dask="allowed",
        keep_attrs=False,
    )
    return _as_list(result)


def _on_dask(evaluate: Evaluate, signature: Signature, values: Sequence[Any]) -> list[Any]:
    import dask.array as da

    def checked(value: Any, argument: Argument) -> Any:
        if not isinstance(value, da.Array | np.ma.MaskedArray):
            return as_input(value, argument, signature.dtype)
        # A stand-in is refused now, where the array would be refused only when computed.
        as_input(np.zeros(argument.shape, value.dtype), argument, signature.dtype)
        is_flat = own_axes(value.shape, argument) < len(argument.shape)
        return value[..., np.newaxis] if is_flat else value

    def named_axes(side: str, shapes: Sequence[Shape]) -> list[dict[str, int]]:
        return [{f"{side}{k}_{a}": n for a, n in enumerate(own)} for k, own in enumerate(shapes)]

    arrays = list(map(checked, values, signature.arguments))
    if any(np.isnan(array.shape).any() for array in arrays):
        raise ArgumentError("a Dask array is of unknown size: call its compute_chunk_sizes()")
    common_shape(arrays, signature.arguments)
    inputs = named_axes("in", [argument.shape for argument in signature.arguments])
    outputs = named_axes("out", signature.shapes)
    result = da.apply_gufunc(
        partial(_as_ufunc, evaluate),
        "->".join(",".join(f"({','.join(axes)})" for axes in side) for side in (inputs, outputs)),
        *map(da.asanyarray, arrays),
        output_dtypes=[signature.dtype] * len(outputs) if len(outputs) > 1 else signature.dtype,
        output_sizes={name: length for axes in outputs for name, length in axes.items()},
        allow_rechunk=True,
    )
    return _as_list(result)


def _on_pandas(evaluate: Evaluate, signature: Signature, values: Sequence[Any]) -> list[Any]:
    """Series and frames are aligned on their labels, as pandas' own arithmetic aligns them."""
    import pandas as pd

    labelled = {k: v for k, v in enumerate(values) if isinstance(v, pd.Series | pd.DataFrame)}
    point_axes = {
        k: v.axes[: v.ndim - own_axes(v.shape, signature.arguments[k])] for k, v in labelled.items()
    }
    common = _common_labels([axes for axes in point_axes.values() if axes])
    arrays = list(values)
    for k, value in labelled.items():
        for axis, labels in enumerate(common[: len(point_axes[k])]):
            if not value.axes[axis].equals(labels):
                value = value.reindex(labels, axis=axis)
        missing = value.isna().to_numpy()
        arrays[k] = (
            np.where(missing, np.nan, value.to_numpy()) if missing.any() else value.to_numpy()
        )

    def relabel(output: Any, own: Sequence[int]) -> Any:
        if own or not common or output.shape != tuple(map(len, common)):
            return output
        return (pd.Series if len(common) == 1 else pd.DataFrame)(output, *common)

    return list(map(relabel, evaluate(*arrays), signature.shapes))


def _common_labels(axes: Sequence[Sequence[Any]]) -> list[Any]:
    if len({len(each) for each in axes}) > 1:
        raise ArgumentError("a Series and a DataFrame cannot be matched: pass one as an array")
    common = []
    for first, *others in zip(*axes, strict=True):
        different = [labels for labels in others if not labels.equals(first)]
        if different and not all(labels.is_unique for labels in (first, *others)):
            raise ArgumentError(
                "the arguments' labels differ and repeat, so they cannot be matched"
            )
        common.append(reduce(lambda a, b: a.union(b), different, first))
    return common


def _on_masked(evaluate: Evaluate, signature: Signature, values: Sequence[Any]) -> list[Any]:
    """A point is masked if any of its inputs is."""
    hidden = np.zeros((), bool)
    for value, argument in zip(values, signature.arguments, strict=True):
        if np.ma.isMaskedArray(value):
            mask = as_input(np.ma.getmaskarray(value), argument, np.dtype(float))
            hidden = hidden | mask.any(axis=tuple(range(-len(argument.shape), 0)))
    outputs = evaluate(*(v.data if np.ma.isMaskedArray(v) else v for v in values))
    return [
        np.ma.array(out, mask=np.broadcast_to(hidden[..., *(None,) * len(own)], out.shape).copy())
        for out, own in zip(outputs, signature.shapes, strict=True)
    ]


_ADAPTERS: tuple[tuple[str, tuple[str, ...], Adapter], ...] = (
    ("xarray", ("DataArray", "Variable", "Dataset"), _on_xarray),
    ("dask.array", ("Array",), _on_dask),
    ("pandas", ("Series", "DataFrame"), _on_pandas),
    ("numpy.ma", ("MaskedArray",), _on_masked),
)
