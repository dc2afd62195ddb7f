"""The effects of one ordered pair, as `estimate` prints them and the benchmark scores them."""

import math
from collections.abc import Callable, Sequence
from dataclasses import dataclass
from functools import cache

import numpy as np

from snapbench.effects import intervals
from snapbench.graphs.adjustment import Adjustment
from snapbench.methods.found import Found


@dataclass(frozen=True)
class Effect:
    """Of the cause's `level` against its first, on the chance of `outcome_level`; None for a number."""

    adjustment: Adjustment
    level: int | None
    outcome_level: int | None
    estimate: float = math.nan
    ci_low: float = math.nan
    ci_high: float = math.nan
    possible_low: float = math.nan
    possible_high: float = math.nan


class Estimator:
    """Measures effects on one sample. `levels` counts each column's, and is 0 for a number."""

    def __init__(self, column: Callable[[int], np.ndarray], levels: Sequence[int]) -> None:
        self._levels = levels
        self._column = cache(lambda node: column(node).astype(np.intp if levels[node] else float))
        self._fit = cache(self._adjusted)

    def effects(self, found: Found, x: int, y: int) -> list[Effect]:
        """One for each contrast. The first is of the cause's second level, on the outcome's second."""
        adjustment, effects = found.adjustment(x, y), []
        for level in range(1, self._levels[x]) or [None]:
            fits = [self._fit(x, level, y, nodes) for nodes in adjustment.sets if y not in nodes]
            for at, outcome_level in enumerate(self._outcome_levels(y)):
                candidates = [[part[at] for part in fit] for fit in fits]
                candidates += [[0.0] * 3] * (len(fits) < len(adjustment.sets))
                numbers = _numbers(adjustment.verdict, np.array(candidates))
                effects.append(Effect(adjustment, level, outcome_level, **numbers))
        return effects

    def _outcome_levels(self, y: int) -> Sequence[int | None]:
        count = self._levels[y]
        if not count:
            return [None]
        # Of two levels, the first's probability only mirrors the second's.
        return [1] if count == 2 else [*range(1, count), 0]

    def _adjusted(self, x: int, level: int | None, y: int, nodes: tuple[int, ...]) -> intervals.Interval:
        response, covariates = self._column(y)[:, None], [*map(self._column, nodes)]
        if self._levels[y]:
            response = response == self._outcome_levels(y)
        if level is None:
            return intervals.slope(self._column(x), response, covariates)
        return intervals.contrast(self._column(x), level, response, covariates)


def _numbers(verdict: str, candidates: np.ndarray) -> dict[str, float]:
    """Each candidate is an estimate and its interval's ends. One that is NaN leaves the range unknown."""
    if verdict == "no_effect":
        return {"estimate": 0.0}
    estimates, lows, highs = candidates.T
    interval = {"ci_low": lows.min(), "ci_high": highs.max()}
    if verdict == "identified":
        return interval | {"estimate": estimates[0]}
    return interval | {"possible_low": estimates.min(), "possible_high": estimates.max()}
