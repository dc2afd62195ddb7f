"""Best order score search (Andrews, Ramsey, Sanchez-Romero, Camchong and Kummerfeld 2023).

A node is moved along the order one swap at a time. A swap changes two nodes' candidate parents by one
each, so their grow-shrink searches start from the parents they have, and mostly need not run at all.
"""

from collections.abc import Callable, Sequence

import numpy as np

from snapbench.compiled.jit import inner, kernel
from snapbench.graphs.meek import cpdag
from snapbench.graphs.pdag import PDAG
from snapbench.methods.problem import Problem
from snapbench.methods.scored.families import Family, add, copy, drop, empty_families, has, is_full, parents
from snapbench.methods.scored.fges import LEAST_GAIN, EquivalenceSearch
from snapbench.scores.base import Score


def boss(problem: Problem, penalty: float = 2.0, sample_prior: float = 0.1) -> PDAG:
    """BOSS: the whole CPDAG, by a search over orders on BIC (`penalty`) or BDeu (`sample_prior`)."""
    score, check_time = problem.score(penalty, sample_prior), problem.tester.check_time
    dag = best_dag(score, problem.nodes, np.random.default_rng(problem.seed), check_time=check_time)
    search = EquivalenceSearch(cpdag(dag), score, check_time)
    search.backward()
    return search.graph


def best_dag(
    score: Score,
    nodes: Sequence[int],
    rng: np.random.Generator,
    *,
    check_time: Callable[[], None] = lambda: None,
) -> PDAG:
    """From a random order, move each node to its best place until none moves. Return that order's DAG."""
    order = rng.permutation(nodes)
    families, trials = empty_families(max(nodes) + 1), empty_families(max(nodes) + 2)
    for position, node in enumerate(order):
        check_time()
        _grow_shrink(score, node, families[node], order[:position])
    improved = True
    while improved:
        improved = False
        for node in order.tolist():
            check_time()
            improved |= _move_to_best_place(score, node, order, families, trials)
    return PDAG(nodes, [(parent, node) for node in nodes for parent in parents.py_func(families[node])])


@kernel
def _grow_shrink(score: Score, node: int, family: Family, candidates: np.ndarray) -> float:
    """Add the best candidate while that helps, then drop the worst parent. Return the score gained."""
    total = 0.0
    while not is_full(family):
        best, best_gain, given = -1, LEAST_GAIN, parents(family)
        for candidate in candidates:
            if not has(family, candidate):
                gain = score.gain(node, given, candidate)
                if gain > best_gain:
                    best, best_gain = candidate, gain
        if best < 0:
            break
        add(family, best)
        total += best_gain
    while True:
        best, best_gain = -1, LEAST_GAIN
        for parent in parents(family):
            drop(family, parent)
            gain = -score.gain(node, parents(family), parent)
            add(family, parent)
            if gain > best_gain:
                best, best_gain = parent, gain
        if best < 0:
            return total
        drop(family, best)
        total += best_gain


@inner
def _swap(score: Score, order: np.ndarray, position: int, families: np.ndarray) -> float:
    """Swap the nodes at `position` and after it, refit their families, and return the score gained."""
    later, earlier = order[position], order[position + 1]
    order[position], order[position + 1] = earlier, later
    total, family = 0.0, families[earlier]
    if has(family, later):
        drop(family, later)
        total -= score.gain(earlier, parents(family), later)
        total += _grow_shrink(score, earlier, family, order[:position])
    family = families[later]
    gain = score.gain(later, parents(family), earlier)
    if gain > LEAST_GAIN and not is_full(family):
        add(family, earlier)
        total += gain + _grow_shrink(score, later, family, order[: position + 1])
    return total


@inner
def _shift(order: np.ndarray, start: int, end: int) -> None:
    step = 1 if end > start else -1
    for position in range(start, end, step):
        order[position], order[position + step] = order[position + step], order[position]


@kernel
def _move_to_best_place(
    score: Score, node: int, order: np.ndarray, families: np.ndarray, trials: np.ndarray
) -> bool:
    """Try the node at every place, on `trials`. Their spare last row keeps its family at the best place."""
    start = 0
    while order[start] != node:
        start += 1
    best, best_gain, best_family = start, 100 * LEAST_GAIN, trials[-1]
    for step, end in ((-1, 0), (1, len(order) - 1)):
        for position in range(start, end + step, step):
            copy(families[order[position]], trials[order[position]])
        gain = 0.0
        for position in range(start, end, step):
            gain += _swap(score, order, min(position, position + step), trials)
            if gain > best_gain:
                best, best_gain = position + step, gain + LEAST_GAIN
                copy(trials[node], best_family)
        _shift(order, end, start)
    if best == start:
        return False
    for passed in order[min(start, best) : max(start, best) + 1]:
        copy(best_family if passed == node else trials[passed], families[passed])
    _shift(order, start, best)
    return True
