"""The kernel conditional independence test (Zhang, Peters, Janzing and Schölkopf 2011).

It has causal-learn's defaults. The null distribution is a gamma with the statistic's mean and variance.
A verdict is first sought from brackets on those two, and only a close call needs the p-value.
"""

import math
from functools import cache

import numpy as np
from scipy import special

from snapbench.compiled.tails import log_gamma_tail
from snapbench.independence.base import Test
from snapbench.independence.ci_tests.kci import ridge
from snapbench.independence.ci_tests.kci.conditions import Conditions, Variables
from snapbench.independence.ci_tests.kci.kernels import Factor, Kernel, as_stack
from snapbench.independence.ci_tests.kci.moments import (
    Bracket,
    Moments,
    NarrowFactor,
    ResidualFactor,
    sampled_brackets,
)

# On fewer rows, a p-value costs no more than a bracket.
_FEWEST_TO_BRACKET = 200
# A bracket's mean is widened by this share, for the errors of a rough regression.
_SLACK = 0.03


class KCI(Test):
    """Gaussian kernels, for continuous data with any kind of dependence."""

    def __init__(self, data: np.ndarray, alpha: float) -> None:
        rows, nodes = data.shape
        super().__init__(nodes, alpha)
        _load()
        self._variables = Variables(data)
        self._varies = self._variables.columns.any(axis=1).tolist()
        self._brackets = rows >= _FEWEST_TO_BRACKET
        self._conditions = Conditions(self._variables)

    def log_p_value(self, x: int, y: int, given: tuple[int, ...], exact: bool) -> float:
        variables = self._variables
        if not (self._varies[x] and self._varies[y]):
            return 0.0
        if not given:
            return _log_p(variables.marginal(x, y))
        if self._brackets and not exact:
            for bracket in self._conditions.get(given, precise=False).brackets(x, y):
                if (independent := self._verdict(bracket)) is not None:
                    return 0.0 if independent else -math.inf
        return _log_p(self._conditions.get(given, precise=True).exact(x, y))

    def _verdict(self, bracket: Bracket) -> bool | None:
        """Whether the pair is independent, if the whole bracket agrees."""
        statistic, (low, high), variances = bracket
        low, high = low * (1 - _SLACK), high * (1 + _SLACK)
        # The gamma's shape is at least 1/2. For α up to 0.1, its critical value over its mean then lies
        # between 1 and that of χ² with one degree of freedom, whatever the variance.
        if self.alpha <= 0.1 and not low < statistic <= high * _chi_squared_critical(self.alpha):
            return statistic <= low
        if variances is None or not 0 < low < high < math.inf:
            return None
        # Below that shape, the critical value would fall again, and the corners would not bound it.
        corners = [
            Moments(statistic, mean, min(variance, 2 * mean**2))
            for variance in variances()
            for mean in (low, high)
        ]
        verdicts = {_log_p(corner) >= math.log(self.alpha) for corner in corners}
        return verdicts.pop() if len(verdicts) == 1 else None


@cache
def _chi_squared_critical(alpha: float) -> float:
    return float(special.chdtri(1, alpha))


@cache
def _load() -> None:
    """Compile every kernel, or read it from the disk, so that no timed question pays for it."""
    variables = Variables(np.arange(_FEWEST_TO_BRACKET, dtype=float)[:, None])
    kernel, clocks, store = Kernel(variables.columns), variables.clocks, variables.single(0, 1)
    right = NarrowFactor(as_stack(store, 0, 1), 1)
    right.trace_with(right)
    for grown, dtype in (("f4", "f4"), ("f8", "f4"), ("f8", "f8")):
        factor = Factor(kernel, grown, clocks)
        factor.grow()
        for fitted in (ridge.LowRankRidge(factor, kernel.rows, dtype), ridge.WholeRidge(kernel, dtype)):
            ResidualFactor(kernel, fitted, clocks).exact(right)
            next(sampled_brackets(kernel, fitted, store, store, clocks))


def _log_p(moments: Moments) -> float:
    statistic, mean, variance = moments
    if mean <= 0 or not 0 < variance < math.inf:
        return 0.0
    return log_gamma_tail(mean**2 / variance, statistic * mean / variance)
