"""Gaussian kernel matrices, exp(−‖p − q‖² / 2), and their low-rank factors.

A stack is a matrix with a row for each row of the data, as an array of panels. Zeros pad it.
A store is the transpose of such a matrix, with a panel for each 32 rows of the data.
"""

import math
from collections.abc import Iterator

import numpy as np

from snapbench.independence.ci_tests.kci import panels, pivots, stores
from snapbench.independence.ci_tests.kci.tiles import HEIGHT, WIDTH

# The error in an entry that a factor stops at. Below it, rounding would show.
TOLERANCE = {"f4": 2e-6, "f8": 1e-7}
# Where the points that pad a kernel lie.
_FAR_AWAY = 1e6


def aligned(dtype: str, *shape: int) -> np.ndarray:
    """An empty array that starts on a cache line."""
    room = np.empty(math.prod(shape) * int(dtype[1]) + 64, "u1")
    return np.ndarray(shape, dtype, room, stores.misalignment(room))


def padded(rows: int) -> int:
    """Whole panels, with a row to spare."""
    return (rows // WIDTH + 1) * WIDTH


def strips(count: int) -> Iterator[slice]:
    return (slice(start, start + WIDTH) for start in range(0, count, WIDTH))


def as_stack(store: np.ndarray, start: int, stop: int, dtype: str = "f4") -> np.ndarray:
    """These rows of a store, as columns."""
    stack = aligned(dtype, -((start - stop) // WIDTH), len(store) * WIDTH, WIDTH)
    stores.to_columns(stack, store, start, stop)
    return stack


class Kernel:
    """The kernel over the columns of `points`."""

    def __init__(self, points: np.ndarray) -> None:
        self.axes, self.rows = points.shape
        self._points = np.ascontiguousarray(points, float)

    def points(self, dtype: str) -> np.ndarray:
        """As a store."""
        points = aligned(dtype, padded(self.rows) // WIDTH, self.axes, WIDTH)
        stores.lay_out(points, self._points, _FAR_AWAY)
        return points

    def negated_times(self, panel: np.ndarray) -> np.ndarray:
        product, room = aligned("f4", *panel.shape), aligned("f4", *panel.shape)
        panels.negated_times(self.points("f4"), panel, product, room)
        return product


class Factor:
    """F with FFᵀ ≈ K, grown a panel at a time. `unexplained` is diag(K − FFᵀ), padded."""

    def __init__(
        self,
        kernel: Kernel,
        dtype: str,
        clocks: np.ndarray,
        max_bytes: int = 120 * 2**20,
        first_rank: int = 2 * WIDTH,
    ) -> None:
        self._points, self._clocks, self._dtype = kernel.points(dtype), clocks, dtype
        self._rows, column_bytes = kernel.rows, self._points.nbytes // kernel.axes
        self._max_rank = max_bytes // column_bytes
        self.rank, self.complete, self.unexplained = 0, False, np.zeros(padded(kernel.rows))
        self.unexplained[: kernel.rows] = 1
        self._work = np.empty((3, WIDTH))
        self._make_room(first_rank)

    def grow(self) -> bool:
        """Add up to 32 columns, unless the factor is complete or has no more room."""
        start = self.rank
        if self.complete or start + WIDTH > self._max_rank:
            return False
        if start + WIDTH + HEIGHT > self._store.shape[1]:
            known = self._store[:, :start]
            self._make_room(3 * start + WIDTH)
            self._store[:, :start] = known
        state = self.unexplained, self._clocks, TOLERANCE[self._dtype]
        self.rank = pivots.extend(self._points, self._store, start, *state, self._room, self._work)
        self.complete = self.rank < start + WIDTH
        return self.rank > start

    def panels(self, start: int, dtype: str) -> np.ndarray:
        """The columns from `start`, as a stack."""
        return as_stack(self._store, start, self.rank, dtype)

    def centred(self) -> np.ndarray:
        """The columns less their means, as a store in single precision."""
        store = np.empty((len(self._store), self.rank, WIDTH), "f4")
        stores.centre(store, self._store, self._rows)
        return store

    def _make_room(self, rank: int) -> None:
        parts, axes, _ = self._points.shape
        # A last small step would hold two large stores at once.
        size = (rank if 2 * rank < self._max_rank else self._max_rank) + HEIGHT
        self._store = aligned(self._dtype, parts, size, WIDTH)
        self._room = aligned(self._dtype, WIDTH + axes + size, WIDTH)
        self.nbytes = self._store.nbytes
