"""The sums over panels that the statistic and its moments are made of. A stack is an array of panels."""

import math

import numpy as np

from snapbench.compiled.jit import inner, kernel, vectorised
from snapbench.independence.ci_tests.kci.tiles import (
    WIDTH,
    negated_cross,
    negated_product,
    squares,
    subtract_product,
)


@kernel
def diagonal(totals: np.ndarray, stack: np.ndarray) -> None:
    """totals = diag(FFᵀ)."""
    totals[:] = 0
    for index in range(len(stack)):
        for row in range(len(totals)):
            totals[row] += squares(stack[index, row])


@kernel
def split_off(totals: np.ndarray, stack: np.ndarray, start: int) -> None:
    """Set F's columns from `start` to zero, and write what they added to diag(FFᵀ)."""
    totals[:] = 0
    for index in range(start // WIDTH, len(stack)):
        kept = start - index * WIDTH
        for row in range(len(totals)):
            total = np.float32(0)
            for column in range(max(kept, 0), WIDTH):
                total += stack[index, row, np.uintp(column)] ** 2
                stack[index, row, np.uintp(column)] = 0
            totals[row] += total


@kernel
def cross_squares(panel: np.ndarray, stack: np.ndarray, room: np.ndarray) -> float:
    """‖panelᵀ F‖²"""
    total = 0.0
    for index in range(len(stack)):
        negated_cross(room, panel, stack[index])
        for row in range(WIDTH):
            total += squares(room[row])
    return total


@kernel
def describe(level: np.ndarray, panel: np.ndarray, unexplained: np.ndarray) -> None:
    """Write a panel's part of A's diagonal, and what is left of the kernel's after it."""
    for row in range(len(panel)):
        level[0, row], level[1, row] = squares(panel[row]), abs(unexplained[row])


@kernel
def contribution(
    panel: np.ndarray, level: np.ndarray, right: np.ndarray, weights: np.ndarray, room: np.ndarray
) -> tuple[float, float, float]:
    """What a panel of A's factor adds to the statistic and to the mean, and a bound on the mean's rest."""
    return cross_squares(panel, right, room), _dot(level[0], weights), _dot(level[1], weights)


@kernel
def column_products(totals: np.ndarray, left: np.ndarray, right: np.ndarray) -> None:
    """totals = diag(leftᵀ right)."""
    totals[:] = 0
    for row in range(len(left)):
        for column in range(WIDTH):
            totals[column] += left[row, column] * right[row, column]


@kernel
def subtract_columns(
    target: np.ndarray, panel: np.ndarray, picked: np.ndarray, from_zero: bool, room: np.ndarray
) -> None:
    """target −= panel @ panel[picked].T"""
    _pick(room, panel, picked)
    if from_zero:
        negated_product(target, panel, room)
    else:
        subtract_product(target, panel, room)


@kernel
def variance_terms(
    terms: np.ndarray, columns: np.ndarray, right: np.ndarray, rank: int, picked: np.ndarray, room: np.ndarray
) -> None:
    """What the picked `columns` of A add to the variance. `room` has a block more than `right` has panels."""
    block = room[len(right)]
    for index in range(len(right)):
        _pick(room[index], right[index], picked)
    terms[:] = 0
    for start in range(0, len(columns), WIDTH):
        negated_product(block, right[0][start:], room[0][:rank])
        for index in range(1, len(right)):
            subtract_product(block, right[index][start:], room[index][: rank - index * WIDTH])
        part = columns[start:]
        for row in range(WIDTH):
            for column in range(WIDTH):
                terms[column] += np.float32(2) * (block[row, column] * part[row, column]) ** 2


@kernel
def row_sizes(sizes: np.ndarray, weights: np.ndarray, guess: np.ndarray) -> None:
    """Each row's likely term. The floors keep a badly guessed row within reach."""
    rows = len(sizes)
    weight_floor, guess_floor = 0.02 * weights[:rows].mean(), 0.2 * guess[:rows].mean()
    for row in range(rows):
        sizes[row] = (weights[row] + weight_floor) * (guess[row] + guess_floor) + 1e-30


@kernel
def ratio_estimate(
    terms: np.ndarray, sizes: np.ndarray, order: np.ndarray, next_turn: float
) -> tuple[float, float]:
    """The sum over all rows and its standard error, from the terms of the first rows in `order`."""
    drawn_terms = drawn_sizes = variance = 0.0
    for index in range(len(terms)):
        chance = -math.expm1(-next_turn * sizes[order[index]])
        drawn_terms += terms[index] / chance
        drawn_sizes += sizes[order[index]] / chance
    ratio = drawn_terms / drawn_sizes
    for index in range(len(terms)):
        chance = -math.expm1(-next_turn * sizes[order[index]])
        variance += (1 - chance) * ((terms[index] - ratio * sizes[order[index]]) / chance) ** 2
    return ratio * sizes.sum(), math.sqrt(variance)


@inner
def _pick(block: np.ndarray, panel: np.ndarray, picked: np.ndarray) -> None:
    """block = panel[picked].T, with the last column repeated if there are fewer than 32."""
    for column in range(WIDTH):
        source = panel[picked[min(column, len(picked) - 1)]]
        for row in range(WIDTH):
            block[row, column] = source[row]


@vectorised
def _dot(left: np.ndarray, right: np.ndarray) -> float:
    total = 0.0
    for index in range(len(left)):
        total += left[index] * right[index]
    return total
