"""From a skeleton and its colliders to a CPDAG, when tests on data may conflict."""

from collections.abc import Callable, Iterable

from snapbench.graphs.meek import apply_meek, can_orient
from snapbench.graphs.mpdag import mpdag, with_known_edges
from snapbench.graphs.pdag import PDAG
from snapbench.independence.informed_skeleton import InformedSkeleton
from snapbench.independence.skeleton import Skeleton, Triple
from snapbench.independence.tester import Tester

Sepset = Callable[[int, int], tuple[int, ...]]


def orient_collider(graph: PDAG, x: int, z: int, y: int) -> None:
    """Orient x → z ← y, unless that would reverse an arrow or close a cycle."""
    if can_orient(graph, x, z) and can_orient(graph, y, z):
        graph.add_directed(x, z)
        graph.add_directed(y, z)


def orient(graph: PDAG, colliders: Iterable[Triple], sepset: Sepset, tester: Tester) -> PDAG:
    """Orient the colliders, and then apply Meek's rules."""
    _orient_colliders(graph, colliders, sepset, tester)
    apply_meek(graph)
    return graph


def _orient_colliders(graph: PDAG, colliders: Iterable[Triple], sepset: Sepset, tester: Tester) -> None:
    """First those whose ends z makes most dependent."""
    colliders = list(colliders)
    if not tester.is_oracle:
        strengths = tester.ranking_log_p_values([(x, y, (*sepset(x, y), z)) for x, z, y in colliders])
        colliders = [colliders[index] for index in strengths.argsort(kind="stable").tolist()]
    for x, z, y in colliders:
        orient_collider(graph, x, z, y)


def orient_skeleton(skeleton: Skeleton) -> PDAG:
    if isinstance(skeleton, InformedSkeleton):
        skeleton.separate_gaps()
        graph = with_known_edges(skeleton.nodes, skeleton.edges(), skeleton.knowledge)
        _orient_colliders(graph, skeleton.colliders(), skeleton.sepset, skeleton.tester)
        return mpdag(graph, skeleton.knowledge, lambda a, _middle, b: skeleton.is_separated(a, b))
    graph = PDAG(skeleton.nodes, undirected=skeleton.edges())
    return orient(graph, skeleton.colliders(), skeleton.sepset, skeleton.tester)
