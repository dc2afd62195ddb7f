"""Which sets to adjust for, given a graph. `mpdag` says that it holds background knowledge."""

from collections.abc import Callable, Collection
from dataclasses import dataclass
from itertools import islice

from snapbench.errors import InputError
from snapbench.graphs.cliques import cliques
from snapbench.graphs.pdag import PDAG
from snapbench.graphs.reach import (
    ancestors,
    descendants,
    possible_ancestors,
    possible_descendants,
    unidentified,
)

MAX_PARENT_SETS = 1024


class TooManyParentSetsError(InputError):
    """Local IDA would need more than `MAX_PARENT_SETS` regressions for one effect."""


@dataclass
class Adjustment:
    """`verdict` is "no_effect", with no sets; "identified", with one; or "not_identifiable", with
    each possible set of the cause's parents. A set that holds the outcome means an effect of zero.
    """

    verdict: str
    sets: list[tuple[int, ...]]


def adjustment(graph: PDAG, x: int, y: int, *, mpdag: bool = False) -> Adjustment:
    """How to estimate the effect of x on y."""
    if y not in possible_descendants(graph, [x], mpdag=mpdag):
        return Adjustment("no_effect", [])
    if y in unidentified(graph, x, mpdag=mpdag):
        return Adjustment("not_identifiable", parent_sets(graph, x, mpdag=mpdag))
    return Adjustment("identified", [tuple(sorted(optimal_set(graph, x, y, mpdag=mpdag)))])


def optimal_set(graph: PDAG, x: int, y: int, *, mpdag: bool = False) -> set[int]:
    """The parents of the nodes on causal paths from x to y, less x's descendants (Henckel et al. 2022).

    The effect must be identifiable. On data a graph need not be a CPDAG, so paths are possibly directed.
    """
    avoid = graph.parents[x] | {x} if mpdag else {x}
    after_x = possible_descendants(graph, graph.children[x], avoid, mpdag=mpdag)
    causal = after_x & possible_ancestors(graph, [y], avoid, mpdag=mpdag)
    forbidden = (after_x if mpdag else possible_descendants(graph, causal)) | {x}
    return set().union(*(graph.parents[node] for node in causal)) - forbidden


def parent_sets(graph: PDAG, x: int, *, mpdag: bool = False) -> list[tuple[int, ...]]:
    """Local IDA (Maathuis et al. 2009): x's parents, with undirected neighbours that make no collider.

    In an MPDAG they must make no cycle either, so a neighbour brings along its parents among the others.
    These are the sets of semi-local IDA (Perković, Kalisch and Maathuis 2017).
    """
    parents, siblings = graph.parents[x], graph.neighbours[x]
    if mpdag:
        return [
            each
            for each in with_cliques(parents, sorted(siblings), graph.has_edge)
            if all(siblings.intersection(graph.parents[node]).issubset(each) for node in each)
        ]
    free = [node for node in sorted(siblings) if parents <= graph.adjacent(node)]
    return with_cliques(parents, free, graph.has_edge)


def with_cliques(
    parents: set[int], free: list[int], adjacent: Callable[[int, int], bool]
) -> list[tuple[int, ...]]:
    sets = [
        tuple(sorted(parents.union(more))) for more in islice(cliques(free, adjacent), MAX_PARENT_SETS + 1)
    ]
    if len(sets) > MAX_PARENT_SETS:
        raise TooManyParentSetsError(f"a target has more than {MAX_PARENT_SETS} possible sets of parents")
    return sets


def is_valid(dag: PDAG, x: int, y: int, nodes: Collection[int]) -> bool:
    """The adjustment criterion (Shpitser et al. 2010): no node descends from a causal path's, and every
    other path from x to y is blocked.
    """
    causal = descendants(dag, dag.children[x]) & ancestors(dag, [y], avoid={x})
    if y in nodes or not descendants(dag, causal).isdisjoint(nodes):
        return False
    relevant = ancestors(dag, [x, y, *nodes])
    # A step is a node, and whether the walk enters it by an arrowhead.
    stack = [(parent, False) for parent in dag.parents[x]]
    stack += [(child, True) for child in dag.children[x] & relevant - causal]
    seen = {(x, False), (x, True), *stack}
    while stack:
        node, by_arrowhead = stack.pop()
        if node == y:
            return False
        steps = [] if node in nodes else [(child, True) for child in dag.children[node] & relevant]
        if by_arrowhead == (node in nodes):
            steps += [(parent, False) for parent in dag.parents[node]]
        stack += [step for step in steps if step not in seen]
        seen.update(steps)
    return True
