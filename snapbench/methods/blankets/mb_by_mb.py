"""MB-by-MB (Wang, Zhou, Zhao and Geng 2014), as Gupta, Childers and Lipton (2023) run it."""

from collections import deque
from collections.abc import Callable
from functools import cache

from snapbench.graphs.meek import apply_meek
from snapbench.graphs.pdag import PDAG
from snapbench.graphs.reach import reach
from snapbench.methods.blankets.local import Blanket, at_each_target, find_blanket, view_from
from snapbench.methods.blankets.views import LocalViews, Neighbourhood
from snapbench.methods.constraint.orientation import orient_collider
from snapbench.methods.problem import Problem


def mb_by_mb(problem: Problem) -> LocalViews:
    """MB-by-MB*: each target's edges, from one Markov blanket after another."""

    @cache
    def blanket_of(node: int) -> Blanket:
        others = [other for other in problem.nodes if other != node]
        return find_blanket(problem, node, problem.by_correlation(node, others, descending=True))

    return at_each_target(problem, lambda target: _explore(target, blanket_of))


def _explore(target: int, blanket_of: Callable[[int], Blanket]) -> Neighbourhood:
    graph = PDAG([target])
    finished: dict[int, Blanket] = {}

    def is_non_collider(a: int, middle: int, b: int) -> bool:
        if not finished.keys() >= {a, middle, b} or graph.has_edge(a, b):
            return False
        # A node outside a blanket is separated by the whole of it, the middle node included.
        return all(middle in finished[x].spouses.get(y, (middle,)) for x, y in ((a, b), (b, a)))

    queue = deque([target])
    while queue:
        node = queue.popleft()
        finished[node] = blanket_of(node)
        for neighbour in finished[node].neighbours:
            graph.add_node(neighbour)
            if not graph.has_edge(node, neighbour):
                graph.add_undirected(node, neighbour)
            if neighbour not in finished and neighbour not in queue:
                queue.append(neighbour)

        around = graph.adjacent(node) | {node}
        for x in sorted(around & finished.keys()):
            for y, sepset in finished[x].spouses.items():
                if y in finished and not graph.has_edge(x, y):
                    for z in sorted(graph.adjacent(x) & graph.adjacent(y) & finished.keys()):
                        if z not in sepset:
                            orient_collider(graph, x, z, y)
        apply_meek(graph, around, is_non_collider)

        undecided = reach([target], graph.neighbours)
        queue = deque(waiting for waiting in queue if waiting in undecided)
    return view_from(graph, target)
