"""`discover` and `independence_test`: the benchmark's methods and tests on a user's own data."""

import math
from collections.abc import Hashable, Iterable, Sequence
from dataclasses import dataclass, field
from numbers import Integral, Real
from typing import Any

import networkx as nx
import numpy as np
import pandas as pd

from snapbench.errors import InputError, unknown
from snapbench.graphs.pdag import PDAG
from snapbench.independence import registry as tests
from snapbench.independence.tester import Tester
from snapbench.methods import pipeline
from snapbench.methods import registry as methods
from snapbench.methods.found import Found

Name = Hashable


@dataclass(frozen=True)
class NamedAdjustment:
    """`verdict` is "no_effect", with no sets; "identified", with one; or "not_identifiable", with one for
    each possible effect. A set that holds the outcome means an effect of zero.
    """

    verdict: str
    sets: list[set[Name]]


@dataclass(frozen=True)
class Discovery:
    """A graph on the kept variables. A directed edge is (cause, effect)."""

    kept: list[Name]
    directed: list[tuple[Name, Name]]
    undirected: list[tuple[Name, Name]]
    ci_tests: int
    tests_by_order: list[int]
    _names: list[Name] = field(default_factory=list, repr=False, compare=False)
    _targets: list[Name] = field(default_factory=list, repr=False, compare=False)
    _found: Found | None = field(default=None, repr=False, compare=False)

    def adjustment(self, x: Name, y: Name) -> NamedAdjustment:
        """What to adjust for, to estimate the effect of the target x on the target y.

        >>> dag = nx.DiGraph([("a", "x"), ("z", "x"), ("z", "y"), ("x", "y")])
        >>> discover(dag, ["x", "y"], test="dsep").adjustment("x", "y")
        NamedAdjustment(verdict='identified', sets=[{'z'}])
        """
        for name in (x, y):
            if name not in self._targets:
                raise unknown("target", name, self._targets)
        if x == y or self._found is None:
            raise InputError(f"an effect needs two targets, and {x!r} is named twice")
        answer = self._found.adjustment(self._names.index(x), self._names.index(y))
        return NamedAdjustment(answer.verdict, [{self._names[node] for node in each} for each in answer.sets])

    def to_networkx(self) -> nx.DiGraph:
        """An undirected edge becomes an arc each way. Every arc has the attribute `directed`."""
        graph = nx.DiGraph()
        graph.add_nodes_from(self.kept)
        graph.add_edges_from(self.directed, directed=True)
        graph.add_edges_from([*self.undirected, *((v, u) for u, v in self.undirected)], directed=False)
        return graph


def discover(
    data: Any,
    targets: Iterable[Name],
    method: str = "snap",
    test: str = "fisherz",
    alpha: float = 0.05,
    *,
    seed: int = 0,
    backend: str = "snapbench",
    max_tests: int | None = 20_000_000,
    seconds: float | None = None,
) -> Discovery:
    """Learn the graph that the effects between `targets` need. Raises `LimitError` at a limit.

    `data` is a DataFrame, a 2-D array, or with `test="dsep"` a `networkx.DiGraph`.

    >>> dag = nx.DiGraph([("a", "c"), ("b", "c"), ("c", "d"), ("d", "e")])
    >>> discover(dag, ["a", "d"], test="dsep").directed
    [('a', 'c'), ('c', 'd'), ('b', 'c')]
    """
    check_alpha(alpha)
    check_whole("seed", seed, 0)
    for name, limit in (("max_tests", max_tests), ("seconds", seconds)):
        if limit is not None and not (isinstance(limit, Real) and limit > 0):
            raise InputError(f"{name} must be above 0, or None, not {limit!r}")
    spec = tests.resolve(test, backend)
    names, values = _encode(data, spec)
    columns = sorted(set(_columns(names, targets)))
    if not columns:
        raise InputError("name at least one target")
    outcome = pipeline.run(
        methods.resolve(method),
        values,
        columns,
        spec,
        float(alpha),
        seed=seed,
        max_tests=max_tests,
        seconds=seconds,
    )
    graph = outcome.found.graph
    return Discovery(
        kept=[names[node] for node in graph.nodes],
        directed=[(names[u], names[v]) for u, v in graph.directed_edges()],
        undirected=[(names[u], names[v]) for u, v in graph.undirected_edges()],
        ci_tests=outcome.ci_tests,
        tests_by_order=outcome.tests_by_order,
        _names=names,
        _targets=[names[node] for node in columns],
        _found=outcome.found,
    )


class IndependenceTest:
    def __init__(self, names: Sequence[Name], tester: Tester) -> None:
        self._names, self._tester = names, tester

    def p_value(self, x: Name, y: Name, given: Iterable[Name] = ()) -> float:
        """The p-value of x ⊥ y | given. Under d-separation it is 0 or 1."""
        i, j = _columns(self._names, [x, y])
        members = set(_columns(self._names, () if given is None else given))
        if i == j or {i, j} & members:
            raise InputError(f"{x!r} and {y!r} must differ, and neither can be in the conditioning set")
        return math.exp(self._tester.ranking_log_p_values([(i, j, list(members))]).item())


def independence_test(test: str, data: Any, *, backend: str = "snapbench") -> IndependenceTest:
    """A test on `data`, which is as for `discover`.

    >>> independence_test("dsep", nx.DiGraph([("a", "b"), ("b", "c")])).p_value("a", "c", ["b"])
    1.0
    """
    spec = tests.resolve(test, backend)
    names, values = _encode(data, spec)
    return IndependenceTest(names, Tester(spec.build(values, 0.05)))


def check_alpha(alpha: float) -> None:
    if not (isinstance(alpha, Real) and 0 < alpha < 1):
        raise InputError(f"alpha must be between 0 and 1, not {alpha!r}")


def check_whole(name: str, value: int, low: int, high: int | None = None) -> None:
    if not (isinstance(value, Integral) and low <= value and (high is None or value <= high)):
        upwards = "up" if high is None else f"to {high:,}"
        raise InputError(f"{name} must be a whole number from {low} {upwards}, not {value!r}")


def _columns(names: Sequence[Name], wanted: Iterable[Name]) -> list[int]:
    columns = []
    for name in [wanted] if isinstance(wanted, str) or not isinstance(wanted, Iterable) else wanted:
        if name not in names:
            raise unknown("variable", name, names)
        columns.append(names.index(name))
    return columns


def _encode(data: Any, test: tests.TestSpec) -> tuple[list[Name], np.ndarray | PDAG]:
    """The variables' names, and the data as the test takes them."""
    if test.data == "graph":
        if not isinstance(data, nx.DiGraph) or not nx.is_directed_acyclic_graph(data):
            raise InputError("the test 'dsep' needs an acyclic networkx.DiGraph as its data")
        index = {name: node for node, name in enumerate(data)}
        return list(data), PDAG(range(len(index)), [(index[u], index[v]) for u, v in data.edges()])
    if isinstance(data, nx.Graph):
        raise InputError(f"the test {test.name!r} needs a table; with a graph, use test='dsep'")
    try:
        shape = np.shape(data)
    except ValueError:
        shape = ()
    if len(shape) != 2 or 0 in shape:
        raise InputError("the data must be a table with rows and columns: a DataFrame or a 2-D array")
    frame = pd.DataFrame(data, copy=False)
    names = frame.columns.tolist()
    _refuse(names, frame.columns.duplicated(), "is the name of more than one column; rename one")
    _refuse(names, frame.isna().any(), "has missing values; drop or fill them")
    if test.data == "discrete":
        columns = [frame.iloc[:, index] for index in range(len(names))]
        codes = np.array([pd.factorize(column, sort=True)[0] for column in columns]).T
        fractional = np.array([column.dtype.kind == "f" and (column % 1 != 0).any() for column in columns])
        continuous = fractional & (codes.max(axis=0) >= 20)
        _refuse(names, continuous, f"is continuous, and {test.name} needs categories; use fisherz or kci")
        return names, codes
    frame = frame.infer_objects()
    not_numbers = [dtype.kind not in "biuf" for dtype in frame.dtypes]
    _refuse(names, not_numbers, f"is not numeric, as {test.name} needs; for categories use chisq")
    values = frame.to_numpy(dtype=float)
    _refuse(names, ~np.isfinite(values).all(axis=0), "has infinite values")
    return names, values


def _refuse(names: list[Name], faulty: Any, fault: str) -> None:
    if np.any(faulty):
        raise InputError(f"the column {names[int(np.argmax(faulty))]!r} {fault}")
