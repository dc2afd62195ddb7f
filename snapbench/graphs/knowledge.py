"""What is known about the graph before any data."""

from collections.abc import Mapping, Sequence
from dataclasses import dataclass, field

import numpy as np

from snapbench.graphs.pdag import Edge


@dataclass(frozen=True)
class Knowledge:
    """Statements about columns, by number. With none, it is false.

    `tiers` maps a node to its tier: no node is an ancestor of one in an earlier tier. `exogenous` nodes have
    no parents. `required` and `forbidden` edges are (parent, child), and an `adjacent` pair, lower node
    first, has an edge one way or the other.
    """

    tiers: Mapping[int, int] = field(default_factory=dict)
    exogenous: frozenset[int] = frozenset()
    required: frozenset[Edge] = frozenset()
    forbidden: frozenset[Edge] = frozenset()
    adjacent: frozenset[Edge] = frozenset()

    def __bool__(self) -> bool:
        return any((self.tiers, self.exogenous, self.required, self.forbidden, self.adjacent))

    def precedes(self, x: int, y: int) -> bool:
        """Whether it is stated that y is no ancestor of x."""
        by_tier = x in self.tiers and y in self.tiers and self.tiers[x] < self.tiers[y]
        return by_tier or x in self.exogenous or (x, y) in self.required

    def forbids(self, parent: int, child: int) -> bool:
        return (parent, child) in self.forbidden or self.precedes(child, parent)

    def forbidden_among(self, nodes: Sequence[int]) -> np.ndarray:
        """`forbids` as a matrix, by position in `nodes`: [parent, child]."""
        tiers = np.array([self.tiers.get(node, np.nan) for node in nodes])
        matrix = (tiers[:, None] > tiers) | np.isin(nodes, list(self.exogenous))
        position = {node: at for at, node in enumerate(nodes)}
        for parent, child in self.forbidden.union((v, u) for u, v in self.required):
            if parent in position and child in position:
                matrix[position[parent], position[child]] = True
        return matrix
