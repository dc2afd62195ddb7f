"""What a seed draws: a model, its targets and its two samples.

Each part has its own random stream, so all tests and sample sizes see the same DAG and targets.
"""

from dataclasses import dataclass
from enum import IntEnum

import numpy as np

from snapbench.errors import InputError
from snapbench.graphs.knowledge import Knowledge, drawn_knowledge
from snapbench.graphs.meek import cpdag
from snapbench.graphs.pdag import PDAG
from snapbench.models import registry
from snapbench.models.random_dags import hub_dag, random_dag
from snapbench.models.registry import Model
from snapbench.models.targets import identifiable_targets, random_targets, related_targets

_GRAPH_TRIES = 1000


class _Stream(IntEnum):
    GRAPH = 0
    TARGETS = 1
    MODEL = 2
    DISCOVERY = 3
    ESTIMATION = 4
    KNOWLEDGE = 5


def _rng(seed: int, stream: _Stream) -> np.random.Generator:
    return np.random.default_rng(np.random.SeedSequence(seed, spawn_key=[stream]))


@dataclass
class Instance:
    model: Model
    cpdag: PDAG
    targets: list[int]
    seed: int

    def knowledge(self, share: float) -> Knowledge:
        """The truth about that share of the pairs of nodes."""
        return (
            drawn_knowledge(self.model.dag, share, _rng(self.seed, _Stream.KNOWLEDGE))
            if share
            else Knowledge()
        )

    def discovery_sample(self, rows: int) -> np.ndarray:
        return self.model.sample(rows, _rng(self.seed, _Stream.DISCOVERY))

    def estimation_sample(self, rows: int) -> np.ndarray:
        return self.model.sample(rows, _rng(self.seed, _Stream.ESTIMATION))


@dataclass(frozen=True)
class Targets:
    """How many targets to draw, and of what kind."""

    count: int
    identifiable: bool = False
    related: bool = False

    def draw(self, dag: PDAG, graph: PDAG, rng: np.random.Generator) -> list[int] | None:
        if self.related:
            return related_targets(graph if self.identifiable else dag, self.count, rng)
        if self.identifiable:
            return identifiable_targets(graph, self.count, rng)
        return random_targets(len(graph.nodes), self.count, rng)

    def __str__(self) -> str:
        return f"{self.count}{' related' * self.related}{' identifiable' * self.identifiable} targets"


def with_parameters(dag: PDAG, model: str, kind: str, seed: int) -> Model:
    return registry.resolve(model).draw(kind, dag, _rng(seed, _Stream.MODEL))


def random_graph(
    nodes: int, degree: float, max_degree: int | None, targets: Targets, seed: int
) -> tuple[PDAG, PDAG, list[int]]:
    """A DAG, its CPDAG and its targets. Without a `max_degree`, the graph has hubs."""
    graph_rng, target_rng = _rng(seed, _Stream.GRAPH), _rng(seed, _Stream.TARGETS)
    for _ in range(_GRAPH_TRIES):
        dag = (
            random_dag(nodes, degree, max_degree, graph_rng)
            if max_degree
            else hub_dag(nodes, degree, graph_rng)
        )
        graph = cpdag(dag)
        if chosen := targets.draw(dag, graph, target_rng):
            return dag, graph, chosen
    raise InputError(f"none of {_GRAPH_TRIES} graphs on {nodes} nodes has {targets}")


def known_graph(dag: PDAG, targets: Targets, seed: int) -> tuple[PDAG, PDAG, list[int]]:
    """As `random_graph`, for a network."""
    graph = cpdag(dag)
    if chosen := targets.draw(dag, graph, _rng(seed, _Stream.TARGETS)):
        return dag, graph, chosen
    raise InputError(f"the network has no set of {targets}")


def random_instance(
    nodes: int, degree: float, max_degree: int, targets: int, identifiable: bool, discrete: bool, seed: int
) -> Instance:
    """An instance of the paper's."""
    dag, graph, chosen = random_graph(nodes, degree, max_degree, Targets(targets, identifiable), seed)
    return Instance(
        with_parameters(dag, "paper", "discrete" if discrete else "gaussian", seed), graph, chosen, seed
    )
