"""Reachability. Every set of ancestors or descendants includes the nodes it starts from.

`mpdag` says that the graph holds background knowledge. A path is then possibly directed only if no arrow
runs from a later node of it to any earlier one (Perković, Kalisch and Maathuis 2017).
"""

import heapq
from collections.abc import Container, Iterable, Mapping

from snapbench.graphs.pdag import PDAG


def reach(start: Iterable[int], *steps: Mapping[int, Iterable[int]], avoid: Container[int] = ()) -> set[int]:
    """The nodes reached from `start` by any of `steps`, never entering `avoid`."""
    stack = [node for node in start if node not in avoid]
    reached = set(stack)
    while stack:
        node = stack.pop()
        for step in steps:
            for other in step[node]:
                if other not in reached and other not in avoid:
                    reached.add(other)
                    stack.append(other)
    return reached


def ancestors(graph: PDAG, nodes: Iterable[int], avoid: Container[int] = ()) -> set[int]:
    return reach(nodes, graph.parents, avoid=avoid)


def descendants(graph: PDAG, nodes: Iterable[int], avoid: Container[int] = ()) -> set[int]:
    return reach(nodes, graph.children, avoid=avoid)


def possible_ancestors(
    graph: PDAG, nodes: Iterable[int], avoid: Container[int] = (), *, mpdag: bool = False
) -> set[int]:
    if mpdag:
        return _reach_unshielded(graph, nodes, graph.parents, avoid)
    return reach(nodes, graph.parents, graph.neighbours, avoid=avoid)


def possible_descendants(
    graph: PDAG, nodes: Iterable[int], avoid: Container[int] = (), *, mpdag: bool = False
) -> set[int]:
    if mpdag:
        return _reach_unshielded(graph, nodes, graph.children, avoid)
    return reach(nodes, graph.children, graph.neighbours, avoid=avoid)


def _reach_unshielded(
    graph: PDAG, start: Iterable[int], arrows: Mapping[int, set[int]], avoid: Container[int]
) -> set[int]:
    """Follow `arrows` and undirected edges, never to a node that is adjacent to the one before last."""
    reached = {node for node in start if node not in avoid}
    steps = [(u, v) for u in reached for v in arrows[u] | graph.neighbours[u] if v not in avoid]
    seen = set(steps)
    for before, node in steps:
        reached.add(node)
        for after in arrows[node] | graph.neighbours[node]:
            shielded = after == before or graph.has_edge(before, after)
            if not shielded and after not in avoid and (node, after) not in seen:
                seen.add((node, after))
                steps.append((node, after))
    return reached


def unidentified(graph: PDAG, x: int, *, mpdag: bool = False) -> set[int]:
    """The nodes that a possibly directed path from x reaches when it starts with an undirected edge.

    These are the outcomes on which x's effect is not identifiable (Perković et al. 2018).
    """
    avoid = graph.parents[x] | {x} if mpdag else {x}
    return possible_descendants(graph, graph.neighbours[x], avoid, mpdag=mpdag)


def topological_order(graph: PDAG) -> list[int] | None:
    """Parents before children, lower nodes first; None if the directed edges form a cycle."""
    waiting = {node: len(graph.parents[node]) for node in graph.nodes}
    ready = [node for node in graph.nodes if not waiting[node]]
    order = []
    while ready:
        order.append(node := heapq.heappop(ready))
        for child in graph.children[node]:
            waiting[child] -= 1
            if not waiting[child]:
                heapq.heappush(ready, child)
    return order if len(order) == len(graph.nodes) else None
