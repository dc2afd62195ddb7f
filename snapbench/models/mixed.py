"""Numbers beside labels: linear nodes and multinomial logistic ones."""

from dataclasses import dataclass
from functools import cached_property
from typing import ClassVar

import numpy as np

from snapbench.graphs.pdag import PDAG, Edge
from snapbench.graphs.reach import ancestors, descendants, topological_order

_PILOT_ROWS, _SIMULATED_ROWS = 2_000, 100_000

Columns = dict[int, np.ndarray]


@dataclass(eq=False)
class MixedModel:
    """A node's signal is its intercept plus a term for each parent: one row for a number, whose noise is
    normal, and a row of logits for each level of a label. `weights[parent, child]` has those rows, and one
    column for a number to multiply, or a column for each level of a label.
    """

    kind: ClassVar[str] = "mixed"

    dag: PDAG
    names: list[str]
    levels: list[int]
    weights: dict[Edge, np.ndarray]
    intercepts: list[np.ndarray]
    deviations: np.ndarray

    @cached_property
    def _order(self) -> list[int]:
        return topological_order(self.dag) or []

    def sample(self, rows: int, rng: np.random.Generator) -> np.ndarray:
        """A label's value is the index of its level."""
        columns: Columns = {}
        for node in self._order:
            columns[node] = self._value(node, columns, self._noise(node, rows, rng))
        return np.array([columns[node] for node in self.dag.nodes], float).T

    def effect(self, x: int, y: int) -> float:
        """Of a label's level 1 against its level 0, or of a number's being half a unit higher against half a
        unit lower, on y's mean or its chance of level 1. Both sides are simulated with the same noise.
        """
        changed = descendants(self.dag, [x])
        if y not in changed:
            return 0.0
        relevant, rng = ancestors(self.dag, [y]), np.random.default_rng(0)
        high: Columns = {}
        low: Columns = {}
        for node in (node for node in self._order if node in relevant and node != y):
            noise = self._noise(node, _SIMULATED_ROWS, rng)
            value = high[node] = low[node] = self._value(node, high, noise)
            if node == x and self.levels[x]:
                high[x], low[x] = np.ones_like(value), np.zeros_like(value)
            elif node == x:
                high[x], low[x] = value + 0.5, value - 0.5
            elif node in changed:
                low[node] = self._value(node, low, noise)
        means = [self._expected(y, side)[1 if self.levels[y] else 0].mean() for side in (high, low)]
        return float(means[0] - means[1])

    def _noise(self, node: int, rows: int, rng: np.random.Generator) -> np.ndarray:
        return rng.random(rows) if self.levels[node] else rng.standard_normal(rows)

    def _signal(self, node: int, columns: Columns) -> np.ndarray:
        signal = self.intercepts[node]
        for parent in sorted(self.dag.parents[node]):
            weights, values = self.weights[parent, node], columns[parent]
            signal = signal + (weights.take(values, axis=1) if self.levels[parent] else weights * values)
        return signal

    def _expected(self, node: int, columns: Columns) -> np.ndarray:
        """A number's mean, or the chance of each level."""
        signal = self._signal(node, columns)
        if not self.levels[node]:
            return signal
        odds = np.exp(signal - signal.max(axis=0))
        return odds / odds.sum(axis=0)

    def _value(self, node: int, columns: Columns, noise: np.ndarray) -> np.ndarray:
        expected = self._expected(node, columns)
        if self.levels[node]:
            return (noise >= expected[:-1].cumsum(axis=0)).sum(axis=0)
        return expected[0] + self.deviations[node] * noise


def random_mixed(dag: PDAG, rng: np.random.Generator) -> MixedModel:
    """Half of the nodes have 2 to 4 levels. A number's weights are uniform on ±[0.5, 1.5], and a level's
    shifts standard normal. Signals are centred and numbers scaled to variance 1 on a pilot sample, as
    growing variances would make the labels downstream deterministic.
    """
    nodes = len(dag.nodes)
    levels = (rng.integers(2, 5, nodes) * (rng.permutation(nodes) < nodes // 2)).tolist()
    intercepts = [np.zeros((count or 1, 1)) for count in levels]
    model = MixedModel(dag, [f"V{node}" for node in dag.nodes], levels, {}, intercepts, np.ones(nodes))
    pilot: Columns = {}
    for node in model._order:
        edges = [(parent, node) for parent in sorted(dag.parents[node])]
        for parent, _ in edges:
            shape = (levels[node] or 1, levels[parent] or 1)
            if levels[parent]:
                model.weights[parent, node] = rng.standard_normal(shape)
            else:
                model.weights[parent, node] = rng.uniform(0.5, 1.5, shape) * rng.choice([-1, 1], shape)
                # Logits count only against one another, so two alike would cancel.
                model.weights[parent, node][0] *= not levels[node]
        signal = model._signal(node, pilot)
        scale = 1.0 if levels[node] else 1 / np.sqrt(signal.var() + 1)
        intercepts[node], model.deviations[node] = -scale * signal.mean(axis=1, keepdims=True), scale
        for edge in edges:
            model.weights[edge] *= scale
        pilot[node] = model._value(node, pilot, model._noise(node, _PILOT_ROWS, rng))
    return model
