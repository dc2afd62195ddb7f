"""The tables of docs/beyond.md."""

from collections.abc import Callable, Sequence
from functools import partial

from doc_tables.common import by_test, cell, cross, results, select
from snapbench.methods.registry import label
from snapbench.report.markup import Table
from snapbench.report.metrics import METRICS, number
from snapbench.report.paired import bootstrap
from snapbench.report.summary import ranked_values

OURS = "guarded-snap0+boss"
PRUNING = {
    "Gaussian, 200 nodes": "test == 'fisherz' and nodes == 200",
    "binary, 200 nodes": "test == 'chisq' and nodes == 200",
    "MAGIC-NIAB": "network == 'magic-niab'",
    "Andes": "network == 'andes'",
}


def pruning(metric: str, methods: Sequence[str] | None = None) -> Table:
    every = sorted(results("pruning").rows["method"].unique(), key=label)
    columns = {title: ("pruning", metric, query) for title, query in PRUNING.items()}
    return cross(f"{METRICS[metric].title}, with identifiable targets.", methods or every, columns)


def against_ours() -> Table:
    def gap(query: str, baseline: str) -> str:
        pair = (select("pruning", query, each).sort_values("seed") for each in (OURS, baseline))
        found = bootstrap(*(ranked_values(rows, "intervention_distance").to_numpy() for rows in pair))
        return f"{number(found.value)} ({number(found.low)} to {number(found.high)})"

    rows = [
        [label(each), *(gap(query, each) for query in PRUNING.values())] for each in ("empty", "snap", "pc")
    ]
    caption = (
        f"Intervention distance of {label(OURS)} less each method's, with a 95% paired bootstrap interval."
    )
    return Table(caption, ["against", *PRUNING], rows)


def tuning() -> Table:
    tried = results("tuning").rows[["method", "alpha"]].drop_duplicates()
    rows = [
        [
            label(method) + (f", α = {alpha:g}" if method == "pc" else ""),
            *(
                cell("tuning", "intervention_distance", f"{each} and alpha == {alpha}", method)
                for each in PRUNING.values()
            ),
        ]
        for method, alpha in tried.sort_values(["method", "alpha"]).itertuples(index=False)
    ]
    return Table("Intervention distance on seeds 1,000 to 1,099.", ["method", *PRUNING], rows)


FILTERS = ["snap0", "guarded-snap0"]
TABLES: dict[str, Callable[[], Table]] = {
    "lazy": partial(
        cross,
        "200 nodes, random targets.",
        ["snap", "lazy-snap"],
        by_test("scale", {"tests": "ci_tests", "seconds": "seconds"}, ["dsep", "fisherz"]),
    ),
    "scale": partial(
        cross,
        "Fisher-Z, random targets, by the number of variables.",
        ["snap", "lazy-snap", OURS],
        {
            f"{title}, {nodes:,}": ("scale", metric, f"test == 'fisherz' and nodes == {nodes}")
            for title, metric in (("tests", "ci_tests"), ("seconds", "seconds"))
            for nodes in (1000, 5000, 20_000)
        },
    ),
    "recall": partial(pruning, "ancestor_recall", FILTERS),
    "kept": partial(pruning, "kept", FILTERS),
    "distance": partial(pruning, "intervention_distance"),
    "tuning": tuning,
    "against-ours": against_ours,
}
