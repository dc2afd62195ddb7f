"""Kernel matrices a panel at a time: their Cholesky factors, and their products.

A triangle is the upper half of a matrix, as one panel after another, each down to its diagonal block.
`points` is a store, with a row for each axis. Every length is padded to whole panels.
"""

import math

import numpy as np

from snapbench.compiled.jit import inner, kernel
from snapbench.independence.ci_tests.kci.tiles import (
    WIDTH,
    gaussian,
    negated_cross,
    substitute,
    substitute_back,
    subtract_cross,
    subtract_product,
    subtract_row,
)

_COLUMNS_AT_ONCE = 4 * WIDTH


@inner
def _panel(column: int) -> slice:
    start = column * (column // WIDTH + 1) // 2
    return slice(start, start + column + WIDTH)


@inner
def _kernel_columns(panel: np.ndarray, points: np.ndarray, column: int) -> None:
    for row in range(0, len(panel), WIDTH):
        gaussian(panel[row : row + WIDTH], points[row // WIDTH], points[column // WIDTH])


@kernel
def fill_kernel(triangle: np.ndarray, points: np.ndarray) -> None:
    for column in range(0, len(points) * WIDTH, WIDTH):
        _kernel_columns(triangle[_panel(column)], points, column)


@kernel
def fill_gram(
    triangle: np.ndarray, factor: np.ndarray, weights: np.ndarray, unit: np.ndarray, room: np.ndarray
) -> None:
    """Weight and centre F, a stack of panels, and write FᵀF."""
    for index in range(len(factor)):
        _weigh(factor[index], weights)
        _project(factor[index], unit, room[0])
        panel = triangle[_panel(index * WIDTH)]
        for other in range(index + 1):
            negated_cross(panel[other * WIDTH : (other + 1) * WIDTH], factor[other], factor[index])
        for row in range(len(panel)):
            _scale_row(panel, row, -1)


@kernel
def cholesky(triangle: np.ndarray, size: int, ridge: float) -> bool:
    """Replace M by U with UᵀU = M + ridge · I, its diagonal inverted. False if rounding leaves none."""
    # Several panels at a time, so that the finished ones are read less often.
    for first in range(0, size, _COLUMNS_AT_ONCE):
        last = min(first + _COLUMNS_AT_ONCE, size)
        for row in range(0, last, WIDTH):
            panel = triangle[_panel(row)]
            if row >= first and not _finish(panel, ridge):
                return False
            for column in range(max(first, row + WIDTH), last, WIDTH):
                substitute(triangle[_panel(column)], panel, row, WIDTH)
    return True


@inner
def _finish(panel: np.ndarray, ridge: float) -> bool:
    """Factorise a panel's diagonal block, once the rows above it are done."""
    corner = panel[-WIDTH:]
    subtract_cross(corner, panel, panel[:-WIDTH])
    for row in range(WIDTH):
        if not corner[row, row] + ridge > 0:
            return False
        scale = 1 / math.sqrt(corner[row, row] + ridge)
        _scale_row(corner, row, scale)
        for later in range(row + 1, WIDTH):
            subtract_row(corner[later], corner[row, later], corner[row])
        corner[row, row] = scale
    return True


@kernel
def whole_residuals(
    triangle: np.ndarray, ridge: float, unit: np.ndarray, room: np.ndarray, panel: np.ndarray
) -> None:
    """Replace the panel V by ridge · U⁻¹ (I − uuᵀ) U⁻ᵀ V."""
    for row in range(len(panel)):
        _scale_row(panel, row, ridge)
    _forward(triangle, panel)
    _project(panel, unit, room)
    _backward(triangle, panel)


@kernel
def factor_residuals(
    triangle: np.ndarray,
    factor: np.ndarray,
    weights: np.ndarray,
    unit: np.ndarray,
    room: np.ndarray,
    panel: np.ndarray,
) -> None:
    """Replace the panel V by W (I − F (UᵀU)⁻¹ Fᵀ) (I − uuᵀ) W V."""
    _weigh(panel, weights)
    _project(panel, unit, room[0])
    for index in range(len(factor)):
        negated_cross(room[index * WIDTH : (index + 1) * WIDTH], factor[index], panel)
    _forward(triangle, room)
    _backward(triangle, room)
    for row in range(len(room)):
        _scale_row(room, row, -1)
    for index in range(len(factor)):
        subtract_product(panel, factor[index], room[index * WIDTH : (index + 1) * WIDTH])
    _weigh(panel, weights)


@kernel
def negated_times(points: np.ndarray, panel: np.ndarray, product: np.ndarray, room: np.ndarray) -> None:
    """product = −K @ panel, without ever holding K."""
    for column in range(0, len(panel), WIDTH):
        end = column + WIDTH
        _kernel_columns(room[:end], points, column)
        negated_cross(product[column:end], room, panel[:end])
        subtract_product(product[:column], room, panel[column:end])


@inner
def _weigh(panel: np.ndarray, weights: np.ndarray) -> None:
    for row in range(len(panel)):
        subtract_row(panel[row], 1 - weights[row], panel[row])


@inner
def _forward(triangle: np.ndarray, panel: np.ndarray) -> None:
    for row in range(0, len(panel), WIDTH):
        substitute(panel, triangle[_panel(row)], row, WIDTH)


@inner
def _backward(triangle: np.ndarray, panel: np.ndarray) -> None:
    for row in range(len(panel) - WIDTH, -1, -WIDTH):
        upper, block = triangle[_panel(row)], panel[row : row + WIDTH]
        substitute_back(block, upper[row:])
        subtract_product(panel[:row], upper, block)


@inner
def _project(panel: np.ndarray, unit: np.ndarray, room: np.ndarray) -> None:
    room[:] = 0
    for row in range(len(panel)):
        subtract_row(room, unit[row], panel[row])
    for row in range(len(panel)):
        subtract_row(panel[row], -unit[row], room)


@inner
def _scale_row(panel: np.ndarray, row: int, scale: float) -> None:
    for column in range(WIDTH):
        panel[row, column] *= panel.dtype.type(scale)
