"""The two ends of the scale: knowing nothing, and knowing the true graph."""

from snapbench.graphs.pdag import PDAG
from snapbench.methods.problem import Problem
from snapbench.methods.stage import Stage


def empty(problem: Problem) -> PDAG:
    """No edges, so every effect is estimated as zero."""
    return PDAG(problem.nodes)


def truth(problem: Problem) -> PDAG:
    """The true CPDAG, so the only error is the estimator's."""
    return problem.true_cpdag()


SEARCHES = [
    Stage("empty", empty, "Empty graph", asks_tests=False),
    Stage("truth", truth, "True CPDAG", asks_tests=False),
]
