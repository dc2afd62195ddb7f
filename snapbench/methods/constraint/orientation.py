"""From a skeleton and its colliders to a CPDAG, when tests on data may conflict."""

from collections.abc import Callable, Iterable

from snapbench.graphs.meek import apply_meek, can_orient
from snapbench.graphs.pdag import PDAG
from snapbench.independence.skeleton import Skeleton, Triple
from snapbench.independence.tester import Tester

Sepset = Callable[[int, int], tuple[int, ...]]


def orient_collider(graph: PDAG, x: int, z: int, y: int) -> None:
    """Orient x → z ← y, unless that would reverse an arrow or close a cycle."""
    if can_orient(graph, x, z) and can_orient(graph, y, z):
        graph.add_directed(x, z)
        graph.add_directed(y, z)


def orient(graph: PDAG, colliders: Iterable[Triple], sepset: Sepset, tester: Tester) -> PDAG:
    """Orient the colliders, first those whose ends z makes most dependent; then apply Meek's rules."""
    colliders = list(colliders)
    if not tester.is_oracle:
        strengths = tester.ranking_log_p_values([(x, y, (*sepset(x, y), z)) for x, z, y in colliders])
        colliders = [colliders[index] for index in strengths.argsort(kind="stable").tolist()]
    for x, z, y in colliders:
        orient_collider(graph, x, z, y)
    apply_meek(graph)
    return graph


def orient_skeleton(skeleton: Skeleton) -> PDAG:
    graph = PDAG(skeleton.nodes, undirected=skeleton.edges())
    return orient(graph, skeleton.colliders(), skeleton.sepset, skeleton.tester)
