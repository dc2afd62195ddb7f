"""Fisher's z test of zero partial correlation."""

import math

import numpy as np
from scipy import linalg, special

from snapbench.compiled.jit import inner, statistic_address
from snapbench.compiled.memory import Pointer, Record, State, floats, ints, layout, opener
from snapbench.compiled.regression import (
    COLLINEAR,
    Regression,
    correlation,
    open_regression,
    squared_partial_correlation,
)
from snapbench.compiled.tails import log_normal_tails
from snapbench.independence.base import Test

# From this size on, it pays to see whether a set only adds to the last one.
_LARGE_SET = 16
_LAYOUT = layout("regression thresholds marks mark reordered")
_open = opener(_LAYOUT)


class FisherZ(Test):
    """Partial correlation, for linear Gaussian data."""

    def __init__(self, data: np.ndarray, alpha: float) -> None:
        rows, nodes = data.shape
        super().__init__(nodes, alpha)
        self._regression = Regression(data)
        freedom = np.maximum(rows - 3 - np.arange(nodes), 1)
        # The largest r² that counts as independent, for each size of conditioning set.
        self._thresholds = np.tanh(special.ndtri(alpha / 2) / np.sqrt(freedom)) ** 2
        self._state = State(
            _LAYOUT,
            regression=self._regression.address,
            thresholds=self._thresholds,
            marks=np.zeros(nodes, int),
            reordered=np.zeros(nodes, int),
        )
        self.function, self.state = statistic_address(_log_p_value), self._state.address

    def prepare(self, nodes: np.ndarray) -> None:
        self._regression.prepare(nodes)

    def independent_given_rest(self, nodes: np.ndarray) -> np.ndarray | None:
        size = len(nodes) - 2
        if self._regression.rows - size - 3 <= 0:
            return None
        try:
            factor = linalg.cho_factor(self._regression.correlations(nodes))
        except linalg.LinAlgError:
            return None
        precision = linalg.cho_solve(factor, np.eye(len(nodes)))
        diagonal = precision.diagonal()
        if diagonal.max() * COLLINEAR >= 1:
            return None
        return precision**2 <= self._thresholds[size] * np.outer(diagonal, diagonal)


def _log_p_value(address: int, x: int, y: int, given: int, size: int, exact: int) -> float:
    state = _open(address)
    regression = open_regression(state.regression)
    freedom = regression.rows - size - 3
    if freedom <= 0:
        return 0.0
    if not exact and size <= 1:
        squared_covariance, variances = _given_at_most_one(regression, x, y, ints(given), size)
        return 0.0 if squared_covariance <= floats(state.thresholds)[size] * variances else -math.inf
    if not exact and size >= _LARGE_SET and _extends_factor(state, regression, ints(given), size):
        given = state.reordered
    squared = squared_partial_correlation(regression, x, y, ints(given), size)
    if exact:
        return log_normal_tails(math.sqrt(freedom) * math.atanh(math.sqrt(squared)))
    return 0.0 if squared <= floats(state.thresholds)[size] else -math.inf


@inner
def _given_at_most_one(regression: Record, x: int, y: int, given: Pointer, size: int) -> tuple[float, float]:
    """The numerator and denominator of r². Most questions are this small, and need no factor."""
    with_x = correlation(regression, x, given[0]) if size else 0.0
    with_y = correlation(regression, y, given[0]) if size else 0.0
    x_variance = floats(regression.variances)[x] - with_x * with_x
    y_variance = floats(regression.variances)[y] - with_y * with_y
    if min(x_variance, y_variance) <= COLLINEAR:
        return 0.0, 1.0
    return (correlation(regression, x, y) - with_x * with_y) ** 2, x_variance * y_variance


@inner
def _extends_factor(state: Record, regression: Record, given: Pointer, size: int) -> bool:
    """Whether the set holds all the factor's members. If so, `reordered` has those first, in their order.

    A growing blanket then keeps its factor, wherever a new member falls in the ascending set.
    """
    marks, reordered, members = ints(state.marks), ints(state.reordered), ints(regression.members)
    state.mark += 1
    mark, filled = state.mark, regression.depth
    for index in range(size):
        marks[given[index]] = mark
    for level in range(filled):
        if marks[members[level]] != mark:
            return False
        marks[members[level]], reordered[level] = 0, members[level]
    for index in range(size if filled < size else 0):
        if marks[given[index]] == mark:
            reordered[filled] = given[index]
            filled += 1
    return True
