"""PC's skeleton search (Spirtes, Glymour and Scheines 2000), one order at a time."""

from collections.abc import Iterator, Sequence

import numpy as np

from snapbench.compiled.jit import inner, kernel
from snapbench.compiled.memory import Pointer, Record, ints, octets
from snapbench.graphs.graph import Edge
from snapbench.independence.batches.blanket import Blanket
from snapbench.independence.batches.subsets import insert, next_separator, take_out
from snapbench.independence.record.entries import decode
from snapbench.independence.record.ledger import ask, log_p_value, open_ledger
from snapbench.independence.tester import Tester

Triple = tuple[int, int, int]


class Skeleton:
    """An undirected graph, with a separating set for each missing edge (the empty set unless found).

    Nodes are visited in the order given, and `adjacent` is indexed by position in it.
    """

    def __init__(self, tester: Tester, nodes: Sequence[int], adjacent: np.ndarray) -> None:
        self.tester = tester
        # For each pair, where the ledger holds the question that separated it; 0 for the empty set.
        self._set(list(nodes), adjacent, np.zeros(adjacent.shape, int))

    def _set(self, nodes: list[int], adjacent: np.ndarray, offsets: np.ndarray) -> None:
        self.nodes, self.adjacent, self._offsets = nodes, np.ascontiguousarray(adjacent), offsets
        self.position = dict(zip(nodes, range(len(nodes)), strict=True))
        self._ids = np.array(nodes, int)

    def restrict(self, keep: np.ndarray) -> None:
        """Become the induced subgraph on the positions where `keep` is true."""
        both = np.ix_(keep, keep)
        self._set(self._ids[keep].tolist(), self.adjacent[both], self._offsets[both])

    def max_degree(self) -> int:
        return _degrees(self.adjacent)[0]

    def edges(self) -> list[Edge]:
        pairs = np.argwhere(self.adjacent)
        return [(x, y) for x, y in self._ids[pairs[pairs[:, 0] < pairs[:, 1]]].tolist()]

    def has_edge(self, x: int, y: int) -> bool:
        return self.adjacent.item(self.position[x], self.position[y])

    def common_neighbours(self, x: int, y: int) -> list[int]:
        return self._ids[self.adjacent[self.position[x]] & self.adjacent[self.position[y]]].tolist()

    def sepset(self, x: int, y: int) -> tuple[int, ...]:
        offset = self._offsets.item(self.position[x], self.position[y])
        return self.tester._set_at(offset) if offset else ()

    def separate(self, x: int, y: int, given: Sequence[int]) -> bool:
        """Whether `given` separates x and y. If so, it is their separating set, and their edge is deleted."""
        with self.tester._lock:
            if not self.tester.independent(x, y, given):
                return False
            offset = self.tester._ledger["last"]
        i, j = self.position[x], self.position[y]
        self.adjacent[i, j] = self.adjacent[j, i] = False
        self._offsets[i, j] = self._offsets[j, i] = offset
        return True

    def cut(self, blanket: Blanket) -> None:
        """Delete the edges that were separated on the way to a node's blanket, and take over their sets."""
        i, offsets = self.position[blanket.node], blanket._offsets[self._ids]
        cut = self.adjacent[i] & (offsets > 0)
        self.adjacent[i, cut] = self.adjacent[cut, i] = False
        self._offsets[i, cut] = self._offsets[cut, i] = offsets[cut]

    def search(self, order: int, stable: bool = False) -> None:
        """For each x and each neighbour y, delete x – y at the first set of `order` others that separates.

        A `stable` search (Colombo and Maathuis 2014) draws the sets from the neighbours as it starts.
        """
        pools = self.adjacent.copy() if stable else self.adjacent
        self._search(np.arange(len(self.nodes)), pools, order, 0, watch=False)

    def search_around_first(self, order: int, visits: Sequence[int]) -> Iterator[tuple[int, int]]:
        """As `search`, on the pairs of `visits` in their order, pausing where a deletion bears on T, the
        first node, which is not among them.

        That is where both nodes are T's neighbours and T is in their separating set, or where adding T to
        the set makes them dependent, which is asked of every set that lacks T.
        """
        positions, place = np.array([self.position[node] for node in visits], int), 0
        while (place := self._search(positions, self.adjacent, order, place, watch=True)) >= 0:
            first, second = divmod(place, len(visits))
            yield visits[first], visits[second]

    def _search(self, visits: np.ndarray, pools: np.ndarray, order: int, place: int, watch: bool) -> int:
        graph, room = (self._ids, self.adjacent, self._offsets), np.empty(2 * len(self.nodes), int)
        with self.tester._lock:
            return _search(self.tester._address, *graph, visits, pools, order, place, watch, room)

    def colliders(self) -> list[Triple]:
        """The unshielded triples x – z – y, x before y, whose z is not in the separating set."""
        return [(x, z, y) for x, z, y in self._ids[self.collider_positions()].tolist()]

    def collider_positions(self) -> np.ndarray:
        found = np.empty((_degrees(self.adjacent)[1], 3), np.int32)
        around = np.empty(len(self.nodes), int)
        with self.tester._lock:
            count = _colliders(self.tester._address, self._ids, self.adjacent, self._offsets, around, found)
        return found[:count]

    def ranking_log_p_values(self, colliders: np.ndarray) -> np.ndarray:
        """For each row of positions (x, z, y), that of x and y given z and their separating set."""
        found = np.empty(len(colliders))
        with self.tester._lock:
            self.tester.ranking_tests += len(colliders)
            _rank(self.tester._address, self._ids, self._offsets, colliders, found)
        return found


@kernel
def _search(
    address: int,
    nodes: np.ndarray,
    adjacent: np.ndarray,
    offsets: np.ndarray,
    visits: np.ndarray,
    pools: np.ndarray,
    order: int,
    place: int,
    watch: bool,
    room: np.ndarray,
) -> int:
    ledger, pool, around = open_ledger(address), ints(room.ctypes.data), room[len(nodes) :]
    first_turn, resumed = divmod(place, max(len(visits), 1))
    for turn in range(first_turn, len(visits)):
        # The pool is x's neighbours; y is taken out for its turn, and put back unless it has left them.
        i, count, rank = visits[turn], 0, 0
        if order and _count(octets(pools.ctypes.data + i * len(nodes)), len(nodes)) <= order:
            continue
        for j in range(len(nodes) if order else 0):
            pool[count] = nodes[j]
            count += pools[i, j]
        degree = 0
        for other in range(resumed if turn == first_turn else 0, len(visits)):
            around[degree] = other
            degree += adjacent[i, visits[other]]
        for index in range(degree):
            other = around[index]
            j = visits[other]
            rank = take_out(pool, count, nodes[j], rank) if order else 0
            count -= order > 0
            if next_separator(ledger, nodes[i], nodes[j], pool, count, order, 0, 0):
                adjacent[i, j] = adjacent[j, i] = False
                offsets[i, j] = offsets[j, i] = ledger.last
                both = adjacent[0, i] and adjacent[0, j]
                if watch and _bears_on(ledger, nodes[0], nodes[i], nodes[j], order, both):
                    return turn * len(visits) + other
            if order and pools[i, j]:
                for moved in range(count, rank, -1):
                    pool[moved] = pool[moved - 1]
                pool[rank] = nodes[j]
                count += 1
    return -1


@inner
def _count(flags: Pointer, size: int) -> int:
    total = 0
    for index in range(size):
        total += flags[index]
    return total


@kernel
def _degrees(adjacent: np.ndarray) -> tuple[int, int]:
    """The largest degree, and the number of paths of two edges."""
    largest = paths = 0
    for node in range(len(adjacent)):
        degree = _count(octets(adjacent.ctypes.data + node * len(adjacent)), len(adjacent))
        largest, paths = max(largest, degree), paths + degree * (degree - 1) // 2
    return largest, paths


@inner
def _holds(ledger: Record, size: int, node: int) -> bool:
    found = False
    for index in range(size):
        found |= ints(ledger.given)[index] == node
    return found


@inner
def _bears_on(ledger: Record, target: int, x: int, y: int, size: int, both_neighbours: bool) -> bool:
    if _holds(ledger, size, target):
        return both_neighbours
    insert(ints(ledger.given), size, target)
    return not ask(ledger, x, y, size + 1)


@kernel
def _colliders(
    address: int,
    nodes: np.ndarray,
    adjacent: np.ndarray,
    offsets: np.ndarray,
    around: np.ndarray,
    found: np.ndarray,
) -> int:
    ledger = open_ledger(address)
    count = 0
    for z in range(len(nodes)):
        degree = 0
        for x in range(len(nodes)):
            around[degree] = x
            degree += adjacent[z, x]
        for first in range(degree):
            for second in range(first + 1, degree):
                x, y = around[first], around[second]
                if adjacent[x, y]:
                    continue
                size = decode(ledger, offsets[x, y], ints(ledger.given))[2] if offsets[x, y] else 0
                if not _holds(ledger, size, nodes[z]):
                    found[count, 0], found[count, 1], found[count, 2] = x, z, y
                    count += 1
    return count


@kernel
def _rank(
    address: int, nodes: np.ndarray, offsets: np.ndarray, colliders: np.ndarray, found: np.ndarray
) -> None:
    ledger = open_ledger(address)
    for row in range(len(colliders)):
        x, z, y = colliders[row, 0], colliders[row, 1], colliders[row, 2]
        size = decode(ledger, offsets[x, y], ints(ledger.given))[2] if offsets[x, y] else 0
        insert(ints(ledger.given), size, nodes[z])
        found[row] = log_p_value(ledger, nodes[x], nodes[y], size + 1)
