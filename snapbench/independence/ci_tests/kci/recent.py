"""A cache of the most recently used values, within a budget of bytes."""

from collections.abc import Callable, Hashable
from typing import Generic, Protocol, TypeVar


class Sized(Protocol):
    @property
    def nbytes(self) -> int: ...


T = TypeVar("T", bound=Sized)


class Recent(Generic[T]):
    """The newest value may pass the budget. A value may grow only while it is the latest."""

    def __init__(self, budget: int) -> None:
        self._budget, self._bytes = budget, 0
        self._values: dict[Hashable, T] = {}
        self._sizes: dict[Hashable, int] = {}

    def get(self, key: Hashable, make: Callable[[], T]) -> T:
        if key in self._values:
            self._measure_latest()
            self._values[key] = self._values.pop(key)
        else:
            self.trim()
            self._values[key], self._sizes[key] = make(), 0
        return self._values[key]

    def trim(self) -> None:
        """Forget the oldest values, until the rest are within the budget."""
        self._measure_latest()
        while self._bytes > self._budget:
            oldest = next(iter(self._values))
            del self._values[oldest]
            self._bytes -= self._sizes.pop(oldest)

    def _measure_latest(self) -> None:
        if self._values:
            key = next(reversed(self._values))
            size = self._values[key].nbytes
            self._bytes += size - self._sizes[key]
            self._sizes[key] = size
