"""Fast greedy equivalence search (Chickering 2002; Ramsey, Glymour, Sanchez-Romero and Glymour 2017)."""

import heapq
from collections.abc import Callable, Iterator

import numpy as np

from snapbench.graphs.cliques import cliques
from snapbench.graphs.meek import complete
from snapbench.graphs.pdag import PDAG
from snapbench.graphs.reach import possible_descendants
from snapbench.methods.problem import Problem
from snapbench.scores.base import Score

# Smaller gains are rounding error, and following them could go round in circles.
LEAST_GAIN = 1e-6

# (−gain, y, x, clique): add or delete x → y, with a clique of y's undirected neighbours as its parents too.
Move = tuple[float, int, int, tuple[int, ...]]


def fges(problem: Problem, penalty: float = 2.0, sample_prior: float = 10.0) -> PDAG:
    """FGES: the whole CPDAG, by greedy search on BIC (`penalty`) or BDeu (`sample_prior`)."""
    score = problem.score(penalty, sample_prior)
    search = EquivalenceSearch(PDAG(problem.nodes), score, problem.tester.check_time)
    while search.forward() + search.backward():
        pass
    return search.graph


class EquivalenceSearch:
    """Each node's moves are kept, best first, until the graph around it changes. Ties go to lower nodes."""

    def __init__(self, graph: PDAG, score: Score, check_time: Callable[[], None]) -> None:
        self.graph, self.score, self.check_time = graph, score, check_time
        self.nodes = np.array(graph.nodes)
        self.helpful: dict[tuple[int, frozenset[int]], list[tuple[float, int]]] = {}
        self.downstream: dict[int, dict[tuple[int, ...], set[int]]] = {}

    def forward(self) -> int:
        return self.climb(self.insertions, self.insert)

    def backward(self) -> int:
        return self.climb(self.deletions, self.delete)

    def climb(self, moves_into: Callable[[int], Iterator[Move]], apply: Callable[..., bool]) -> int:
        """Make the best valid move until there is none, and return how many were made."""
        graph, made = self.graph, 0
        current: dict[int, Iterator[Move]] = {}
        heads: dict[int, Move | None] = {}
        heap: list[Move] = []

        def advance(y: int) -> None:
            heads[y] = move = next(current[y], None)
            if move:
                heapq.heappush(heap, move)

        def refresh(nodes: set[int]) -> None:
            for y in nodes:
                self.check_time()
                current[y] = moves_into(y)
                advance(y)

        refresh(set(graph.nodes))
        while heap:
            _, y, x, clique = move = heapq.heappop(heap)
            if move is not heads[y]:
                continue
            around = {x, y} | graph.neighbours[x] | graph.neighbours[y]
            if apply(x, y, clique):
                made += 1
                refresh(complete(graph, around))
            else:
                advance(y)
        return made

    def insertions(self, y: int) -> Iterator[Move]:
        """Insert(x, y, T), where the clique is T and y's undirected neighbours that are adjacent to x."""
        graph = self.graph
        self.downstream[y] = {}

        def given(clique: tuple[int, ...]) -> Iterator[Move]:
            barred = graph.adjacent(y).union(*map(graph.adjacent, graph.neighbours[y].difference(clique)))
            helpful = self.helpful_parents(y, frozenset(graph.parents[y].union(clique)))
            return ((loss, y, x, clique) for loss, x in helpful if x not in barred)

        if not graph.neighbours[y]:
            return given(())
        return heapq.merge(*map(given, cliques(sorted(graph.neighbours[y]), graph.has_edge)))

    def helpful_parents(self, y: int, parents: frozenset[int]) -> list[tuple[float, int]]:
        if (y, parents) not in self.helpful:
            self.check_time()
            gains = self.score.gains(y, parents, self.nodes)
            good = gains > LEAST_GAIN
            # Rounded, so that moves which are equal in theory are tied on every machine.
            losses = (-gains[good]).round(6).tolist()
            self.helpful[y, parents] = sorted(zip(losses, self.nodes[good].tolist(), strict=True))
        return self.helpful[y, parents]

    def insert(self, x: int, y: int, clique: tuple[int, ...]) -> bool:
        # A move that an earlier look ruled out stays so until y's moves are next listed.
        if x not in self.downstream[y].get(clique, ()):
            self.downstream[y][clique] = possible_descendants(self.graph, [y], avoid=clique)
        if x in self.downstream[y][clique]:
            return False
        for parent in (x, *clique):
            self.graph.add_directed(parent, y)
        return True

    def deletions(self, y: int) -> Iterator[Move]:
        """Delete(x, y, H), where the clique is y's undirected neighbours adjacent to x, less H."""
        graph, moves = self.graph, []
        for x in graph.parents[y] | graph.neighbours[y]:
            for clique in cliques(sorted(graph.neighbours[y] & graph.adjacent(x)), graph.has_edge):
                loss = self.score.gain(y, graph.parents[y].union(clique) - {x}, x)
                if loss < -LEAST_GAIN:
                    moves.append((round(loss, 6), y, x, clique))
        return iter(sorted(moves))

    def delete(self, x: int, y: int, clique: tuple[int, ...]) -> bool:
        graph = self.graph
        graph.remove(x, y)
        for child in (graph.neighbours[y] & graph.adjacent(x)).difference(clique):
            graph.add_directed(y, child)
            if child in graph.neighbours[x]:
                graph.add_directed(x, child)
        return True
