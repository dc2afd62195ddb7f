"""PC (Spirtes, Glymour and Scheines 2000), and PC-stable (Colombo and Maathuis 2014)."""

import numpy as np

from snapbench.graphs.mpdag import mpdag
from snapbench.graphs.pdag import PDAG
from snapbench.independence.informed_skeleton import InformedSkeleton
from snapbench.independence.skeleton import Skeleton
from snapbench.methods.constraint.orientation import orient_skeleton
from snapbench.methods.problem import Problem


def pc(problem: Problem) -> PDAG:
    """PC: the whole CPDAG, from conditioning sets of growing size."""
    if problem.knowledge:
        skeleton: Skeleton = marginal_skeleton(problem)
    else:
        skeleton = Skeleton(problem.tester, problem.nodes, problem.tester.marginal_pairs(problem.nodes))
    order = 1
    while skeleton.max_degree() > order:
        skeleton.search(order)
        order += 1
    return orient_skeleton(skeleton)


def pc_stable(problem: Problem) -> PDAG:
    """PC-stable: a PC whose answer does not depend on the order of the columns.

    Each order draws its sets from the neighbours as they were before it. A triple is a collider if its
    middle is in none of that order's sets that separate its ends. Arrows that conflict are not drawn.
    """
    skeleton, knowledge = marginal_skeleton(problem), problem.knowledge
    pools_by_order = {}
    while skeleton.max_degree() > (order := len(pools_by_order) + 1):
        pools_by_order[order] = skeleton.pools()
        skeleton.search(order, stable=True)
    skeleton.separate_gaps()
    nodes, last_pools = np.array(skeleton.nodes), skeleton.pools()

    def separates_with(x: int, z: int, y: int) -> bool:
        if not (size := len(skeleton.sepset(x, y))):
            return False
        pools = last_pools if knowledge.forbids(x, y) and knowledge.forbids(y, x) else pools_by_order[size]
        for end in (x, y):
            pool = [node for node in nodes[pools[skeleton.position[end]]].tolist() if node not in (x, y, z)]
            if problem.tester.separating_set(x, y, pool, range(size - 1, size), [z]):
                return True
        return False

    colliders = {
        (x, z, y)
        for x, z, y in skeleton.colliders()
        if not (knowledge.forbids(x, z) or knowledge.forbids(y, z) or separates_with(x, z, y))
    }
    arrows = {(end, z) for x, z, y in colliders for end in (x, y)}
    graph = PDAG(skeleton.nodes, undirected=skeleton.edges())
    for arrow in arrows:
        if arrow[::-1] not in arrows:
            graph.add_directed(*arrow)
    return mpdag(
        graph,
        knowledge,
        lambda a, z, b: skeleton.is_separated(a, b) and (min(a, b), z, max(a, b)) not in colliders,
    )


def marginal_skeleton(problem: Problem) -> InformedSkeleton:
    """The skeleton after a marginal test of each pair whose adjacency is not known."""
    problem.tester.prepare(problem.nodes)
    complete = ~np.eye(len(problem.nodes), dtype=bool)
    skeleton = InformedSkeleton(problem.tester, problem.nodes, complete, problem.knowledge)
    skeleton.search(0)
    return skeleton
