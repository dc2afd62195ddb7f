"""The paper's intervention distance."""

from functools import cache
from itertools import permutations
from statistics import fmean

import numpy as np

from snapbench.effects.estimators import discrete_effect, linear_effect
from snapbench.methods.found import Found
from snapbench.models.networks import Model


class EffectJudge:
    """Compares effects estimated on `sample`, which discovery has not seen, with the model's."""

    def __init__(self, model: Model, sample: np.ndarray, targets: list[int]) -> None:
        self._true = {pair: model.effect(*pair) for pair in permutations(targets, 2)}
        estimator = linear_effect if model.kind == "gaussian" else discrete_effect
        self._estimate = cache(lambda x, y, nodes: 0.0 if y in nodes else estimator(sample, x, y, nodes))

    def distance(self, found: Found) -> float:
        """The mean, over ordered pairs of targets, of the mean absolute error of a pair's estimates."""
        errors = []
        for (x, y), true in self._true.items():
            estimates = [self._estimate(x, y, nodes) for nodes in found.adjustment(x, y).sets] or [0.0]
            errors.append(fmean(abs(true - estimate) for estimate in estimates))
        return fmean(errors)
