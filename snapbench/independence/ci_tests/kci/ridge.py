"""Kernel ridge regression on a conditioning set: the residuals ε (K + εI)⁻¹ v, with K and v centred."""

import math
from abc import ABC, abstractmethod
from contextlib import suppress

import numpy as np

from snapbench.independence.ci_tests.kci import panels
from snapbench.independence.ci_tests.kci.kernels import Factor, Kernel, aligned, as_stack, padded
from snapbench.independence.ci_tests.kci.tiles import WIDTH

_RIDGE = 1e-3
# The share of a verdict's error that a p-value may have.
_PRECISE_SHARE = 0.003
# On more rows, or on one axis, a factor in single precision leaves out too much.
_MOST_SINGLE_ROWS = 2000
# The most rows whose whole matrix in double precision keeps a trial under 1 GB.
MOST_PRECISE_ROWS = 5000
# A factor costs more than the whole matrix once its rank passes this share of the rows.
_LARGEST_RANK = 0.35
_FACTOR_BYTES = 200 * 2**20
# A factor starts with room for so many numbers, which on a thousand rows saves ever moving it.
_FIRST_NUMBERS = 400_000


class Ridge(ABC):
    nbytes: int
    _triangle: np.ndarray

    def residuals(self, panel: np.ndarray) -> np.ndarray:
        """Replace a panel's columns by their residuals, and return it."""
        if panel.dtype == self._triangle.dtype:
            self._regress(panel)
        else:
            double = aligned("f8", *panel.shape)
            double[:] = panel
            self._regress(double)
            panel[:] = double
        return panel

    def store_residuals(self, store: np.ndarray) -> np.ndarray:
        """The residuals of a store's rows, as a stack."""
        stack = as_stack(store, 0, store.shape[1])
        for index in range(len(stack)):
            self.residuals(stack[index])
        return stack

    @abstractmethod
    def _regress(self, panel: np.ndarray) -> None: ...


class LowRankRidge(Ridge):
    """Takes K for FFᵀ, with K's own diagonal. That is a regression on F, with a weight for each row."""

    def __init__(self, factor: Factor, rows: int, dtype: str) -> None:
        self._factor = factor.panels(0, dtype)
        size = len(self._factor) * WIDTH
        self._weights = ((1 + np.maximum(factor.unexplained, 0) / _RIDGE) ** -0.5).astype(dtype)
        self._weights[rows:] = 0
        self._unit = self._weights / np.linalg.norm(self._weights)
        self._room, self._triangle = aligned(dtype, size, WIDTH), _triangle(size, dtype)
        panels.fill_gram(self._triangle, self._factor, self._weights, self._unit, self._room)
        _cholesky(self._triangle, size)
        self.nbytes = self._factor.nbytes + self._triangle.nbytes

    def _regress(self, panel: np.ndarray) -> None:
        panels.factor_residuals(self._triangle, self._factor, self._weights, self._unit, self._room, panel)


class WholeRidge(Ridge):
    """Holds U with UᵀU = K + εI before centring, which is a projection between the two solves."""

    def __init__(self, kernel: Kernel, dtype: str) -> None:
        size = padded(kernel.rows)
        self._room, self._triangle = aligned(dtype, WIDTH), _triangle(size, dtype)
        panels.fill_kernel(self._triangle, kernel.points(dtype))
        # The spare column turns from ones into U⁻ᵀ1. Its huge diagonal entry keeps it out of the solves.
        spare = self._triangle[-size:, -1]
        spare[:], spare[-1] = np.arange(size) < kernel.rows, 1e18
        _cholesky(self._triangle, size)
        self._unit = spare / np.linalg.norm(spare)
        self.nbytes = self._triangle.nbytes

    def _regress(self, panel: np.ndarray) -> None:
        panels.whole_residuals(self._triangle, _RIDGE, self._unit, self._room, panel)


def fit(kernel: Kernel, clocks: np.ndarray, precise: bool) -> Ridge:
    """The cheaper of the two. Unless `precise`, it may move the statistic by a percent or two."""
    share = _PRECISE_SHARE if precise or kernel.rows > MOST_PRECISE_ROWS else 1
    with suppress(np.linalg.LinAlgError):
        for dtype in (
            ["f8"] if precise or kernel.rows > _MOST_SINGLE_ROWS or kernel.axes == 1 else ["f4", "f8"]
        ):
            factor = Factor(kernel, dtype, clocks, _FACTOR_BYTES, _FIRST_NUMBERS // padded(kernel.rows))
            if _grow_fine(factor, kernel.rows, share) or (factor.complete and dtype == "f8"):
                return LowRankRidge(factor, kernel.rows, "f4" if share == 1 else "f8")
            if not factor.complete:
                break
        del factor
        return WholeRidge(kernel, "f8" if precise else "f4")
    # Thousands of equal rows round alike, and their errors can add up to ε.
    return WholeRidge(kernel, "f8")


def _grow_fine(factor: Factor, rows: int, share: float) -> bool:
    """Grow the factor until it leaves out little enough, and say whether it got there."""
    while factor.grow():
        # What is left out counts against ε. The higher the rank, the more directions share its trace.
        rest = factor.unexplained.sum()
        if rest <= share * _RIDGE * min(factor.rank / 128, 3) ** 2:
            return True
        # Its logarithm falls about as the rank to the power 3/4, so a hopeless factor stops early.
        rank = factor.rank * (math.log(5 * share * _RIDGE / rows) / math.log(rest / rows)) ** (4 / 3)
        if 2 * rank**2 - factor.rank**2 > 2 * (_LARGEST_RANK * rows) ** 2:
            break
    return False


def _triangle(size: int, dtype: str) -> np.ndarray:
    return aligned(dtype, size * (size // WIDTH + 1) // 2, WIDTH)


def _cholesky(triangle: np.ndarray, size: int) -> None:
    if not panels.cholesky(triangle, size, _RIDGE):
        raise np.linalg.LinAlgError("rounding errors outweigh the ridge")
