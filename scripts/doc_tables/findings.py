"""The tables of docs/findings.md, from the published run of configs/field.yaml."""

from dataclasses import replace
from functools import cache
from statistics import median

from doc_tables.common import results
from snapbench.report import grid_shape, ranking, ranking_tables
from snapbench.report.digest import Digest
from snapbench.report.markup import Bold, Table
from snapbench.report.metrics import number

LEADERS = 3


@cache
def field() -> tuple[Digest, ranking.Rankings]:
    digest = Digest(results("field").rows)
    return digest, ranking.rank_all(digest)


def by_setting() -> Table:
    digest, rankings = field()
    fields = grid_shape.differing(digest.settings)
    rows = []
    for each in rankings:
        if not each.relative:
            raise ValueError(f"{digest.settings[each.setting]} has no shares")
        leaders = [
            (Bold if place.tied else str)(f"{digest.labels[place.method]} {number(place.share, 2)}")
            for place in each.ranked[:LEADERS]
        ]
        truth = next(place.share for place in each.places if place.method == "truth")
        rows.append([grid_shape.describe(digest.settings[each.setting], fields), *leaders, number(truth, 2)])
    common = [*grid_shape.shared(digest.settings), digest.seeds_text(range(len(rankings)))]
    caption = (
        "Error as a share of the empty graph's. In bold are the best, and those that a 95% paired interval "
        f"cannot tell from it. Throughout: {', '.join(common)}."
    )
    return Table(caption, ["Setting", "First", "Second", "Third", "True CPDAG"], rows, 1 + LEADERS)


def by_method() -> Table:
    digest, rankings = field()
    overall = ranking_tables.overall(digest, rankings)
    methods = {label: method for method, label in digest.labels.items()}

    def means(metric: str, label: str) -> list[float]:
        points = (digest.points.get((metric, each.setting, methods[label])) for each in rankings)
        return [point.mean for point in points if point and point.finished]

    rows = []
    for row in overall.rows:
        covered, seconds = means("coverage_nonzero", row[0]), means("seconds", row[0])
        extra = (
            [f"{min(covered):.0%}–{max(covered):.0%}", number(median(seconds), 2)] if covered else ["–"] * 2
        )
        rows.append([*row, *extra])
    header = [*overall.header, "Coverage of non-zero effects", "Median time (s)"]
    caption = f"{overall.caption} Coverage and time are over the settings in which a method finished."
    return replace(overall, caption=caption, header=header, rows=rows)


TABLES = {"findings-by-setting": by_setting, "findings-by-method": by_method}
