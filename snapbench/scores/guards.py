"""What keeps a score sane on awkward tables. On ordinary ones, neither guard changes a bit."""

import math

import numpy as np
from scipy.linalg import lapack

from snapbench.compiled.regression import COLLINEAR, Regression

# As a share of a column's variance: far above rounding error, and far below any measurement's.
BLUR = 1e-8
_MOST_FACTORED = 4096


def blur_formulas(regression: Regression, columns: np.ndarray) -> None:
    """Prepare `columns`, and give a trace of noise of its own to each that the others determine.

    A copy or a total has an infinite likelihood, and clipping that makes gains depend on the order in which
    parents are added. With the noise they are again those of one proper covariance matrix.
    """
    regression.prepare(columns)
    variances = regression.arrays["variances"]
    blurred = columns[variances[columns] > 0]
    if 0 < len(blurred) < min(regression.rows, _MOST_FACTORED) and len(columns) <= _MOST_FACTORED:
        at = regression.arrays["positions"][blurred]
        _, pivots, rank, _ = lapack.dpstrf(regression.arrays["block"][at][:, at], tol=COLLINEAR)
        blurred = blurred[pivots[rank:] - 1]
    # The kept factor rests on the old variances.
    variances[blurred] = 1 + BLUR
    regression.set(depth=0)


def crowding_costs(rows: int, columns: int, nodes: int, cost: float) -> np.ndarray:
    """What one more parent pays on top of `cost`, by the number of parents so far, in a search on `nodes`.

    The best of many chance correlations beats a penalty that is set for one. So an edge also pays the
    2 log(nodes) of the extended BIC (Foygel and Drton 2010), and the sum is scaled for the degrees of
    freedom that parents use up. This sets in at half as many nodes as rows, and is in full at as many.
    """
    weight = min(2 * nodes / rows - 1, 1)
    if weight <= 0:
        return np.zeros(columns)
    freedom = np.maximum(rows - 2.5 - np.arange(columns), 0.5)
    return weight * ((cost + 2 * math.log(nodes)) * rows / freedom - cost)
