"""Calls the whole public tester with odd arguments, and exits with 1 at a wrong answer or another error.

It runs in a process of its own, since a fault here may crash it or never return.
"""

import collections
import itertools
import math
import random
import sys
from numbers import Real

import networkx as nx
import numpy as np
import pandas as pd
from scipy import stats

import snapbench

NODES = 7
DAG = nx.DiGraph([(0, 1), (2, 1), (2, 3), (1, 4), (3, 4), (4, 5)])
DAG.add_node(6)
ODD_NODES = [
    *(-1, -NODES, NODES, 2**16 + 1, 2**32 + 2, 2**63, 2**64 + 3, -(2**70), np.uint64(2**64 - 1)),
    *(1.5, math.nan, math.inf, 2j, "1", b"1", None, [1], np.array([1, 2]), object()),
]
FORMS = [
    *(tuple, iter, collections.deque, pd.Series, pd.Index, lambda nodes: dict.fromkeys(nodes).keys()),
    *(lambda nodes, kind=kind: np.array(nodes, kind) for kind in ("u1", "i4", "u8", ">i8", "f8", "O")),
    lambda nodes: np.repeat(np.array(nodes, int), 2)[::2],
    lambda nodes: [np.int8(node) for node in nodes],
]
ODD_LISTS = [
    *(
        lambda value=value: value
        for value in (3, np.array(3), None, "12", [[1], [2, 3]], np.ones((2, 1), int))
    ),
    *(lambda stop=stop: range(stop) for stop in (NODES + 1, 10**10, sys.maxsize, 10**30)),
    *(itertools.count, lambda: np.array([1.5]), lambda: np.array(["1"]), lambda: np.array([2**64 - 1], "u8")),
    *(lambda mask=mask: mask for mask in ([True], [False, True], np.array([True]), np.arange(NODES) > 4)),
    lambda: pd.Series([False, True]),
    lambda: [np.True_, np.False_],
]
SIZES = [None, range(2), range(1, 3), range(3, 1), range(sys.maxsize), range(1, 10**30), range(2**70, 2**71)]
ODD_SIZES = [range(-1, 2), range(0, 4, 2), range(3, 0, -1), 2, [0, 1], "1"]
LEVELS, ODD_LEVELS = [None, 0.01, np.float32(1e-4), 1e-300], [0, -1, math.nan, "0.1", [0.1]]


class NoAnswerError(Exception):
    """The call means nothing, so only a refusal is right."""


class Plain:
    """The documented meaning of each call, from a function that gives p-values."""

    def __init__(self, p_value):
        self._p_value = p_value

    def p_value(self, x, y, given):
        nodes = [x, y, *given]
        if not all(type(node) is int for node in nodes) or len(set(nodes)) < len(nodes):
            raise NoAnswerError
        return self._p_value(x, y, list(given))

    def prepare(self, nodes):
        return None

    def independent(self, x, y, given):
        return self.p_value(x, y, given) >= 0.05

    def dependent_on(self, x, others, given):
        return [not self.independent(x, y, given) for y in others]

    def log_p_values(self, x, others, given):
        with np.errstate(divide="ignore"):
            return np.log([self.p_value(x, y, given) for y in others])

    def first_dependent(self, x, others, given, level):
        if not (level is None or (isinstance(level, Real) and level > 0)):
            raise NoAnswerError
        return next((at for at, y in enumerate(others) if self.p_value(x, y, given) < (level or 0.05)), None)

    def marginal_pairs(self, nodes, given=lambda i, j: []):
        places = list(enumerate(nodes))
        return [[i != j and not self.independent(x, y, given(i, j)) for j, y in places] for i, x in places]

    def pairs_given_rest(self, nodes):
        return self.marginal_pairs(nodes, lambda *pair: [z for at, z in enumerate(nodes) if at not in pair])

    def separating_sets(self, x, y, candidates, sizes, always):
        if not any(sizes is each for each in SIZES):
            raise NoAnswerError
        for size in range(len(candidates) + 1):
            for subset in itertools.combinations(candidates, size) if sizes is None or size in sizes else ():
                if self.independent(x, y, [*subset, *always]):
                    yield tuple(sorted([*subset, *always]))

    def separating_set(self, *arguments):
        return next(self.separating_sets(*arguments), None)

    def markov_blanket(self, target, candidates):
        members, before = [], None
        while members != before:
            before = members.copy()
            for node in candidates:
                if node not in members and not self.independent(target, node, members):
                    members.append(node)
        for node in before:
            if self.independent(target, node, [each for each in members if each != node]):
                members.remove(node)
        return sorted(members)


class Meaningless:
    def __iter__(self):
        raise NoAnswerError

    __len__ = __iter__


CALLS = {
    "independent": "node node list",
    "dependent_on": "node list list",
    "log_p_values": "node list list",
    "first_dependent": "node list list level",
    "marginal_pairs": "list",
    "pairs_given_rest": "list",
    "separating_set": "node node list sizes list",
    "separating_sets": "node node list sizes list",
    "markov_blanket": "node list",
    "prepare": "list",
}


def draw(kind, odd, unused, rng):
    """An argument, and what it means."""
    if kind in ("sizes", "level"):
        choices = {"sizes": (SIZES, ODD_SIZES), "level": (LEVELS, ODD_LEVELS)}[kind]
        return (rng.choice(choices[odd]),) * 2
    if kind == "node":
        node = unused.pop()
        if not odd:
            return rng.choice([int, np.int64, np.uint8, np.uint64])(node), node
        return rng.choice([(rng.choice(ODD_NODES), None), (float(node), node), (rng.randrange(NODES),) * 2])
    nodes = [unused.pop() for _ in range(rng.randint(0, min(4, len(unused))))]
    if not odd:
        return nodes, nodes.copy()
    form, extra = rng.choice(FORMS), rng.randrange(NODES)
    return rng.choice(
        [
            (form(nodes), nodes),
            (rng.choice(ODD_LISTS)(), Meaningless()),
            ([*nodes, rng.choice(ODD_NODES)], [*nodes, None]),
            ([extra, *nodes], [extra, *nodes]),
        ]
    )


def outcome(owner, name, arguments, refusal):
    try:
        found = getattr(owner, name)(*arguments)
        return list(found) if name == "separating_sets" else found
    except refusal:
        return "refused"


def check(tester, plain, rng, calls):
    tally = collections.Counter()
    for _ in range(calls):
        name = rng.choice(list(CALLS))
        kinds, unused = CALLS[name].split(), rng.sample(range(NODES), NODES)
        odd = rng.randrange(len(kinds) + 1)
        given, meant = zip(
            *(draw(kind, at == odd, unused, rng) for at, kind in enumerate(kinds)), strict=True
        )
        try:
            found = outcome(tester, name, given, snapbench.InputError)
            expected = outcome(plain, name, meant, NoAnswerError)
            if isinstance(found, str):
                assert odd < len(kinds), "a plain call was refused"
            elif isinstance(found, np.ndarray):
                assert not isinstance(expected, str) and len(found) == len(expected), (found, expected)
                np.testing.assert_allclose(found.ravel() * 1.0, np.ravel(expected) * 1.0, rtol=1e-6)
            else:
                assert found == expected, (found, expected)
        except BaseException as error:
            error.add_note(f"in {name}{given}")
            raise
        tally["refused" if isinstance(found, str) else "answered"] += 1
    return tally


def main(seed, calls):
    data = np.random.default_rng(seed).normal(size=(60, NODES))
    for parent, child in sorted(DAG.edges, key=lambda edge: edge[1]):
        data[:, child] += 0.7 * data[:, parent]

    def fisher_z(x, y, given):
        precision = np.linalg.inv(np.cov(data[:, [x, y, *given]].T))
        correlation = precision[0, 1] / math.sqrt(precision[0, 0] * precision[1, 1])
        return 2 * stats.norm.sf(math.sqrt(len(data) - len(given) - 3) * abs(math.atanh(correlation)))

    def separated(x, y, given):
        return float(nx.is_d_separator(DAG, x, y, set(given)))

    @snapbench.register_search("odd")
    def odd(problem):
        plain = Plain(separated if problem.data is None else fisher_z)
        tally = check(problem.tester, plain, random.Random(seed), calls)
        print(tally["answered"], tally["refused"])
        return snapbench.PDAG(problem.nodes)

    snapbench.discover(data, [0], "odd", "fisherz")
    snapbench.discover(nx.DiGraph({node: list(DAG[node]) for node in range(NODES)}), [0], "odd", "dsep")


if __name__ == "__main__":
    main(int(sys.argv[1]), int(sys.argv[2]))
