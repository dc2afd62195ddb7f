"""Turning what methods pass to the tester into what kernels read, or refusing it."""

import reprlib
from itertools import islice
from typing import Any

import numpy as np

from snapbench.compiled.objects import READABLE
from snapbench.errors import InputError

_INT64 = np.dtype(np.int64)


def refusal(columns: int, *arguments: object) -> InputError:
    shown = ", ".join(map(reprlib.repr, arguments))
    hint = "; for a boolean mask, pass numpy.flatnonzero(mask)" if "True" in shown or "False" in shown else ""
    return InputError(
        f"the tester takes column numbers in 0..{columns - 1}, and lists of different ones, not {shown}{hint}"
    )


def readable(nodes: Any, columns: int) -> Any:
    """Any iterable, even an endless one, as a `READABLE` collection. Kernels check its members."""
    if type(nodes) in READABLE:
        return nodes
    if type(nodes) is np.ndarray:
        return as_array(nodes, columns).tolist()
    try:
        members = iter(nodes)
    except TypeError:
        raise refusal(columns, nodes) from None
    return list(islice(members, columns + 1))


def as_array(nodes: Any, columns: int) -> np.ndarray:
    """A sequence of nodes, which may repeat. Kernels check that they exist."""
    try:
        if type(nodes) is range and len(nodes) > columns:
            raise ValueError
        array = np.asarray(nodes, None, "C")
    except (TypeError, ValueError, OverflowError):
        raise refusal(columns, nodes) from None
    if array.dtype is _INT64 and array.ndim == 1:
        return array
    if array.ndim == 1 and array.dtype.kind == "O":
        array = np.array([each if np.isscalar(each) else None for each in array])
    # numpy makes floats of an empty list, and of whatever is joined to one.
    if array.ndim != 1 or (len(array) and not _are_columns(array, columns)):
        raise refusal(columns, nodes)
    return array.astype(_INT64)


def as_columns(nodes: Any, columns: int) -> np.ndarray:
    """As `as_array`, for nodes that are used before a kernel sees them."""
    array = as_array(nodes, columns)
    if len(array) and array.view(np.uint64).max() >= columns:
        raise refusal(columns, nodes)
    return array


def _are_columns(array: np.ndarray, columns: int) -> bool:
    return array.dtype.kind in "iuf" and bool(
        ((array >= 0) & (array < columns) & (array == array.round())).all()
    )
