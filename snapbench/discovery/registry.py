"""Methods by name: SEARCH, FILTER+SEARCH, or a filter alone."""

import inspect
import re
from collections.abc import Callable, Collection
from contextlib import suppress
from dataclasses import dataclass, replace
from itertools import accumulate, product
from typing import Any, TypeVar

from snapbench import plugins, specs
from snapbench.discovery import average, blankets, constraint, hidden, reference, scored
from snapbench.discovery.stage import Stage
from snapbench.errors import InputError, unknown
from snapbench.registry import Registry, version_of

Function = TypeVar("Function", bound=Callable[..., Any])

MAX_BOOTSTRAP = 10_000
_MAX_SWEEP = 1000
_FAMILIES = (constraint, blankets, scored, average, hidden, reference)
SEARCHES = Registry("search", [stage for family in _FAMILIES for stage in family.SEARCHES])
# The filters of any order K stand here under order 0.
FILTERS = Registry("filter", constraint.FILTERS)
_ORDERED_FILTER = re.compile(r"((?:lazy-)?snap)([0-9]{1,6})")


@dataclass(frozen=True)
class Method:
    filter: Stage | None
    search: Stage | None

    @property
    def stages(self) -> list[Stage]:
        return [stage for stage in (self.filter, self.search) if stage]

    @property
    def name(self) -> str:
        return "+".join(specs.spell(stage.name, stage.spelled_params) for stage in self.stages)

    @property
    def label(self) -> str:
        return "-".join(specs.spell(stage.label, stage.spelled_params) for stage in reversed(self.stages))

    @property
    def version(self) -> str:
        return "+".join(stage.version for stage in self.stages)

    @property
    def search_name(self) -> str | None:
        return self.search.name if self.search else None

    def supports(self, test: str) -> bool:
        return all(stage.tests is None or specs.parse(test)[0] in stage.tests for stage in self.stages)

    def check_params(self, tests: Collection[str]) -> None:
        """Refuse a parameter that would have no effect with any of these tests."""
        for stage in self.stages if tests else ():
            for key in sorted(set.intersection(*(set(stage.without_effect(test)) for test in tests))):
                raise InputError(f"{stage.name}: {key} has no effect with {' or '.join(tests)}; leave it out")


def register_search(
    name: str,
    *,
    label: str | None = None,
    tests: Collection[str] | None = None,
    asks_tests: bool = True,
    uses_knowledge: bool = False,
    version: str | None = None,
) -> Callable[[Function], Function]:
    """Add a search: a function of a `Problem`, and then of any parameters.

    It returns a `Graph`; a list of graphs, or of (graph, weight); a dict from (cause, outcome) to adjustment
    sets or to an effect; or an `Answer`.

    Parameters
    ----------
    name
        Lower-case letters, digits, `-` and `_`.
    label
        The name in figures. By default it is `name`.
    tests
        The only tests that it runs with, such as `["fisherz"]`. By default it runs with all.
    asks_tests
        False for a search that uses only `problem.data`. Its `ci_tests` is then null rather than 0.
    uses_knowledge
        True if its graphs already show all that follows from `problem.knowledge`.
    version
        Stored rows of another version are computed again. By default it is a digest of the file.

    Returns
    -------
    A decorator, which returns the function unchanged.

    Examples
    --------
    >>> import numpy as np, snapbench
    >>> @snapbench.register_search("in-order", asks_tests=False)
    ... def in_order(problem):
    ...     return snapbench.Graph(problem.nodes, directed=zip(problem.nodes, problem.nodes[1:]))
    >>> snapbench.discover(np.random.default_rng(0).normal(size=(50, 3)), [0, 2], "in-order").directed
    [(0, 1), (1, 2)]
    """
    return _registering(SEARCHES, name, label, tests, asks_tests, uses_knowledge, version)


def register_filter(
    name: str,
    *,
    label: str | None = None,
    tests: Collection[str] | None = None,
    asks_tests: bool = True,
    version: str | None = None,
) -> Callable[[Function], Function]:
    """Add a filter: a function of a `Problem`, and then of any parameters, that returns the nodes to keep.

    It goes before any search, as `name+pc`. The targets are always kept. A filter that returns a `Graph`
    keeps that graph's nodes, and can also run alone.

    Parameters
    ----------
    name, label, tests, asks_tests, version
        As for `register_search`.

    Returns
    -------
    A decorator, which returns the function unchanged.

    Examples
    --------
    >>> import networkx as nx, snapbench
    >>> @snapbench.register_filter("dependent")
    ... def dependent(problem):
    ...     others = [node for node in problem.nodes if node not in problem.targets]
    ...     return [v for v in others if problem.tester.dependent_on(v, problem.targets).any()]
    >>> snapbench.discover(nx.DiGraph([("a", "b"), ("c", "d")]), ["a"], "dependent+pc", "dsep").kept
    ['a', 'b']
    """
    return _registering(FILTERS, name, label, tests, asks_tests, False, version)


def _registering(
    registry: Registry[Stage],
    name: str,
    label: str | None,
    tests: Collection[str] | None,
    asks_tests: bool,
    uses_knowledge: bool,
    version: str | None,
) -> Callable[[Function], Function]:
    def register(function: Function) -> Function:
        # A filter can run alone, so filters and searches share their names.
        rival = _filter(str(name)) if registry is SEARCHES else SEARCHES.find(name)
        if rival or (registry is FILTERS and _ORDERED_FILTER.fullmatch(str(name))):
            holder = rival.file if rival else "snapbench"
            raise InputError(f"the name {name!r} is taken by {holder}; choose another")
        only, revision = [tests] if isinstance(tests, str) else tests, version_of(function, version)
        registry.add(Stage(name, function, label or name, only, asks_tests, uses_knowledge, version=revision))
        return function

    return register


def _filter(name: str) -> Stage | None:
    if match := _ORDERED_FILTER.fullmatch(name):
        stage, order = FILTERS.entries[f"{match[1]}0"], int(match[2])
        label = stage.label.replace("0", str(order))
        return replace(stage, name=f"{match[1]}{order}", label=label, order=(order,))
    return FILTERS.find(name)


def _named(name: str) -> Stage:
    stage = SEARCHES.get(name) if SEARCHES.find(name) else _filter(name)
    if stage is None:
        plugins.load_installed()
        stage = SEARCHES.find(name) or _filter(name)
    if stage is None:
        raise unknown("method", name, [*SEARCHES.entries, *FILTERS.entries])
    return stage


def _stage(text: str) -> Stage:
    name, params = specs.parse(text)
    stage = _named(name)
    # A function's own parameter of the same name comes first.
    own = inspect.signature(stage.function).parameters if params else {}
    shared = {key: params.pop(key) for key in ("alpha", "bootstrap") if key in params and key not in own}
    _check_shared(stage, **shared)
    if stage.order and params:
        raise InputError(f"{name} takes no parameters but alpha, and was given {next(iter(params))!r}")
    params = {} if stage.order else specs.checked(name, stage.function, params)
    for key, value in params.items() if stage.built_in else ():
        if value <= 0:
            raise InputError(f"{name}: {key} must be above 0, not {value}")
    return replace(stage, params=params, **shared)


def _check_shared(stage: Stage, alpha: Any = None, bootstrap: Any = 0) -> None:
    if alpha is not None and not stage.asks_tests:
        raise InputError(f"{stage.name} asks no tests, so alpha has no effect; leave it out")
    if alpha is not None and not (type(alpha) is float and 0 < alpha < 1):
        raise InputError(f"{stage.name}: alpha must be between 0 and 1, not {alpha!r}")
    if type(bootstrap) is not int or not 0 <= bootstrap <= MAX_BOOTSTRAP:
        raise InputError(
            f"{stage.name}: bootstrap must be a whole number from 0 to {MAX_BOOTSTRAP:,}, not {bootstrap!r}"
        )
    if bootstrap and not SEARCHES.find(stage.name):
        raise InputError(f"{stage.name} is a filter, and only a search takes bootstrap")


def _parts(text: str) -> list[str]:
    depths = accumulate((each == "(") - (each == ")") for each in text)
    cuts = [at for at, depth in enumerate(depths) if text[at] == "+" and not depth]
    if len(cuts) > 1:
        raise InputError(f"{text!r} has more than two parts; write FILTER+SEARCH, as in 'snap0+pc'")
    return [text[: cuts[0]], text[cuts[0] + 1 :]] if cuts else [text]


def resolve(text: str) -> Method:
    stages = [*map(_stage, _parts(text))]
    kinds = [stage.name in SEARCHES.entries for stage in stages]
    if kinds == [True]:
        return Method(None, stages[0])
    if kinds == [False]:
        return Method(stages[0], None)
    if kinds != [False, True]:
        raise InputError(f"{text!r} must be a filter and then a search, as in 'snap0+pc'")
    return Method(*stages)


def sweep(text: str) -> list[Method]:
    """A method for each combination of the values that are given as lists.

    >>> [method.name for method in sweep("boss(penalty=[1, 2, 4])")]
    ['boss(penalty=1)', 'boss', 'boss(penalty=4)']
    """
    return [resolve("+".join(parts)) for parts in product(*map(_swept, _parts(text)))]


def _swept(text: str) -> list[str]:
    name, params = specs.parse(text)
    if not any(isinstance(value, list) for value in params.values()):
        return [text]
    own = inspect.signature(_named(name).function).parameters
    choices, count = {}, 1
    for key, value in params.items():
        # A parameter whose default is no single number, flag or word may want the list itself.
        single = key not in own or isinstance(own[key].default, int | float | str)
        choices[key] = value if isinstance(value, list) and single else [value]
        count *= len(choices[key])
    if not 0 < count <= _MAX_SWEEP:
        raise InputError(f"{name}: a sweep needs 1 to {_MAX_SWEEP:,} combinations of values, not {count:,}")
    return [specs.spell(name, dict(zip(choices, each, strict=True))) for each in product(*choices.values())]


def label(text: str) -> str:
    """The name for figures; the text itself for a method that is not installed."""
    with suppress(InputError):
        return resolve(text).label
    return text
