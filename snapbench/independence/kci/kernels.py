"""Gaussian kernel matrices, exp(−‖p − q‖² / 2), in strips and as low-rank factors."""

from collections.abc import Iterator

import numpy as np
from numpy.typing import DTypeLike
from scipy.linalg import blas, lapack
from scipy.spatial.distance import cdist

from snapbench.independence.kci.single_precision import LEAST_EXPONENT, gaussian_entries

_ROWS_AT_ONCE = 128
_PIVOTS_AT_ONCE = 48
_MOVABLE_BYTES = 8 * 2**20
# The error in an entry that a factor stops at, by bytes a number. Below it, rounding would show.
_TOLERANCE = {4: 2e-5, 8: 1e-7}


class Kernel:
    """The kernel over the columns of `points`."""

    def __init__(self, points: np.ndarray) -> None:
        self.rows = points.shape[1]
        self._points, self._rounded = points, points.astype("f4")

    def entries(self, rows: slice | np.ndarray, columns: slice | np.ndarray, dtype: DTypeLike) -> np.ndarray:
        if np.dtype(dtype) == "f4":
            return gaussian_entries(self._rounded[:, rows], self._rounded[:, columns])
        exponents = -0.5 * cdist(self._points[:, rows].T, self._points[:, columns].T, "sqeuclidean")
        return np.exp(np.maximum(exponents, LEAST_EXPONENT, out=exponents), out=exponents)

    def upper_strips(self, dtype: DTypeLike) -> Iterator[tuple[slice, np.ndarray]]:
        """A few rows at a time, from their first diagonal entry rightwards."""
        for rows in strips(self.rows):
            yield rows, self.entries(rows, slice(rows.start, None), dtype)

    def times(self, vectors: np.ndarray) -> np.ndarray:
        """`vectors` @ K, without ever holding K."""
        product = np.zeros_like(vectors)
        for rows, strip in self.upper_strips(vectors.dtype):
            product[:, rows] += vectors[:, rows.start :] @ strip.T
            product[:, rows.stop :] += vectors[:, rows] @ strip[:, len(strip) :]
        return product


def strips(count: int) -> Iterator[slice]:
    return (slice(start, start + _ROWS_AT_ONCE) for start in range(0, count, _ROWS_AT_ONCE))


class Factor:
    """F with FᵀF ≈ K, grown by Cholesky with pivots chosen in blocks. `unexplained` is diag(K − FᵀF)."""

    def __init__(
        self, kernel: Kernel, dtype: DTypeLike, clocks: np.ndarray, max_bytes: int = 120 * 2**20
    ) -> None:
        self._kernel, self._clocks = kernel, clocks
        self._store = np.empty((0, kernel.rows), dtype)
        self._tolerance = _TOLERANCE[self._store.itemsize]
        self.max_rank = min(kernel.rows, max_bytes // (kernel.rows * self._store.itemsize))
        self.rank = 0
        self.unexplained = np.ones(kernel.rows)

    @property
    def nbytes(self) -> int:
        return self._store[: 2 * self.rank].nbytes

    @property
    def complete(self) -> bool:
        return self.unexplained.max() <= self._tolerance

    def centred(self, start: int = 0) -> np.ndarray:
        """The rows from `start` of the factor of the centred kernel."""
        rows = self._store[start : self.rank]
        return rows - rows.mean(axis=1, keepdims=True)

    def grow(self) -> bool:
        """Add a block of rows, unless the factor is complete or has `max_rank`."""
        while self.rank < self.max_rank and not self.complete:
            # Sampling in proportion to what is unexplained spreads a block's pivots out.
            open_rows = np.flatnonzero(self.unexplained > self._tolerance)
            size = min(max(_PIVOTS_AT_ONCE, self.rank // 4), len(open_rows), self.max_rank - self.rank)
            turns = self._clocks[open_rows] / self.unexplained[open_rows]
            if self._add(open_rows[np.argpartition(turns, size - 1)[:size]]):
                return True
        return False

    def _add(self, pivots: np.ndarray) -> bool:
        known = self._store[: self.rank, pivots].T
        corner = self._kernel.entries(pivots, pivots, "f8") - known @ known.T
        self.unexplained[pivots] = corner.diagonal()
        if (largest := corner.diagonal().max()) <= self._tolerance:
            return False
        # A pivot far smaller than its block's largest would magnify rounding errors.
        lower, order, accepted, _ = lapack.dpstrf(corner, tol=max(self._tolerance, 1e-3 * largest), lower=1)
        order = order[:accepted] - 1
        block = self._room_for(accepted)
        entries = self._kernel.entries(pivots[order], slice(None), block.dtype)
        np.subtract(entries, known[order] @ self._store[: self.rank], out=block)
        solve = blas.get_blas_funcs("trsm", dtype=block.dtype)
        solve(1.0, lower[:accepted, :accepted], block.T, side=1, lower=1, trans_a=1, overwrite_b=1)
        self.unexplained -= np.einsum("ij,ij->j", block, block)
        self.unexplained[pivots[order]] = 0
        self.rank += accepted
        return True

    def _room_for(self, count: int) -> np.ndarray:
        end = self.rank + count
        if end > len(self._store):
            # A large factor is not moved again, which would hold it twice. Untouched rows take no memory.
            room = 2 * end if self._store.nbytes < _MOVABLE_BYTES else self.max_rank
            larger = np.empty((min(room, self.max_rank), self._kernel.rows), self._store.dtype)
            larger[: self.rank] = self._store[: self.rank]
            self._store = larger
        return self._store[self.rank : end]


def diagonal(factor: np.ndarray) -> np.ndarray:
    """diag(FᵀF)."""
    return np.einsum("ij,ij->j", factor, factor).astype(float)


def squares(matrix: np.ndarray) -> float:
    """The squared Frobenius norm."""
    return float(np.einsum("ij,ij->i", matrix, matrix).sum(dtype=float))
