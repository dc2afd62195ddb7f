"""Best order score search (Andrews, Ramsey, Sanchez-Romero, Camchong and Kummerfeld 2023).

A node is moved along the order one swap at a time. A swap changes two nodes' candidate parents by one
each, so their grow-shrink searches start from the parents they have, and mostly need not run at all.
"""

import numpy as np

from snapbench.compiled.jit import inner, kernel
from snapbench.compiled.memory import Pointer, Record, State, call_statistic, ints, layout, opener
from snapbench.graphs.meek import cpdag
from snapbench.graphs.pdag import PDAG
from snapbench.independence.batches import insert
from snapbench.methods.problem import Problem
from snapbench.methods.scored.fges import LEAST_GAIN, EquivalenceSearch

_MAX_PARENTS = 63
# A family is a row: the number of parents, then the parents, ascending.
_WIDTH = _MAX_PARENTS + 1
_LAYOUT = layout("function score order length families trials best")
_open = opener(_LAYOUT)


def boss(problem: Problem, penalty: float = 2.0, sample_prior: float = 0.1) -> PDAG:
    """BOSS: the whole CPDAG, by a search over orders on BIC (`penalty`) or BDeu (`sample_prior`)."""
    score = problem.score(penalty, sample_prior)
    order = np.random.default_rng(problem.seed).permutation(problem.nodes)
    families = np.zeros((problem.nodes[-1] + 1, _WIDTH), int)
    state = State(
        _LAYOUT,
        function=score.function,
        score=score.state,
        order=order,
        length=len(order),
        families=families,
        trials=np.zeros(families.shape, int),
        best=np.zeros(_WIDTH, int),
    )
    for position in range(len(order)):
        problem.tester.check_time()
        _fit(state.address, position)
    improved = True
    while improved:
        improved = False
        for node in order.tolist():
            problem.tester.check_time()
            improved |= _move_to_best_place(state.address, node)

    edges = [(parent, node) for node in problem.nodes for parent in families[node, 1 : 1 + families[node, 0]]]
    search = EquivalenceSearch(cpdag(PDAG(problem.nodes, edges)), score, problem.tester.check_time)
    search.backward()
    return search.graph


@inner
def _family(rows: int, node: int) -> int:
    return rows + 8 * _WIDTH * node


@inner
def _copy(source: Pointer, destination: Pointer) -> None:
    for index in range(source[0] + 1):
        destination[index] = source[index]


@inner
def _gain(state: Record, node: int, family: int, candidate: int) -> float:
    return call_statistic(state.function, state.score, candidate, node, family + 8, ints(family)[0], 1)


@inner
def _has(family: int, parent: int) -> bool:
    found = False
    for index in range(ints(family)[0]):
        found |= ints(family)[index + 1] == parent
    return found


@inner
def _add(family: int, parent: int) -> None:
    insert(ints(family + 8), ints(family)[0], parent)
    ints(family)[0] += 1


@inner
def _drop(family: int, parent: int) -> None:
    row = ints(family)
    for index in range(1, row[0]):
        if row[index] >= parent:
            row[index] = row[index + 1]
    row[0] -= 1


@inner
def _grow_shrink(state: Record, position: int, family: int) -> float:
    """Add the best earlier node while that helps, then drop the worst parent. Return the score gained."""
    order, total = ints(state.order), 0.0
    node = order[position]
    while ints(family)[0] < _MAX_PARENTS:
        best, best_gain = -1, LEAST_GAIN
        for index in range(position):
            if not _has(family, order[index]):
                gain = _gain(state, node, family, order[index])
                if gain > best_gain:
                    best, best_gain = order[index], gain
        if best < 0:
            break
        _add(family, best)
        total += best_gain
    while True:
        best, best_gain = -1, LEAST_GAIN
        for index in range(ints(family)[0]):
            parent = ints(family)[index + 1]
            _drop(family, parent)
            gain = -_gain(state, node, family, parent)
            _add(family, parent)
            if gain > best_gain:
                best, best_gain = parent, gain
        if best < 0:
            return total
        _drop(family, best)
        total += best_gain


@inner
def _swap(state: Record, position: int) -> float:
    """Swap the nodes at `position` and after it, refit their trial families, and return the score gained."""
    order, total = ints(state.order), 0.0
    later, earlier = order[position], order[position + 1]
    order[position], order[position + 1] = earlier, later
    family = _family(state.trials, earlier)
    if _has(family, later):
        _drop(family, later)
        total -= _gain(state, earlier, family, later)
        total += _grow_shrink(state, position, family)
    family = _family(state.trials, later)
    gain = _gain(state, later, family, earlier)
    if gain > LEAST_GAIN and ints(family)[0] < _MAX_PARENTS:
        _add(family, earlier)
        total += gain + _grow_shrink(state, position + 1, family)
    return total


@inner
def _shift(order: Pointer, start: int, end: int) -> None:
    step = 1 if end > start else -1
    for position in range(start, end, step):
        order[position], order[position + step] = order[position + step], order[position]


@kernel
def _fit(address: int, position: int) -> None:
    state = _open(address)
    _grow_shrink(state, position, _family(state.families, ints(state.order)[position]))


@kernel
def _move_to_best_place(address: int, node: int) -> bool:
    state = _open(address)
    order, start = ints(state.order), 0
    while order[start] != node:
        start += 1
    best, best_gain = start, 100 * LEAST_GAIN
    for step, end in ((-1, 0), (1, state.length - 1)):
        for position in range(start, end + step, step):
            _copy(
                ints(_family(state.families, order[position])), ints(_family(state.trials, order[position]))
            )
        gain = 0.0
        for position in range(start, end, step):
            gain += _swap(state, min(position, position + step))
            if gain > best_gain:
                best, best_gain = position + step, gain + LEAST_GAIN
                _copy(ints(_family(state.trials, node)), ints(state.best))
        _shift(order, end, start)
    if best == start:
        return False
    _copy(ints(state.best), ints(_family(state.trials, node)))
    for position in range(min(start, best), max(start, best) + 1):
        _copy(ints(_family(state.trials, order[position])), ints(_family(state.families, order[position])))
    _shift(order, start, best)
    return True
