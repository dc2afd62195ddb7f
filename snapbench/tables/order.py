"""The columns by which a table is sorted."""

from dataclasses import dataclass

import numpy as np

from snapbench.tables.names import Name
from snapbench.tables.variables import Variable

_MOST_BLOCKS = 30
_LEAST_BLOCK_ROWS = 5


@dataclass(frozen=True)
class Sorting:
    """`blocks` numbers the runs that agree in the keys with few values. `fine` is a last key with many."""

    keys: list[Name]
    blocks: np.ndarray
    fine: Variable | None


def find_sorting(variables: list[Variable], rows: int) -> Sorting:
    keys: list[Name] = []
    starts = np.arange(rows) == 0
    while key := next((v for v in variables if v.name not in keys and _is_key(v, starts)), None):
        keys.append(key.name)
        finer = starts | _changes(key.values)
        if not (key.levels or key.has_at_most(_MOST_BLOCKS)) or finer.sum() * _LEAST_BLOCK_ROWS > rows:
            return Sorting(keys, np.cumsum(starts) - 1, key)
        starts = finer
    return Sorting(keys, np.cumsum(starts) - 1, None)


def _changes(values: np.ndarray) -> np.ndarray:
    return np.diff(np.nan_to_num(values, nan=np.finfo(float).max / 4), prepend=0) != 0


def _is_key(variable: Variable, starts: np.ndarray) -> bool:
    """Whether within each block it only rises, only falls, or has each level in one run."""
    for count in (200, len(starts)):
        values, blocks = variable.values[:count], np.cumsum(starts[:count])
        present = ~np.isnan(values)
        values, blocks = values[present], blocks[present]
        steps = np.diff(values)[np.diff(blocks) == 0]
        if variable.levels:
            runs = np.count_nonzero(steps) + len(np.unique(blocks))
            if runs > len(np.unique(blocks * len(variable.levels) + values)):
                return False
        elif (steps > 0).any() and (steps < 0).any():
            return False
    # A column with few values, or a rare level, can be in order by chance.
    rarest = len(values) - np.unique(values, return_counts=True)[1].max(initial=0)
    return bool(steps.any() and rarest >= _LEAST_BLOCK_ROWS and 2 * len(values) > len(starts))
