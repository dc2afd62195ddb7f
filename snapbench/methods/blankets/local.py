"""What the two local methods share: blankets, neighbours, and the ancestry test between targets."""

from collections.abc import Callable
from dataclasses import dataclass
from itertools import combinations

from snapbench.graphs.meek import can_orient
from snapbench.graphs.pdag import PDAG
from snapbench.independence.tester import Tester
from snapbench.methods.blankets.views import LocalViews, Neighbourhood
from snapbench.methods.problem import Problem


@dataclass
class Blanket:
    """A node's Markov blanket: its neighbours, and its spouses, each with its separating set."""

    neighbours: list[int]
    spouses: dict[int, tuple[int, ...]]


def find_blanket(problem: Problem, node: int, candidates: list[int]) -> Blanket:
    """Grow and shrink the blanket, visiting `candidates` in order; then tell neighbours from spouses."""
    tester = problem.tester
    blanket = Blanket(problem.by_correlation(node, tester.markov_blanket(node, candidates)), {})
    size = 0
    while size < len(blanket.neighbours):
        for member in blanket.neighbours.copy():
            others = [other for other in blanket.neighbours if other != member]
            sepset = tester.separating_set(node, member, others, range(size, size + 1))
            if sepset is not None:
                blanket.neighbours.remove(member)
                blanket.spouses[member] = sepset
        size += 1
    if tester.is_oracle:
        while _drop_hidden_spouse(tester, node, blanket):
            pass
    return blanket


def _drop_hidden_spouse(tester: Tester, node: int, blanket: Blanket) -> bool:
    """Find a spouse that descends from the node, and whose separating sets all need a dropped spouse.

    Some subset of the neighbours separates it once joined by each spouse whose own set is within.
    The subset holds a child of the node, and lacks their common child.
    """
    for member in blanket.neighbours if blanket.spouses else []:
        others = [other for other in blanket.neighbours if other != member]
        for subset in (each for size in range(1, len(others)) for each in combinations(others, size)):
            given, before = set(subset), 0
            while len(given) > before:
                before = len(given)
                given.update(spouse for spouse, sepset in blanket.spouses.items() if given.issuperset(sepset))
            if len(given) > len(subset) and tester.independent(node, member, given):
                for spare in sorted(given):
                    if tester.independent(node, member, given - {spare}):
                        given.remove(spare)
                blanket.neighbours.remove(member)
                blanket.spouses[member] = tuple(sorted(given))
                return True
    return False


def view_from(graph: PDAG, target: int) -> Neighbourhood:
    undirected = graph.neighbours[target]
    apart = {pair for pair in combinations(sorted(undirected), 2) if not graph.has_edge(*pair)}
    return Neighbourhood(graph.parents[target], graph.children[target], undirected, apart)


def at_each_target(problem: Problem, explore: Callable[[int], Neighbourhood]) -> LocalViews:
    """Explore around each target, and then test which of the others it may cause."""
    problem.tester.prepare(problem.nodes)
    local = {target: explore(target) for target in problem.targets}
    graph = PDAG(problem.nodes)
    for x, view in local.items():
        adjacent = view.parents | view.children | view.undirected
        view.may_cause = {
            y
            for y in problem.targets
            if y != x and y not in view.parents
            if y in adjacent or not problem.tester.independent(x, y, view.parents)
        }
        for other in adjacent - graph.adjacent(x):
            graph.add_undirected(x, other)
        # On data two targets may disagree about an edge; the graph shows the first one's arrow.
        arrows = [(parent, x) for parent in sorted(view.parents)] + [
            (x, child) for child in sorted(view.children)
        ]
        for parent, child in arrows:
            if can_orient(graph, parent, child):
                graph.add_directed(parent, child)
    return LocalViews(graph, local)
