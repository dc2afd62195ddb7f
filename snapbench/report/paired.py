"""Paired differences between two methods, which see the same instance for each seed."""

from collections.abc import Iterator
from typing import NamedTuple

import numpy as np

from snapbench.report.digest import Digest
from snapbench.report.summary import trimmed

RESAMPLES = 1000
# With fewer seeds a percentile interval is little more than their range, and far too narrow.
MIN_SEEDS = 5
_BATCH_VALUES = 2_000_000


class Difference(NamedTuple):
    """`value` is NaN where either method is not finished. The bounds are NaN too, or with too few seeds."""

    seeds: int
    value: float
    low: float
    high: float


def difference(digest: Digest, metric: str, setting: int, method: str, baseline: str) -> Difference | None:
    """The method's trimmed mean less the baseline's, on the seeds they share. None if they share none."""
    ours, theirs = pairs(digest, metric, setting, method, baseline)
    return bootstrap(ours, theirs) if len(ours) else None


def pairs(
    digest: Digest, metric: str, setting: int, method: str, baseline: str
) -> tuple[np.ndarray, np.ndarray]:
    """The two methods' values on the seeds that they share."""
    if not all((metric, setting, each) in digest.points for each in (method, baseline)):
        return np.empty(0), np.empty(0)
    our_seeds, ours = digest.by_seed(metric, setting, method)
    their_seeds, theirs = digest.by_seed(metric, setting, baseline)
    _, our_index, their_index = np.intersect1d(our_seeds, their_seeds, return_indices=True)
    return ours[our_index], theirs[their_index]


def bootstrap(ours: np.ndarray, theirs: np.ndarray) -> Difference:
    """A 95% percentile interval from resampling the pairs. Stopped trials are infinite, and may open it."""
    seeds = len(ours)
    value = float(trimmed(ours).mean()) - float(trimmed(theirs).mean())
    if not np.isfinite(value):
        return Difference(seeds, np.nan, np.nan, np.nan)
    if seeds < MIN_SEEDS:
        return Difference(seeds, value, np.nan, np.nan)
    with np.errstate(invalid="ignore"):
        values = np.concatenate(
            [
                trimmed(ours[draws]).mean(axis=1) - trimmed(theirs[draws]).mean(axis=1)
                for draws in _draws(seeds)
            ]
        )
    # A resample in which neither method is finished could lie on either side.
    low = np.quantile(np.where(np.isnan(values), -np.inf, values), 0.025, method="lower")
    high = np.quantile(np.where(np.isnan(values), np.inf, values), 0.975, method="higher")
    return Difference(seeds, value, float(low), float(high))


def _draws(seeds: int) -> Iterator[np.ndarray]:
    """In batches, so that many thousands of seeds fit in memory."""
    rng, batch = np.random.default_rng(0), max(_BATCH_VALUES // seeds, 1)
    for start in range(0, RESAMPLES, batch):
        yield rng.integers(seeds, size=(min(batch, RESAMPLES - start), seeds))
