"""The linear Gaussian BIC, as 2 log-likelihood − penalty · parameters · log rows."""

import math

import numpy as np

from snapbench.compiled.jit import statistic_address
from snapbench.compiled.memory import State, floats, ints, layout, opener
from snapbench.compiled.regression import Regression, open_regression, squared_partial_correlation
from snapbench.scores.base import Score
from snapbench.scores.guards import blur_formulas, crowding_costs

_LAYOUT = layout("regression crowding", reals="cost")
_open = opener(_LAYOUT)


class BIC(Score):
    def __init__(self, data: np.ndarray, penalty: float) -> None:
        super().__init__(data.shape[1])
        self._regression = Regression(data)
        self._state = State(
            _LAYOUT,
            regression=self._regression.address,
            crowding=np.zeros(self.columns),
            cost=penalty * math.log(len(data)),
        )
        self.function, self.state = statistic_address(_gain), self._state.address

    def _prepare(self, nodes: np.ndarray) -> None:
        blur_formulas(self._regression, nodes)
        rows, cost = self._regression.rows, self._state["cost"]
        self._state.set(crowding=crowding_costs(rows, self.columns, len(nodes), cost))


def _gain(address: int, x: int, y: int, parents: int, size: int, exact: int) -> float:
    state = _open(address)
    regression = open_regression(state.regression)
    # With as many parameters as rows, any fit is perfect.
    if size + 3 > regression.rows:
        return -math.inf
    squared = squared_partial_correlation(regression, x, y, ints(parents), size)
    # Most candidates lose, and −log(1 − r²) ≤ r² / (1 − r²) shows it without a logarithm.
    if not exact and regression.rows * squared < state.cost * (1 - squared):
        return -1.0
    return -regression.rows * math.log1p(-squared) - state.cost - floats(state.crowding)[size]
