"""The walk through a pool's subsets that every search for a separating set takes."""

from snapbench.compiled.jit import inlined, inner
from snapbench.compiled.memory import Pointer, Record, ints
from snapbench.independence.record.entries import expect, key
from snapbench.independence.record.ledger import SMALLEST_POOLED_SET, ask, next_pool, record_pool
from snapbench.independence.record.pools import LARGEST_POOL, is_proper, members_of, open_pool

# A large ledger is slower to reach than a test is to run, so it is told of subsets this far ahead.
_LEAD = 8
# Sets of one node mostly separate within a few tries, so fewer are fetched ahead.
_SINGLES_LEAD = 4
_NEVER = 2**62
_LARGE_SLOT_BITS = 19
# Fewer subsets are quicker one by one, and more would keep the clock and Ctrl-C waiting.
_FEWEST_AT_ONCE, _MOST_AT_ONCE = 12, 2**23


@inner
def insert(given: Pointer, size: int, node: int) -> None:
    """Add a node to the first `size` of `given`, keeping them ascending."""
    while size > 0 and given[size - 1] > node:
        given[size] = given[size - 1]
        size -= 1
    given[size] = node


@inner
def take_out(nodes: Pointer, count: int, node: int, place: int) -> int:
    """Remove a node from the first `count`, looking from `place` on and round. Return where it was."""
    while place >= count or nodes[place] != node:
        place = place + 1 if place < count else 0
    for index in range(place, count - 1):
        nodes[index] = nodes[index + 1]
    return place


@inner
def advance(picks: Pointer, size: int, count: int) -> int:
    """Go on to the next `size` of `count` positions, in order. Return the first that moved, or -1."""
    moved = size - 1
    while moved >= 0 and picks[moved] == count - size + moved:
        moved -= 1
    if moved >= 0:
        picks[moved] += 1
        for index in range(moved + 1, size):
            picks[index] = picks[index - 1] + 1
    return moved


@inner
def _exhausted(ledger: Record, x: int, y: int, nodes: Pointer, count: int, size: int, always: int) -> bool:
    """Whether the test has answered all these subsets at once, and none separates."""
    subsets = 1
    for index in range(size):
        subsets = subsets * (count - index) // (index + 1)
    if not _FEWEST_AT_ONCE <= subsets <= _MOST_AT_ONCE:
        return False
    address = next_pool(ledger)
    pool = open_pool(address)
    pool.x, pool.y, pool.size = min(x, y), max(x, y), size + always
    pool.count, pool.always, pool.subsets = count, always, subsets
    for index in range(count + always):
        members_of(address)[index] = nodes[index]
    return is_proper(address, ledger.nodes) and record_pool(ledger, address)


@inlined
def _first_single(ledger: Record, x: int, y: int, pool: Pointer, start: int, count: int) -> bool:
    """Sets of one node are most of what a sparse graph needs, and can do without the bookkeeping."""
    for index in range(_SINGLES_LEAD):
        expect(ledger, x, y, key(ledger, pool[min(start + index, count - 1)]))
    for index in range(start, count):
        expect(ledger, x, y, key(ledger, pool[min(index + _SINGLES_LEAD, count - 1)]))
        ints(ledger.given)[0] = pool[index]
        if ask(ledger, x, y, 1):
            ints(ledger.picks)[0] = index
            return True
    return False


@inner
def next_separator(
    ledger: Record, x: int, y: int, pool: Pointer, count: int, size: int, always: int, resume: int
) -> bool:
    """Try the subsets of one size of the pool's first `count`, in lexicographic order of position.

    The `always` nodes after those join every subset. `ledger.picks` holds the positions of the subset
    that separates, and `resume` goes on after the one that it holds.
    """
    picks, ahead, sums, given = ints(ledger.picks), ints(ledger.ahead), ints(ledger.sums), ints(ledger.given)
    if size > count or (resume and advance(picks, size, count) < 0):
        return False
    if size == 1 and not always:
        return _first_single(ledger, x, y, pool, picks[0] if resume else 0, count)
    fits = size + always >= SMALLEST_POOLED_SET and count + always <= LARGEST_POOL
    if fits and ledger.exhausts and not resume and _exhausted(ledger, x, y, pool, count, size, always):
        return False
    sums[0] = 0
    for index in range(count, count + always):
        sums[0] += key(ledger, pool[index])
    for index in range(size):
        ahead[index] = picks[index] = picks[index] if resume else index
        sums[index + 1] = sums[index] + key(ledger, pool[picks[index]])
    lead = 0 if ledger.slot_bits >= _LARGE_SLOT_BITS else _NEVER
    while True:
        while lead < _LEAD:
            moved = advance(ahead, size, count)
            if moved < 0:
                lead = _NEVER
                break
            for index in range(moved, size):
                sums[index + 1] = sums[index] + key(ledger, pool[ahead[index]])
            expect(ledger, x, y, sums[size])
            lead += 1
        for index in range(size):
            insert(given, index, pool[picks[index]])
        for index in range(always):
            insert(given, size + index, pool[count + index])
        if ask(ledger, x, y, size + always):
            return True
        if advance(picks, size, count) < 0:
            return False
        lead -= 1
