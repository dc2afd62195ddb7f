"""Kernel ridge regression on a conditioning set: the residuals ε (K + εI)⁻¹ v, with K and v centred."""

import mmap
from contextlib import suppress

import numpy as np
from numpy.typing import DTypeLike
from scipy import linalg

from snapbench.independence.kci.kernels import Factor, Kernel

_RIDGE = 1e-3
# The regression magnifies what a factor leaves out by 1 / ε, so it must be a fine one, in double precision.
# That costs more than the whole matrix if its error still passes this at a rank of this share of the rows.
_EARLY_ERROR, _EARLY_SHARE = 1e-2, 0.08
_FACTOR_BYTES = 200 * 2**20
_LARGE_BYTES = 256 * 2**20


class LowRankRidge:
    """Holds a short B with BᵀB = K (K + εI)⁻¹."""

    def __init__(self, factor: np.ndarray) -> None:
        lower = _ridge_cholesky(factor @ factor.T)
        basis = linalg.blas.dtrsm(1.0, lower, factor.T, side=1, lower=1, trans_a=1, overwrite_b=1).T
        self._basis = basis.astype("f4")
        self.nbytes = self._basis.nbytes

    def residuals(self, vectors: np.ndarray) -> np.ndarray:
        fitted = (vectors @ self._basis.T) @ self._basis
        return np.subtract(vectors, fitted, out=fitted)


class WholeRidge:
    """Holds the Cholesky factor of K + εI before centring, which is a correction of rank one."""

    def __init__(self, kernel: Kernel, dtype: DTypeLike) -> None:
        matrix = _room_for_triangle(kernel.rows, dtype)
        for rows, strip in kernel.upper_strips(dtype):
            matrix[rows, rows.start :] = strip
        self._lower = _ridge_cholesky(matrix)
        self._of_ones = self._solve(np.ones((1, kernel.rows), dtype))[0]
        self.nbytes = matrix.nbytes

    def residuals(self, vectors: np.ndarray) -> np.ndarray:
        solved = self._solve(vectors)
        solved -= np.outer(solved.sum(axis=1) / self._of_ones.sum(), self._of_ones)
        solved *= _RIDGE
        return solved.astype("f4", copy=False)

    def _solve(self, vectors: np.ndarray) -> np.ndarray:
        solve = linalg.get_lapack_funcs("potrs", dtype=self._lower.dtype)
        return solve(self._lower, vectors.T, lower=1)[0].T


Ridge = LowRankRidge | WholeRidge


def fit(kernel: Kernel, clocks: np.ndarray) -> Ridge:
    """The cheaper of the two."""
    if (factor := _low_rank_factor(kernel, clocks)) is not None:
        return LowRankRidge(factor)
    with suppress(linalg.LinAlgError):
        return WholeRidge(kernel, "f4")
    # Thousands of equal rows round alike, and their errors can add up to ε.
    return WholeRidge(kernel, "f8")


def _low_rank_factor(kernel: Kernel, clocks: np.ndarray) -> np.ndarray | None:
    factor = Factor(kernel, "f8", clocks, _FACTOR_BYTES)
    while factor.grow():
        if factor.rank > _EARLY_SHARE * kernel.rows and factor.unexplained.max() > _EARLY_ERROR:
            break
    return factor.centred() if factor.complete else None


def _ridge_cholesky(matrix: np.ndarray) -> np.ndarray:
    """Reads the upper triangle, and overwrites it."""
    np.fill_diagonal(matrix, matrix.diagonal() + _RIDGE)
    return linalg.cho_factor(matrix.T, lower=True, overwrite_a=True, check_finite=False)[0]


def _room_for_triangle(rows: int, dtype: DTypeLike) -> np.ndarray:
    """A square matrix. A large one lies in small pages, so that the half never written takes no memory."""
    size = rows**2 * np.dtype(dtype).itemsize
    if size < _LARGE_BYTES or not hasattr(mmap, "MADV_NOHUGEPAGE"):
        return np.empty((rows, rows), dtype)
    pages = mmap.mmap(-1, size, flags=mmap.MAP_PRIVATE)
    # A kernel without huge pages refuses the advice.
    with suppress(OSError):
        pages.madvise(mmap.MADV_NOHUGEPAGE)
    return np.frombuffer(pages, dtype).reshape(rows, rows)
