"""One row: a method run on a seed's instance, and scored."""

from dataclasses import replace
from functools import cache, cached_property
from itertools import permutations
from typing import Any

import numpy as np

from snapbench.errors import InputError, LimitError
from snapbench.experiments.setting import Limits, Setting
from snapbench.experiments.store.columns import OUTCOME
from snapbench.graphs.adjustment import TooManyParentSetsError, optimal_set
from snapbench.graphs.pdag import PDAG
from snapbench.graphs.reach import possible_ancestors, possible_descendants, unidentified
from snapbench.independence import registry as tests
from snapbench.independence.dsep import DSeparation
from snapbench.independence.ledger import MAX_NODES
from snapbench.independence.tester import Tester
from snapbench.methods import pipeline
from snapbench.methods import registry as methods
from snapbench.methods.found import Found
from snapbench.metrics.aid import AdjustmentJudge
from snapbench.metrics.error_rates import error_rates
from snapbench.metrics.intervention import EffectJudge
from snapbench.metrics.structure import edge_errors
from snapbench.models import networks, random_dags
from snapbench.models.gaussian import random_gaussian
from snapbench.models.instances import network_instance, random_instance

# Raise this when instances or metrics change, so that stored rows are redone.
VERSION = "1"
# One small trial need not reach every kernel that a method can call. These do.
_EVERY_BATCH = ("guarded-snap0+marvel", "lazy-snap", "pc", "ldecc")


def check(setting: Setting) -> None:
    """Refuse a setting that cannot be run."""
    test = tests.resolve(setting.test, setting.backend)
    if not 2 <= setting.targets <= setting.nodes:
        raise InputError(
            f"{setting.targets} targets among {setting.nodes} nodes; choose 2 to {setting.nodes}"
        )
    if setting.nodes > MAX_NODES:
        raise InputError(f"{setting.nodes:,} nodes are more than the {MAX_NODES:,} allowed")
    if setting.network is None:
        random_dags.check(setting.nodes, setting.degree or 0, setting.max_degree or 0)
        if setting.identifiable and setting.nodes < 3:
            raise InputError("no effect is identifiable on 2 nodes; use more nodes")
        return
    kind = networks.load(setting.network).kind
    if test.data not in (kind, "graph"):
        fitting = "chisq" if kind == "discrete" else "fisherz"
        raise InputError(
            f"{setting.network} is {kind}, and {test.name} needs {test.data} data; use {fitting}"
        )
    if setting.identifiable:
        _check_identifiable(networks.load(setting.network), setting.targets)


@cache
def _check_identifiable(model: networks.Model, targets: int) -> None:
    network_instance(model, targets, identifiable=True, seed=0)


def warm_up(setting: Setting, method_names: list[str]) -> None:
    """Compile or load the kernels and libraries that these trials need, so that none is timed."""
    test = tests.resolve(setting.test, setting.backend)
    # A plug-in may crash or hang, which must happen inside a trial.
    name = test.name if test.built_in else "chisq" if test.data == "discrete" else "fisherz"
    own = [each for each in method_names if all(stage.built_in for stage in methods.resolve(each).stages)]
    for method in [*_EVERY_BATCH, *own]:
        _warm_up(name, setting.backend, method)


@cache
def _warm_up(test: str, backend: str, method: str) -> None:
    # causal-learn's KCI takes a second a test on larger samples.
    setting = Setting(None, test, 8, 3, 10, 4, False, 50 if test == "kci" else 1000, 0.05, backend)
    Trials(setting, 0).run(method, Limits())


class Trials:
    """The trials of one setting and seed. What they share is computed once."""

    def __init__(self, setting: Setting, seed: int) -> None:
        self._setting = setting
        self._test = tests.resolve(setting.test, setting.backend)
        if setting.network is None:
            shape = (setting.nodes, setting.degree or 0, setting.max_degree or 0, setting.targets)
            instance = random_instance(*shape, setting.identifiable, self._test.data == "discrete", seed)
        else:
            model = networks.load(setting.network)
            instance = network_instance(model, setting.targets, setting.identifiable, seed)
            if self._test.data == "graph" and model.kind == "discrete":
                # With the oracle, effects are always estimated on linear Gaussian data.
                instance = replace(instance, model=random_gaussian(model.dag, np.random.default_rng(seed)))
        self._instance = instance
        self._ancestors = possible_ancestors(instance.cpdag, instance.targets)

    def run(self, method_name: str, limits: Limits) -> dict[str, Any]:
        """Every outcome column."""
        method, instance, cost = methods.resolve(method_name), self._instance, pipeline.Cost()
        row: dict[str, Any] = dict.fromkeys(OUTCOME)
        row.update(status="ok", possible_ancestors=len(self._ancestors))
        asks_tests = any(stage.asks_tests for stage in method.stages)
        try:
            found = pipeline.run(
                method,
                self._data,
                instance.targets,
                self._test,
                self._setting.alpha,
                seed=instance.seed,
                max_tests=limits.max_tests,
                seconds=limits.seconds,
                truth=instance.cpdag,
                cost=cost,
            ).found
            row.update(self._quality(found, cost.tester if asks_tests else None))
        except LimitError as error:
            row.update(status=error.status, message=error.message)
        except MemoryError as error:
            row.update(status="memory", message=str(error) or "out of memory")
        except Exception as error:
            row.update(status="error", message=f"{type(error).__name__}: {error}")
        row.update(seconds=cost.seconds, filter_tests=cost.filter_tests)
        if asks_tests and (tester := cost.tester):
            row.update(
                ci_tests=tester.ci_tests,
                tests_by_order=tester.tests_by_order,
                ranking_tests=tester.ranking_tests,
            )
        return row

    def _quality(self, found: Found, tester: Tester | None) -> dict[str, Any]:
        truth, graph = self._instance.cpdag, found.graph
        row: dict[str, Any] = {"kept": len(graph.nodes), **self._adjustment_judge.distances(found)}
        if others := self._ancestors.difference(self._instance.targets):
            row["ancestor_recall"] = len(others & graph.parents.keys()) / len(others)
        if found.whole_graph:
            row["shd"], row["extra_edges"], row["missing_edges"] = edge_errors(truth, graph, self._ancestors)
            row["shd_adjustment"] = edge_errors(truth, graph, self._adjustment_nodes).shd
        try:
            row["intervention_distance"] = self._effect_judge.distance(found)
        except TooManyParentSetsError as error:
            row["message"] = f"no intervention distance: {error}"
        if tester and tester.is_oracle:
            row.update(type1_rate=0.0, type2_rate=0.0)
        elif tester:
            row.update(error_rates(tester, self._oracle))
        return row

    @cached_property
    def _data(self) -> np.ndarray | PDAG:
        if self._test.data == "graph":
            return self._instance.model.dag
        return self._instance.discovery_sample(self._setting.samples)

    @cached_property
    def _oracle(self) -> DSeparation:
        return DSeparation(self._instance.model.dag, self._setting.alpha)

    @cached_property
    def _effect_judge(self) -> EffectJudge:
        instance = self._instance
        return EffectJudge(
            instance.model, instance.estimation_sample(self._setting.samples), instance.targets
        )

    @cached_property
    def _adjustment_judge(self) -> AdjustmentJudge:
        return AdjustmentJudge(self._instance.model.dag, self._instance.targets)

    @cached_property
    def _adjustment_nodes(self) -> set[int]:
        """The targets, and the true optimal sets of the identifiable effects between them."""
        truth, nodes = self._instance.cpdag, set(self._instance.targets)
        for x, y in permutations(self._instance.targets, 2):
            if y in possible_descendants(truth, [x]) - unidentified(truth, x):
                nodes |= optimal_set(truth, x, y)
        return nodes
