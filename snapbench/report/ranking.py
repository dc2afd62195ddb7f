"""The methods of each setting in order of their error, and which of them cannot be told from the best."""

import math
from collections.abc import Sequence
from typing import NamedTuple

from snapbench.report import paired
from snapbench.report.digest import Digest
from snapbench.report.metrics import ERROR
from snapbench.report.summary import trimmed

REFERENCE = "empty"


class Place(NamedTuple):
    """`error` is NaN where the method is not finished or has none, and `share` also without a reference.

    Such a method has no `rank`, and nor has a yardstick. `tied` is whether the paired interval cannot tell
    the method from the best, and None where there is no interval.
    """

    method: str
    error: float
    share: float
    rank: int | None = None
    tied: bool | None = None


class Ranking(NamedTuple):
    """Unless it is `relative`, the places go by the error itself."""

    setting: int
    places: list[Place]
    relative: bool

    def score(self, place: Place) -> float:
        return place.share if self.relative else place.error

    @property
    def ranked(self) -> list[Place]:
        return [place for place in self.places if place.rank]


Rankings = Sequence[Ranking]


def rank_all(digest: Digest) -> list[Ranking]:
    return [rank(digest, setting) for setting in range(len(digest.settings))]


def rank(digest: Digest, setting: int) -> Ranking:
    places = [
        Place(method, _error(digest, setting, method), _share(digest, setting, method))
        for method in digest.methods_in(setting)
    ]
    measured = [place for place in places if not math.isnan(place.error)]
    relative = bool(measured) and not any(math.isnan(place.share) for place in measured)
    ranking = Ranking(setting, [], relative)
    measured.sort(key=ranking.score)
    rivals = [place for place in measured if place.method in digest.contenders]
    for place in measured:
        if place in rivals:
            ahead = sum(_below(ranking.score(other), ranking.score(place)) for other in rivals)
            tied = not ahead or cannot_tell(digest, setting, place.method, rivals[0].method)
            place = place._replace(rank=1 + ahead, tied=tied)
        ranking.places.append(place)
    ranking.places.extend(place for place in places if math.isnan(place.error))
    return ranking


def cannot_tell(digest: Digest, setting: int, method: str, best: str) -> bool | None:
    """Whether the interval leaves open that `method` has no more error than `best`."""
    found = paired.difference(digest, ERROR, setting, method, best)
    return None if found is None or math.isnan(found.low) else found.low <= 0


def _below(one: float, other: float) -> bool:
    """The same estimates, summed in another order, share a place."""
    return one < other and not math.isclose(one, other)


def _error(digest: Digest, setting: int, method: str) -> float:
    point = digest.points.get((ERROR, setting, method))
    return point.mean if point else math.nan


def _share(digest: Digest, setting: int, method: str) -> float:
    """On the seeds that both ran, since the size of the effects varies widely between instances."""
    ours, theirs = paired.pairs(digest, ERROR, setting, method, REFERENCE)
    if not len(ours) or math.isnan(_error(digest, setting, method)):
        return math.nan
    error, reference = float(trimmed(ours).mean()), float(trimmed(theirs).mean())
    return error / reference if math.isfinite(error) and 0 < reference < math.inf else math.nan
