"""The BDeu score (Heckerman, Geiger and Chickering 1995), with no structure prior."""

import math

import numpy as np

from snapbench.compiled.jit import inner, statistic_address
from snapbench.compiled.memory import Pointer, Record, State, floats, ints, layout, opener
from snapbench.compiled.strata import Strata, open_strata, stratify, tabulate
from snapbench.scores.base import Score
from snapbench.scores.guards import crowding_costs, originals

# A prime of which 2 is a primitive root, so that the sizes of binary tables never share a slot.
_SLOTS = 67
_MAX_CELLS = 2**52
_LAYOUT = layout("strata owners memo counts crowding originals has_triplets", reals="sample_prior")
_open = opener(_LAYOUT)


class BDeu(Score):
    nats = 1.0

    def __init__(self, data: np.ndarray, sample_prior: float) -> None:
        super().__init__(data.shape[1])
        self._strata = Strata(data)
        self._state = State(
            _LAYOUT,
            strata=self._strata.address,
            owners=np.zeros(_SLOTS, int),
            memo=np.zeros((_SLOTS, len(data) + 1)),
            counts=len(data) + 1,
            crowding=np.zeros(self.columns),
            sample_prior=sample_prior,
        )
        self.function, self.state = statistic_address(_gain), self._state.address

    def _prepare(self, nodes: np.ndarray) -> None:
        self._state.set(crowding=crowding_costs(self._strata["rows"], self.columns, len(nodes), 0.0))
        first = originals(self._strata.arrays["codes"], nodes)
        self._state.set(originals=first, has_triplets=np.bincount(first).max() > 2)


def _gain(address: int, x: int, y: int, parents: int, size: int, _exact: int) -> float:
    state = _open(address)
    strata = open_strata(state.strata)
    states, table = ints(strata.states), ints(strata.table)
    height, width = states[x], states[y]
    configurations = 1
    for index in range(size):
        configurations *= states[ints(parents)[index]]
        if configurations > _MAX_CELLS // (height * width):
            return -math.inf
    if state.has_triplets and _holds_triplets(state, x, y, ints(parents), size):
        return -math.inf
    crowding = floats(state.crowding)[size]
    if height == 1 or width == 1:
        return -crowding
    gain, count = 0.0, stratify(strata, x, y, ints(parents), size)
    if strata.counted:
        return _binary_gain(state, ints(strata.counts), count, configurations) - crowding
    for stratum in range(count):
        gain += _log_rising(state, configurations, tabulate(strata, x, y, size, stratum))
        for column in range(width):
            total = 0
            for row in range(height):
                total += table[row * width + column]
            gain -= _log_rising(state, configurations * width, total)
        for row in range(height):
            total = 0
            for column in range(width):
                total += table[row * width + column]
                gain += _log_rising(state, configurations * height * width, table[row * width + column])
            gain -= _log_rising(state, configurations * height, total)
    return gain - crowding


@inner
def _binary_gain(state: Record, counts: Pointer, strata: int, configurations: int) -> float:
    """The same sum in the same order, for 2 × 2 tables that lie side by side."""
    whole, half, cell, gain = configurations, 2 * configurations, 4 * configurations, 0.0
    for at in range(0, 4 * strata, 4):
        a, b, c, d = counts[at], counts[at + 1], counts[at + 2], counts[at + 3]
        gain += _log_rising(state, whole, a + b + c + d)
        gain = gain - _log_rising(state, half, a + c) - _log_rising(state, half, b + d)
        gain = (
            gain + _log_rising(state, cell, a) + _log_rising(state, cell, b) - _log_rising(state, half, a + b)
        )
        gain = (
            gain + _log_rising(state, cell, c) + _log_rising(state, cell, d) - _log_rising(state, half, c + d)
        )
    return gain


@inner
def _holds_triplets(state: Record, x: int, y: int, parents: Pointer, size: int) -> bool:
    """Whether three of the family are copies of one column.

    BDeu rewards each further parent of a node that is already determined, and would join all the copies.
    """
    first = ints(state.originals)
    for index in range(size):
        original = first[parents[index]]
        copies = int(first[x] == original) + int(first[y] == original)
        for other in range(index, size):
            copies += first[parents[other]] == original
        if copies > 2:
            return True
    return False


@inner
def _log_rising(state: Record, cells: int, count: int) -> float:
    """log Γ(a + count) − log Γ(a), where a is the sample prior's share in one of `cells` cells."""
    slot = cells % _SLOTS
    known = floats(state.memo)[slot * state.counts + count]
    return known if ints(state.owners)[slot] == cells and known != 0 else _computed(state, cells, count)


@inner
def _computed(state: Record, cells: int, count: int) -> float:
    """Apart, so that the look-up is small enough to be inlined."""
    if count == 0:
        return 0.0
    slot, owners = cells % _SLOTS, ints(state.owners)
    value = math.lgamma(state.sample_prior / cells + count) - math.lgamma(state.sample_prior / cells)
    if owners[slot] == 0:
        owners[slot] = cells
    if owners[slot] == cells:
        floats(state.memo)[slot * state.counts + count] = value
    return value
