"""What background knowledge says about pruning."""

import numpy as np

from snapbench.methods.problem import Problem


class Ties:
    """Matrices by position in the problem's nodes. [u, w] is about u as a cause of a kept node w."""

    def __init__(self, problem: Problem) -> None:
        knowledge, nodes = problem.knowledge, problem.nodes
        self.joined, self.may_cause = knowledge.joined_among(nodes), ~knowledge.forbidden_among(nodes)
        self.may_touch = self.may_cause | self.may_cause.T
        # An exogenous node is an ancestor of all that depends on it.
        exogenous = np.isin(nodes, list(knowledge.exogenous))
        self._binding = (self.joined & ~self.may_cause.T) | exogenous[:, None]
        tiers = np.array([knowledge.tiers.get(node, np.nan) for node in nodes])
        if (np.isnan(tiers) & ~exogenous).any():
            # An earlier node may be no ancestor, and yet orient an edge between w and a node with no tier.
            self._binding |= tiers[:, None] < tiers

    def bound_to(self, positions: int | np.ndarray, rows: np.ndarray) -> np.ndarray:
        """For each kept node, with its row of marginal dependences, the nodes that must stay with it."""
        return rows & self._binding[:, positions].T
