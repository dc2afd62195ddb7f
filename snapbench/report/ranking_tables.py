"""The ranking as tables, which the page, the text files and the terminal share."""

import math
from collections import defaultdict
from dataclasses import replace
from statistics import median

import pandas as pd

from snapbench.report import paired, tables
from snapbench.report.digest import Digest
from snapbench.report.markup import Bold, Table
from snapbench.report.metrics import ERROR, METRICS, number
from snapbench.report.ranking import REFERENCE, Place, Ranking, Rankings, cannot_tell
from snapbench.report.summary import NOT_FINISHED
from snapbench.report.tables import ABSENT

HOW_TO_READ = (
    "Error is the mean intervention distance without the best and worst 5% of the seeds, and Share is that "
    "as a share of the empty graph's: below 1 beats calling every effect zero. ≈ marks a method that a 95% "
    f"paired interval cannot tell from the best, and ? one with no interval (under {paired.MIN_SEEDS} "
    "seeds). Yardsticks take no place. Coverage is how often the 95% intervals hold the true effect, and "
    "Non-zero how often where there is one."
)
_BESIDE = {
    "coverage": "Coverage",
    "coverage_nonzero": "Non-zero",
    "seconds": "Time (s)",
    "ci_tests": "CI tests",
}


def in_full(digest: Digest, rankings: Rankings) -> list[Table]:
    """All the tables, with the explanation under the first."""
    found = [overall(digest, rankings), *(of_setting(digest, each) for each in rankings)]
    first, *others = (table for table in found if table.rows)
    return [replace(first, note=f"{first.note} {HOW_TO_READ}".strip()), *others]


def of_setting(digest: Digest, ranking: Ranking) -> Table:
    setting, methods = ranking.setting, [place.method for place in ranking.places]
    titles = {ERROR: "Error"} | {
        key: title for key, title in _BESIDE.items() if digest.has(key, [setting], methods)
    }
    rows = []
    for place in ranking.places:
        cells = [_mean(digest, metric, setting, place.method) for metric in titles]
        if ranking.relative:
            cells.insert(0, ABSENT if math.isnan(place.share) else number(place.share))
        lead = map(Bold if place.tied else str, [mark(place), digest.labels[place.method], cells[0]])
        rows.append([*lead, *cells[1:]])
    header = ["Place", "Method", *["Share"] * ranking.relative, *titles.values()]
    caption = f"Ranking: {tables.setting_caption(digest, setting)}"
    return Table(caption, header, rows, 2, " ".join(_cautions(digest, ranking)))


def overall(digest: Digest, rankings: Rankings) -> Table:
    """A line for each method that competes; none unless several settings have a ranking."""
    entered: dict[str, list[Place]] = defaultdict(list)
    contests = [ranking for ranking in rankings if ranking.ranked]
    for ranking in contests if len(contests) > 1 else ():
        for place in ranking.places:
            if place.method in digest.contenders:
                # A method that is not finished comes last.
                last = place._replace(
                    rank=len(ranking.ranked) + 1, share=math.inf if ranking.relative else math.nan
                )
                entered[place.method].append(place if place.rank else last)

    def mean_place(method: str) -> float:
        return sum(place.rank or 0 for place in entered[method]) / len(entered[method])

    rows = []
    for method in sorted(entered, key=mean_place):
        places = entered[method]
        shares = [place.share for place in places if not math.isnan(place.share)]
        counts = [
            sum(place.rank == 1 for place in places),
            sum(bool(place.tied) for place in places),
            len(places),
        ]
        typical = number(median(shares)) if shares else ABSENT
        rows.append(
            [digest.labels[method], f"{mean_place(method):.1f}", typical, *map("{:,}".format, counts)]
        )
    header = ["Method", "Mean place", "Median share", "Best", "Best or ≈", "Settings"]
    uneven = len({len(places) for places in entered.values()}) > 1
    note = "Not every method ran on every setting, so compare them setting by setting too." * uneven
    return Table(f"Ranking by error, over {len(contests):,} settings.", header, rows, note=note)


def mark(place: Place) -> str:
    if place.rank is None:
        return ""
    return f"{place.rank}{'' if place.rank == 1 else {True: ' ≈', None: ' ?', False: ''}[place.tied]}"


def long_form(digest: Digest, rankings: Rankings) -> pd.DataFrame:
    values = {(ERROR, each.setting, place.method): place[1:] for each in rankings for place in each.places}
    return (
        tables.long_form(digest, values, Place._fields[1:]).astype({"rank": "Int64"}).drop(columns="metric")
    )


def _mean(digest: Digest, metric: str, setting: int, method: str) -> str:
    point = digest.points.get((metric, setting, method))
    if point is None:
        return ABSENT
    if not point.finished:
        if metric == ERROR:
            return NOT_FINISHED
        return f"≥ {number(point.at_least)}" if point.at_least > 0 else ABSENT
    return f"{point.mean:.0%}" if METRICS[metric].nominal else number(point.mean)


def _cautions(digest: Digest, ranking: Ranking) -> list[str]:
    setting, said = ranking.setting, []
    points = {place.method: digest.points.get((ERROR, setting, place.method)) for place in ranking.places}
    reference = points.get(REFERENCE)
    if ranking.ranked and not ranking.relative:
        cause = f"{REFERENCE} did not run on the same seeds"
        if reference and reference.mean == 0:
            cause = f"{REFERENCE} has no error here (related targets always have effects)"
        said.append(f"Ranked by the error itself, as {cause}.")
    elif ranking.ranked and cannot_tell(digest, setting, REFERENCE, ranking.ranked[0].method):
        said.append("The best method is not clearly better than the empty graph.")
    if len({point.seeds for point in points.values() if point}) > 1:
        said.append("The methods have errors on different numbers of seeds.")
    stopped = [
        f"{digest.labels[method]} {point.stopped:,} of {point.seeds:,}"
        for method, point in points.items()
        if point and point.stopped
    ]
    if stopped:
        said.append(f"Trials that stopped or failed count as the worst: {', '.join(stopped)}.")
    return said
