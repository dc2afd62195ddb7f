"""Copying into and out of stores.

A store has a panel for each 32 rows of the data: `store[:, k]` is its row k, with an entry for each of them.
"""

import numpy as np

from snapbench.compiled.jit import kernel, vectorised
from snapbench.independence.ci_tests.kci.tiles import WIDTH, transpose


@kernel
def to_columns(stack: np.ndarray, store: np.ndarray, start: int, stop: int) -> None:
    """Copy these rows of a store into the columns of a stack of panels, and pad them with zeros."""
    for index in range(len(stack)):
        for part in range(len(store)):
            transpose(stack[index][part * WIDTH :], store[part][start + index * WIDTH : stop])


@kernel
def lay_out(store: np.ndarray, matrix: np.ndarray, padding: float) -> None:
    """Copy a matrix with a column for each row of the data into a store."""
    for part in range(len(store)):
        for row in range(len(matrix)):
            source = matrix[row, part * WIDTH :]
            for lane in range(WIDTH):
                store[part, row, lane] = source[lane] if lane < len(source) else padding


@kernel
def centre(centred: np.ndarray, store: np.ndarray, rows: int) -> None:
    """Copy the first rows of a store less their means, and pad them with zeros."""
    for row in range(centred.shape[1]):
        total = 0.0
        for part in range(len(store)):
            total += _sum(store[part, row, : max(rows - part * WIDTH, 0)])
        for part in range(len(store)):
            for lane in range(WIDTH):
                inside = part * WIDTH + lane < rows
                centred[part, row, lane] = store[part, row, lane] - total / rows if inside else 0


@vectorised
def _sum(values: np.ndarray) -> float:
    total = 0.0
    for index in range(len(values)):
        total += values[index]
    return total


@kernel
def misalignment(array: np.ndarray) -> int:
    """The bytes up to the next cache line. numpy takes several times as long to tell."""
    return int(-np.int64(array.ctypes.data) % 64)
