"""Local discovery using eager collider checks (Gupta, Childers and Lipton 2023)."""

from itertools import combinations

import numpy as np

from snapbench.graphs.meek import apply_meek
from snapbench.graphs.pdag import PDAG
from snapbench.independence.skeleton import Skeleton
from snapbench.methods.blankets.local import at_each_target, find_blanket, view_from
from snapbench.methods.blankets.views import LocalViews, Neighbourhood
from snapbench.methods.constraint.orientation import orient_collider
from snapbench.methods.problem import Problem


def ldecc(problem: Problem) -> LocalViews:
    """LDECC*: each target's edges, from a PC search that stops once they are oriented."""
    return at_each_target(problem, lambda target: _Search(problem, target).run())


class _Search:
    def __init__(self, problem: Problem, target: int) -> None:
        self.tester, self.target = problem.tester, target
        others = [node for node in problem.nodes if node != target]
        self.blanket = find_blanket(problem, target, others)
        self.neighbours = sorted(self.blanket.neighbours)
        self.parents: set[int] = set()
        self.children: set[int] = set()
        self.non_colliders: set[tuple[int, int]] = set()
        self.separators: dict[int, set[int] | None] = {node: {node} for node in self.neighbours}

        nodes = [target, *self.neighbours, *(node for node in others if node not in self.separators)]
        adjacent = ~np.eye(len(nodes), dtype=bool)
        adjacent[0, 1 + len(self.neighbours) :] = adjacent[1 + len(self.neighbours) :, 0] = False
        self.skeleton = Skeleton(self.tester, nodes, adjacent)

    def unoriented(self) -> list[int]:
        return [node for node in self.neighbours if node not in self.parents and node not in self.children]

    def run(self) -> Neighbourhood:
        self.find_children_by_spouses()
        order = 0
        while self.unoriented() and self.skeleton.max_degree() > order:
            for a, b in self.skeleton.search_around_first(order):
                self.learn_from(a, b, self.skeleton.sepset(a, b))
                if not self.unoriented():
                    break
            order += 1
        undirected = self.unoriented()
        if undirected and self.tester.is_oracle:
            return view_from(self.whole_cpdag(), self.target)
        apart = {pair for pair in combinations(undirected, 2) if not self.skeleton.has_edge(*pair)}
        return Neighbourhood(self.parents - self.children, self.children, set(undirected), apart)

    def whole_cpdag(self) -> PDAG:
        """The rules miss some arrows that Meek's imply. The search is over by now, so this asks nothing."""

        graph = PDAG(self.skeleton.nodes, undirected=self.skeleton.edges())
        for x, z, y in self.skeleton.colliders():
            # The target's separating sets are in its blanket. Beyond that, they hold all its neighbours.
            if x != self.target or z not in self.blanket.spouses.get(y, (z,)):
                orient_collider(graph, x, z, y)
        apply_meek(graph)
        return graph

    def find_children_by_spouses(self) -> None:
        for spouse in self.blanket.spouses:
            sepsets = list(self.tester.separating_sets(self.target, spouse, self.neighbours))
            for node in self.unoriented() if sepsets else []:
                if all(
                    node not in each and not self.tester.independent(node, spouse, each) for each in sepsets
                ):
                    self.children.add(node)

    def learn_from(self, a: int, b: int, sepset: tuple[int, ...]) -> None:
        if self.target in sepset:
            self.non_colliders |= {(a, b), (b, a)}
            for node in self.unoriented():
                if node not in (a, b, *sepset) and not self.tester.independent(a, b, (*sepset, node)):
                    self.children.add(node)
        else:
            self.parents |= self.eager_parents(a, b, sepset)
        self.children |= {
            child for parent, child in self.non_colliders if parent in self.parents - self.children
        }

    def eager_parents(self, a: int, b: int, sepset: tuple[int, ...]) -> set[int]:
        """The parents that follow from a and b becoming dependent when the target joins their set."""
        if a in self.neighbours and b in self.neighbours:
            return {a, b}.union(node for node in sepset if node in self.neighbours)
        of_a, of_b = self.minimal_neighbour_separator(a), self.minimal_neighbour_separator(b)
        if of_a is None or of_b is None:
            return set()
        for neighbour, of_other in ((a, of_b), (b, of_a)):
            if neighbour in self.neighbours and not of_other > {neighbour}:
                return set()
        return of_a | of_b

    def minimal_neighbour_separator(self, node: int) -> set[int] | None:
        if node not in self.separators:
            found = self.tester.separating_set(self.target, node, self.neighbours)
            self.separators[node] = None if found is None else set(found)
        return self.separators[node]
