"""What the questions of one trial share: each variable's kernel, and each conditioning set's regression."""

import math
from collections.abc import Iterator

import numpy as np

from snapbench.compiled.regression import standardised
from snapbench.independence.ci_tests.kci import moments, ridge
from snapbench.independence.ci_tests.kci.kernels import Factor, Kernel, as_stack
from snapbench.independence.ci_tests.kci.moments import Bracket, Moments, NarrowFactor, ResidualFactor
from snapbench.independence.ci_tests.kci.recent import Recent

_CACHED_BYTES = 200 * 2**20
# For what regressions leave of each x, and a quarter as much for each y. More would mostly go unread.
_RESIDUAL_BYTES = 16 * 2**20


class Variables:
    def __init__(self, data: np.ndarray) -> None:
        self.rows = rows = len(data)
        self.columns = standardised(data) * math.sqrt(rows - 1)
        size_class = (rows >= 200) + (rows >= 1200)
        self._marginal_width, self.width = (0.8, 0.5, 0.3)[size_class], (1.2, 0.7, 0.4)[size_class]
        # Rows are drawn by these, so an answer depends on the question alone.
        self.clocks = np.random.default_rng(0).standard_exponential(rows)
        self._singles: dict[tuple[int, float], np.ndarray] = {}
        self._marginals: dict[int, tuple[NarrowFactor, float, float]] = {}
        self.x_residuals: Recent[ResidualFactor] = Recent(_RESIDUAL_BYTES)
        self.y_residuals: Recent[NarrowFactor] = Recent(_RESIDUAL_BYTES // 4)

    def single(self, node: int, width: float) -> np.ndarray:
        """The factor of one variable's centred kernel, as a store."""
        if (node, width) not in self._singles:
            factor = Factor(Kernel(self.columns[[node]] / width), "f8", self.clocks)
            while factor.grow():
                pass
            self._singles[node, width] = factor.centred()
        return self._singles[node, width]

    def marginal(self, x: int, y: int) -> Moments:
        for node in {x, y} - self._marginals.keys():
            store = self.single(node, self._marginal_width)
            factor = NarrowFactor(as_stack(store, 0, store.shape[1]), store.shape[1])
            self._marginals[node] = factor, factor.diagonal.sum(), factor.trace_with(factor)
        left, left_trace, left_squares = self._marginals[x]
        right, right_trace, right_squares = self._marginals[y]
        mean = left_trace * right_trace / self.rows
        variance = 2 * (left_squares * right_squares) / self.rows**2
        return Moments(left.trace_with(right), mean, variance)


class Condition:
    """A conditioning set's regression, and the questions that it answers."""

    def __init__(self, variables: Variables, given: tuple[int, ...], precise: bool) -> None:
        self._variables, self._given, self._key = variables, list(given), (given, precise)
        self._width = variables.width * math.sqrt(len(given))
        self._joint_widths = np.array([[self._width]] + [[2 * self._width]] * len(given))
        self.ridge = ridge.fit(
            Kernel(variables.columns[self._given] / self._width), variables.clocks, precise
        )
        self.nbytes = self.ridge.nbytes

    def exact(self, x: int, y: int) -> Moments:
        return self._x_residuals(x).exact(self._y_residuals(y))

    def brackets(self, x: int, y: int) -> Iterator[Bracket]:
        if isinstance(self.ridge, ridge.LowRankRidge):
            return self._x_residuals(x).brackets(self._y_residuals(y))
        left, right = (self._variables.single(node, self._width) for node in (x, y))
        return moments.sampled_brackets(self._kernel(x), self.ridge, left, right, self._variables.clocks)

    def _kernel(self, x: int) -> Kernel:
        return Kernel(self._variables.columns.take([x, *self._given], axis=0) / self._joint_widths)

    def _x_residuals(self, x: int) -> ResidualFactor:
        return self._variables.x_residuals.get(
            (x, self._key), lambda: ResidualFactor(self._kernel(x), self.ridge, self._variables.clocks)
        )

    def _y_residuals(self, y: int) -> NarrowFactor:
        store = self._variables.single(y, self._width)
        return self._variables.y_residuals.get(
            (y, self._key), lambda: NarrowFactor(self.ridge.store_residuals(store), store.shape[1])
        )


class Conditions:
    """The most recently used conditions."""

    def __init__(self, variables: Variables) -> None:
        self._variables = variables
        self._recent: Recent[Condition] = Recent(_CACHED_BYTES)

    def get(self, given: tuple[int, ...], precise: bool) -> Condition:
        key = given, precise and self._variables.rows <= ridge.MOST_PRECISE_ROWS
        return self._recent.get(key, lambda: self._fit(*key))

    def _fit(self, given: tuple[int, ...], precise: bool) -> Condition:
        # On many rows, the latest x's factor and a new regression would not fit in memory together.
        self._variables.x_residuals.trim()
        return Condition(self._variables, given, precise)
