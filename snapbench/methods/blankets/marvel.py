"""MARVEL (Mokhtarian, Akbari, Ghassami and Kiyavash 2021): learn a node's edges, remove it, and recurse."""

from itertools import combinations

import numpy as np

from snapbench.graphs.pdag import PDAG
from snapbench.methods.constraint.orientation import orient
from snapbench.methods.problem import Problem


def marvel(problem: Problem) -> PDAG:
    """MARVEL: the whole CPDAG, from Markov boundaries, by removing one node at a time."""
    search = _Search(problem)
    while len(search.boundaries) > 1:
        search.remove(search.next_to_remove())
    graph = search.graph
    # A pair with no separating set on record was separated by all other nodes, so it makes no collider.
    colliders = [
        (x, z, y)
        for z in graph.nodes
        for x, y in combinations(sorted(graph.neighbours[z]), 2)
        if not graph.has_edge(x, y) and z not in search.sepsets.get((x, y), (z,))
    ]
    return orient(graph, colliders, lambda x, y: search.sepsets[x, y], problem.tester)


class _Search:
    def __init__(self, problem: Problem) -> None:
        self.tester = problem.tester
        self.tester.prepare(problem.nodes)
        nodes, dependent = np.array(problem.nodes), self.tester.pairs_given_rest(problem.nodes)
        self.boundaries = {
            x: set(nodes[row].tolist()) for x, row in zip(problem.nodes, dependent, strict=True)
        }
        self.graph = PDAG(problem.nodes)
        self.sepsets: dict[tuple[int, int], tuple[int, ...]] = {}
        self.colliders: dict[int, list[tuple[int, int]]] = {}
        self.failed: set[int] = set()
        self.passed: set[tuple[int, ...]] = set()

    def next_to_remove(self) -> int:
        # The sort is stable, so ties go by index.
        by_size = sorted(self.boundaries, key=lambda x: len(self.boundaries[x]))
        for x in by_size:
            if x not in self.failed:
                neighbours = self.neighbours(x)
                if self.first_condition(x, neighbours) and self.second_condition(x, neighbours):
                    return x
                self.failed.add(x)
        return by_size[0]

    def neighbours(self, x: int) -> list[int]:
        """The members of x's boundary that no proper subset of the other members separates from x."""
        for y in sorted(self.boundaries[x]):
            if not self.graph.has_edge(x, y) and (x, y) not in self.sepsets:
                others = sorted(self.boundaries[x] - {y})
                sepset = self.tester.separating_set(x, y, others, range(len(others)))
                if sepset is None:
                    self.graph.add_undirected(x, y)
                else:
                    self.sepsets[x, y] = self.sepsets[y, x] = sepset
        return sorted(self.graph.neighbours[x] & self.boundaries[x])

    def first_condition(self, x: int, neighbours: list[int]) -> bool:
        """No set that holds x separates two of its neighbours."""
        return all(self.inseparable(x, z, w, always=(x,)) for z, w in combinations(neighbours, 2))

    def second_condition(self, x: int, neighbours: list[int]) -> bool:
        """For each collider x → v ← y, no set that holds x and v separates y from another neighbour."""
        if x not in self.colliders:
            self.colliders[x] = [
                (v, y)
                for y in sorted(self.boundaries[x].difference(neighbours))
                for v in neighbours
                if v not in self.sepsets[x, y]
                and self.tester.separating_set(v, y, sorted(self.boundaries[x] - {v, y} | {x})) is None
            ]
        return all(
            self.inseparable(x, y, z, always=(x, v))
            for v, y in self.colliders[x]
            if {v, y} <= self.boundaries[x]
            for z in neighbours
            if z != v
        )

    def inseparable(self, x: int, a: int, b: int, always: tuple[int, ...]) -> bool:
        """Whether no subset of x's boundary, with `always`, separates a and b. Boundaries only shrink."""
        if (a, b, *always) not in self.passed:
            candidates = sorted(self.boundaries[x] - {a, b, *always})
            if self.tester.separating_set(a, b, candidates, always=always) is not None:
                return False
            self.passed.add((a, b, *always))
        return True

    def remove(self, x: int) -> None:
        neighbours = self.neighbours(x)
        for y in self.boundaries.pop(x):
            self.drop(y, x)
        for y, z in combinations(neighbours, 2):
            if z in self.boundaries[y]:
                given = min(self.boundaries[y], self.boundaries[z], key=len) - {y, z}
                if self.tester.independent(y, z, given):
                    self.drop(y, z)
                    self.drop(z, y)
                    self.sepsets[y, z] = self.sepsets[z, y] = self.sepsets.get((y, z), tuple(sorted(given)))

    def drop(self, node: int, member: int) -> None:
        self.boundaries[node].remove(member)
        self.failed.discard(node)
