"""The statistic tr(AB) and its null moments, for A and B the residual kernels of x with the set, and of y.

The mean is Σ AᵢᵢBᵢᵢ, and the variance 2 Σ (AᵢⱼBᵢⱼ)². B comes as a narrow factor, `right`.
"""

import math
from collections.abc import Callable, Iterator
from functools import partial, reduce
from itertools import count
from typing import NamedTuple

import numpy as np

from snapbench.independence.ci_tests.kci import sums
from snapbench.independence.ci_tests.kci.kernels import Factor, Kernel, aligned, strips
from snapbench.independence.ci_tests.kci.ridge import Ridge
from snapbench.independence.ci_tests.kci.tiles import WIDTH

Range = tuple[float, float]

# The share of the mean that x's factor may leave out: for a p-value, and for the variance to be worth a look.
_EXACT_GAP, _VARIANCE_GAP = 0.001, 0.03
_STANDARD_ERRORS = 4
_FEWEST_SAMPLED, _FEWEST_FOR_VARIANCE = 12, 96
# Past this share of the rows, sampling costs more than the p-value.
_LARGEST_SAMPLE, _VARIANCE_SAMPLE = 0.4, 0.09


class Moments(NamedTuple):
    statistic: float
    mean: float
    variance: float


class Bracket(NamedTuple):
    """Where the moments lie. The variance is the dearest part, and often not needed."""

    statistic: float
    means: Range
    variances: Callable[[], Range] | None


class NarrowFactor:
    """The first `rank` columns of a stack, which has only zeros after them. `diagonal` is that of FFᵀ."""

    def __init__(self, stack: np.ndarray, rank: int) -> None:
        self.stack, self.rank, self.diagonal = stack, rank, np.empty(stack.shape[1])
        self.room = aligned("f4", len(stack) + 1, WIDTH, WIDTH)
        self.nbytes = stack.nbytes
        sums.diagonal(self.diagonal, stack)

    def trace_with(self, other: "NarrowFactor") -> float:
        """tr(FFᵀ GGᵀ)."""
        return sum(sums.cross_squares(panel, other.stack, self.room[0]) for panel in self.stack)

    def variance_terms(self, columns: np.ndarray, picked: np.ndarray) -> np.ndarray:
        """What up to 32 picked columns of A add to the variance, if this is B's factor."""
        terms = np.empty(WIDTH)
        sums.variance_terms(terms, columns, self.stack, self.rank, picked, self.room)
        return terms[: len(picked)]


class ResidualFactor:
    """A factor of A, grown only as far as the questions need."""

    def __init__(self, kernel: Kernel, ridge: Ridge, clocks: np.ndarray, dtype: str = "f4") -> None:
        self._kernel, self._ridge, self._clocks, self._dtype = kernel, ridge, clocks, dtype
        self._factor = Factor(kernel, dtype, clocks)
        self._panels: list[np.ndarray] = []
        # For each panel: its part of A's diagonal, and what is left of the kernel's.
        self._levels: list[np.ndarray] = []

    @property
    def nbytes(self) -> int:
        """With the regression, which it keeps alive."""
        return self._ridge.nbytes + self._factor.nbytes + sum(panel.nbytes for panel in self._panels)

    def exact(self, right: NarrowFactor) -> Moments:
        *_, (statistic, mean, gap, depth) = self._refinements(right)
        if gap > _EXACT_GAP * mean and self._factor.complete and self._dtype == "f4":
            # The set nearly determines x, and what is left is lost in rounding.
            return ResidualFactor(self._kernel, self._ridge, self._clocks, "f8").exact(right)
        return Moments(
            statistic, mean, self._variance_terms(depth, right, np.arange(self._kernel.rows)).sum()
        )

    def brackets(self, right: NarrowFactor) -> Iterator[Bracket]:
        for statistic, mean, gap, depth in self._refinements(right):
            variances = partial(self._variances, depth, right) if gap <= _VARIANCE_GAP * mean else None
            # What is left out adds at most `gap` to the mean, and about as much to the statistic.
            yield Bracket(statistic, (mean - gap, mean + gap), variances)

    def _refinements(self, right: NarrowFactor) -> Iterator[tuple[float, float, float, int]]:
        """The statistic and the mean so far, a bound on the rest of the mean, and the panels used."""
        statistic, mean, depth = 0.0, 0.0, 0
        while depth < len(self._panels) or self._grow():
            to_statistic, to_mean, gap = sums.contribution(
                self._panels[depth], self._levels[depth], right.stack, right.diagonal, right.room[0]
            )
            statistic, mean, depth = statistic + to_statistic, mean + to_mean, depth + 1
            yield statistic, mean, gap, depth
            if gap <= _EXACT_GAP * mean:
                return

    def _grow(self) -> bool:
        start = self._factor.rank
        if not self._factor.grow():
            return False
        panel = self._ridge.residuals(self._factor.panels(start, "f4")[0])
        sums.describe(level := np.empty((2, len(panel))), panel, self._factor.unexplained)
        self._panels.append(panel)
        self._levels.append(level)
        return True

    def _variances(self, depth: int, right: NarrowFactor) -> Range:
        guess = reduce(np.add, (level[0] for level in self._levels[:depth]))
        sample = _RowDraw(right.diagonal, guess, self._clocks)
        size = max(_FEWEST_FOR_VARIANCE, int(_VARIANCE_SAMPLE * self._kernel.rows))
        return sample.total(self._variance_terms(depth, right, sample.order[:size]))

    def _variance_terms(self, depth: int, right: NarrowFactor, picked: np.ndarray) -> np.ndarray:
        columns, terms = aligned("f4", *self._panels[0].shape), []
        for part in strips(len(picked)):
            for index in range(depth):
                sums.subtract_columns(columns, self._panels[index], picked[part], index == 0, right.room[0])
            terms.append(right.variance_terms(columns, picked[part]))
        return np.concatenate(terms)


def sampled_brackets(
    kernel: Kernel, ridge: Ridge, x_alone: np.ndarray, y_alone: np.ndarray, clocks: np.ndarray
) -> Iterator[Bracket]:
    """From ever more columns of A, where its rank is too high for a factor.

    `x_alone` and `y_alone` are the stores of the two variables' own factors, before the regression.
    """
    rank, stack = y_alone.shape[1], ridge.store_residuals(np.concatenate([y_alone, x_alone], axis=1))
    sums.split_off(guess := np.empty(stack.shape[1]), stack, rank)
    right = NarrowFactor(stack[: -(-rank // WIDTH)], rank)
    sample = _RowDraw(right.diagonal, guess, clocks)
    pending: list[tuple[np.ndarray, int, np.ndarray]] = []
    diagonals, terms, forms = np.empty(0), np.empty(0), np.empty(WIDTH)
    statistic, next_look = 0.0, float(_FEWEST_SAMPLED)

    def variances() -> Range:
        nonlocal terms
        for picked, riders, product in pending:
            in_place = np.concatenate([np.zeros(riders, int), picked])
            terms = np.append(terms, right.variance_terms(ridge.residuals(product), in_place)[riders:])
        pending.clear()
        return sample.total(terms)

    for index in count():
        if len(diagonals) + WIDTH > _LARGEST_SAMPLE * kernel.rows:
            return
        # The statistic's vectors ride along with the first columns.
        riders = min(max(rank - index * WIDTH, 0), WIDTH)
        picked = sample.order[len(diagonals) :][: WIDTH - riders]
        panel = aligned("f4", *stack[0].shape)
        panel[:] = stack[index] if riders else 0
        panel[picked, np.arange(riders, WIDTH)] = 1
        product = kernel.negated_times(ridge.residuals(panel))
        sums.column_products(forms, panel, product)
        statistic -= forms[:riders].sum()
        pending.append((picked, riders, product))
        diagonals = np.concatenate([diagonals, -forms[riders:] * right.diagonal[picked]])
        if len(diagonals) >= next_look:
            next_look = 1.4 * len(diagonals)
            yield Bracket(statistic, sample.total(diagonals), variances)


class _RowDraw:
    """Rows drawn without replacement, each about as likely as its term is large."""

    def __init__(self, weights: np.ndarray, guess: np.ndarray, clocks: np.ndarray) -> None:
        self._sizes = np.empty(len(clocks))
        sums.row_sizes(self._sizes, weights, guess)
        self._turns = clocks / self._sizes
        self.order = self._turns.argsort()

    def total(self, terms: np.ndarray) -> Range:
        """The sum over all rows, from the terms of the first rows in `order`."""
        total, error = sums.ratio_estimate(
            terms, self._sizes, self.order, self._turns[self.order[len(terms)]]
        )
        if total <= 0:
            return 0, math.inf
        # Few terms understate their own spread.
        spread = math.exp(min(_STANDARD_ERRORS * max(1, 40 / len(terms)) * error / total, 10))
        return total / spread, total * spread
