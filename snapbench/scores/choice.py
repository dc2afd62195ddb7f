"""The score that fits a table."""

from collections.abc import Sequence

import numpy as np

from snapbench.scores.base import Score
from snapbench.scores.bdeu import BDeu
from snapbench.scores.bic import BIC


def make_score(
    data: np.ndarray,
    discrete: bool = False,
    levels: Sequence[int] | None = None,
    penalty: float = 2.0,
    sample_prior: float = 1.0,
) -> Score:
    """BDeu with `sample_prior` for discrete data, and otherwise BIC with `penalty`."""
    return BDeu(data, sample_prior) if discrete else BIC(data, penalty)
