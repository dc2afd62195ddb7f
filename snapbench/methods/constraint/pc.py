"""The original, order-dependent PC (Spirtes, Glymour and Scheines 2000)."""

from snapbench.graphs.pdag import PDAG
from snapbench.independence.skeleton import Skeleton
from snapbench.methods.constraint.orientation import orient_skeleton
from snapbench.methods.problem import Problem


def pc(problem: Problem) -> PDAG:
    """PC: the whole CPDAG, from conditioning sets of growing size."""
    skeleton = Skeleton(problem.tester, problem.nodes, problem.tester.marginal_pairs(problem.nodes))
    order = 1
    while skeleton.max_degree() > order:
        skeleton.search(order)
        order += 1
    return orient_skeleton(skeleton)
