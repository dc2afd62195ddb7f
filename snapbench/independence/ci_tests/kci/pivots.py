"""Cholesky with pivots drawn at random, a few at a time (Chen, Epperly, Tropp and Webber 2025).

Here the factor is a store F, with FᵀF ≈ K. The best of 32 drawn pivots are chosen from their own corner of
K − FᵀF, so that no row of F is computed in vain.
"""

import math

import numpy as np

from snapbench.compiled.jit import inner, kernel
from snapbench.independence.ci_tests.kci.tiles import (
    HEIGHT,
    WIDTH,
    gaussian,
    substitute,
    subtract_cross,
    subtract_row,
)

# Unsigned indices need no check for a negative one.
_ONE = np.uintp(1)


@kernel
def extend(
    points: np.ndarray,
    store: np.ndarray,
    rank: int,
    unexplained: np.ndarray,
    clocks: np.ndarray,
    tolerance: float,
    room: np.ndarray,
    work: np.ndarray,
) -> int:
    """Add 32 rows to the factor, or as many as complete it, and return its rank. 8 more are scratch."""
    axes, goal = points.shape[1], rank + WIDTH
    corner, places, upper = room[:WIDTH], room[WIDTH : WIDTH + axes], room[WIDTH + axes :]
    drawn, chosen, diagonal = work[0], work[1], work[2]
    while rank < goal:
        count = _draw(drawn, diagonal, unexplained, clocks, tolerance)
        if count == 0:
            break
        _gather(places, points, drawn, count)
        _gather(upper[:rank], store, drawn, count)
        gaussian(corner, places, places)
        subtract_cross(corner, upper, upper[:rank])
        for index in range(count):
            unexplained[int(drawn[index])] = diagonal[index] = corner[index, index]
        # Small blocks choose better pivots, and large ones read a long factor less often.
        most = min(WIDTH // 2 if rank < 2 * WIDTH else WIDTH, goal - rank)
        accepted = _eliminate(corner, diagonal[:count], upper[rank : rank + most], chosen, tolerance)
        _keep(places, chosen, accepted, corner[0])
        _keep(upper[: rank + accepted], chosen, accepted, corner[0])
        # Tiles fill whole blocks of rows, and these make the surplus zero.
        upper[rank + accepted : rank + accepted + HEIGHT] = 0
        for part in range(len(store)):
            panel, totals = store[part], unexplained[part * WIDTH :]
            gaussian(panel[rank : rank + accepted], places, points[part])
            substitute(panel, upper, rank, accepted)
            for row in range(rank, rank + accepted):
                for lane in range(WIDTH):
                    totals[lane] -= panel[row, lane] * panel[row, lane]
        rank += accepted
    return rank


@inner
def _draw(
    drawn: np.ndarray, turns: np.ndarray, unexplained: np.ndarray, clocks: np.ndarray, tolerance: float
) -> int:
    """Up to 32 rows, in proportion to what is unexplained, which spreads them out. Returns how many."""
    count, latest = 0, math.inf
    for row in range(len(clocks)):
        if clocks[row] < latest * unexplained[row] and unexplained[row] > tolerance:
            turn, place = clocks[row] / unexplained[row], np.uintp(min(count, WIDTH - 1))
            while place and turns[place - _ONE] > turn:
                turns[place], drawn[place] = turns[place - _ONE], drawn[place - _ONE]
                place -= _ONE
            turns[place], drawn[place], count = turn, row, min(count + 1, WIDTH)
            latest = turns[WIDTH - 1] if count == WIDTH else latest
    return count


@inner
def _gather(panel: np.ndarray, store: np.ndarray, drawn: np.ndarray, count: int) -> None:
    """Fill a panel with the drawn columns of a store, the last repeated if there are fewer than 32."""
    for column in range(WIDTH):
        part, lane = divmod(np.uintp(drawn[min(column, count - 1)]), np.uintp(WIDTH))
        for row in range(len(panel)):
            panel[row, column] = store[part, row, lane]


@inner
def _keep(panel: np.ndarray, chosen: np.ndarray, count: int, room: np.ndarray) -> None:
    """Move the chosen columns to the front, in order."""
    for row in range(len(panel)):
        for column in range(count):
            room[column] = panel[row, np.uintp(np.intp(chosen[column]))]
        for column in range(count):
            panel[row, column] = room[column]


@inner
def _eliminate(
    corner: np.ndarray, diagonal: np.ndarray, rows: np.ndarray, chosen: np.ndarray, tolerance: float
) -> int:
    """Fill `rows` by Cholesky on the largest pivots, which are written inverted. Returns how many."""
    for step in range(len(rows)):
        best = np.argmax(diagonal)
        if not diagonal[best] > tolerance:
            return step
        # A pivot far smaller than its block's largest would magnify rounding errors.
        tolerance, scale = max(tolerance, 1e-3 * diagonal[best]), 1 / math.sqrt(diagonal[best])
        for earlier in range(step):
            subtract_row(corner[best], rows[earlier, best], rows[earlier])
        for column in range(WIDTH):
            rows[step, column] = corner[best, column] * scale
        for column in range(len(diagonal)):
            diagonal[column] -= rows[step, column] ** 2
        chosen[step], diagonal[best], rows[step, best] = best, 0, scale
    return len(rows)
