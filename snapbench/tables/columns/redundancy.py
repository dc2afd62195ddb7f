"""Variables that others determine exactly, which no test of independence can handle."""

from collections.abc import Iterator

import numpy as np
import pandas as pd

from snapbench.compiled.regression import standardised
from snapbench.tables.names import listed
from snapbench.tables.variables import Variable

# Shares of a variable's variance that the others leave unexplained.
_EXACT = 1e-10
_MOST_FROM_ROUNDING = 1e-4


def redundant(variables: list[Variable]) -> Iterator[tuple[Variable, str]]:
    """Each variable that earlier ones determine, with the reason."""
    first: dict[bytes, Variable] = {}
    for variable in (each for each in variables if len(each.levels) > 2):
        partition = pd.factorize(variable.values)[0].astype(np.int8).tobytes()
        if first.setdefault(partition, variable) is not variable:
            yield variable, f"a duplicate of {first[partition].name!r}"
    numeric = [each for each in variables if len(each.levels) <= 2]
    for at, sources in _collinear(numeric) if numeric else ():
        relation = "a duplicate of" if len(sources) == 1 else "collinear with"
        yield numeric[at], f"{relation} {listed(numeric[source].name for source in sources)}"


def _collinear(variables: list[Variable]) -> Iterator[tuple[int, np.ndarray]]:
    """Regress each variable on the earlier ones that were kept, by growing an inverse Cholesky factor."""
    count, rows = len(variables), len(variables[0].values)
    scores = np.empty((count, rows))
    for at, variable in enumerate(variables):
        scores[at] = standardised(variable.values[:, None])
    correlations = scores @ scores.T
    rounding = np.array([_rounding_variance(each.values) for each in variables])
    inverse = np.zeros((count, count))
    for at in range(count):
        earlier = correlations[at, :at]
        if rows > count + 10:
            loadings = inverse[:at, :at] @ earlier
            slopes = loadings @ inverse[:at, :at]
        else:
            # With so few rows every column is a sum of others, and only pairs mean anything.
            slopes = np.where(np.arange(at) == np.argmax(earlier**2) if at else False, earlier, 0)
            loadings = slopes
        unexplained = 1 - loadings @ loadings
        from_rounding = 2 * (rounding[at] + slopes**2 @ rounding[:at])
        if unexplained < max(_EXACT, min(from_rounding, _MOST_FROM_ROUNDING)):
            yield at, np.flatnonzero(np.abs(slopes) > 1e-2 * np.abs(slopes).max())
        else:
            inverse[at, : at + 1] = np.append(-slopes, 1) / np.sqrt(unexplained)


def _rounding_variance(values: np.ndarray) -> float:
    """The share of the variance that is due to the number of decimals written."""
    head = values[:200]
    if (spread := head.var()) > 0:
        for decimals in range(9):
            if (head.round(decimals) == head).all():
                return 100.0**-decimals / 12 / spread
    return 0.0
