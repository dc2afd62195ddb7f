"""What a search needs from a decomposable score."""

from collections.abc import Iterable, Sequence

import numpy as np

from snapbench.compiled.jit import kernel
from snapbench.compiled.score_type import ScoreType
from snapbench.graphs.pdag import PDAG


class Score:
    """A score, known by its gains: score(y | parents and x) − score(y | parents). Higher is better.

    A numba function can take it as an argument and call `score.gain(y, parents, x)`. There `parents` is a
    contiguous int64 array without x and y, and nothing is checked. Calls are fastest when successive ones
    share y and their first parents.
    """

    _numba_type_ = ScoreType()
    function = 0
    state = 0

    def prepare(self, nodes: Sequence[int]) -> None:
        """Most pairs among `nodes` are about to be scored."""

    def gains(self, y: int, parents: Iterable[int], candidates: np.ndarray) -> np.ndarray:
        """What y gains from each candidate as one more parent; −∞ for y and its parents."""
        found = np.empty(len(candidates))
        _gains(self, y, np.array(sorted(parents), int), candidates, found)
        return found

    def gain(self, y: int, parents: Iterable[int], x: int) -> float:
        return self.gains(y, parents, np.array([x])).item()

    def total(self, dag: PDAG) -> float:
        """The DAG's score less the empty graph's."""
        families = ((y, sorted(dag.parents[y])) for y in dag.nodes)
        return sum(self.gain(y, parents[:at], x) for y, parents in families for at, x in enumerate(parents))


@kernel
def _gains(score: Score, y: int, parents: np.ndarray, candidates: np.ndarray, found: np.ndarray) -> None:
    for index, x in enumerate(candidates):
        taken = x == y
        for parent in parents:
            taken |= x == parent
        found[index] = -np.inf if taken else score.gain(y, parents, x)
