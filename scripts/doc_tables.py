"""Rewrite the tables in docs/ from results/published/. Each stands between two comments."""

import re
from collections.abc import Callable, Sequence
from functools import cache, partial
from pathlib import Path

import pandas as pd

from paper_numbers import NETWORKS, POSSIBLE_ANCESTORS
from snapbench.experiments.store.results import Results, read
from snapbench.methods.registry import label
from snapbench.report.markup import Table, to_markdown
from snapbench.report.metrics import HEADLINE, METRICS, number
from snapbench.report.paired import bootstrap
from snapbench.report.summary import ranked_values, summarise

PUBLISHED = Path("results/published")
TESTS = {"dsep": "oracle", "fisherz": "Fisher-Z", "chisq": "χ²", "kci": "KCI"}
BASELINES = ["pc", "marvel", "fges", "ldecc", "mb-by-mb"]
PAPER = ["snap", *(prefix + name for name in BASELINES for prefix in ("", "snap0+"))]
OURS = "guarded-snap0+boss"

# A column's title, and the experiment, metric and query that fill it.
Columns = dict[str, tuple[str, str, str]]


@cache
def results(name: str) -> Results:
    return read(PUBLISHED / name)


def select(name: str, query: str, method: str) -> pd.DataFrame:
    rows = results(name).rows
    return rows[rows["method"] == method].query(query)


def cell(name: str, metric: str, query: str, method: str) -> str:
    rows = select(name, query, method)
    if rows["seed"].duplicated().any():
        raise ValueError(f"{query!r} matches several settings of {name}")
    for point in summarise(rows, metric, ["method"]).itertuples() if len(rows) else ():
        return number(point.mean) if point.finished else "n/f"
    return "–"


def cross(caption: str, methods: Sequence[str], columns: Columns) -> Table:
    rows = [[label(method), *(cell(*column, method) for column in columns.values())] for method in methods]
    return Table(caption, ["method", *columns], rows)


def default_size(test: str) -> str:
    return f"test == '{test}' and nodes == {10 if test == 'kci' else 200}"


def by_test(name: str, metrics: dict[str, str], tests: Sequence[str] = tuple(TESTS)) -> Columns:
    return {
        f"{title}, {TESTS[test]}": (name, metric, default_size(test))
        for title, metric in metrics.items()
        for test in tests
    }


def ends(name: str, key: str, values: Sequence[int], metric: str, tests: Sequence[str]) -> Columns:
    return {
        f"{TESTS[test]}, {value:,}": (name, metric, f"{default_size(test)} and {key} == {value}")
        for test in tests
        for value in values
    }


def network(name: str) -> Table:
    metrics = {"tests": "ci_tests", "seconds": "seconds", "distance": "intervention_distance", "SHD": "shd"}
    rows = []
    for method in [*PAPER, "empty"]:
        theirs = ["–" if each is None else number(each) for each in NETWORKS[name].get(method, [None] * 4)]
        ours = [cell(name, metric, "seed >= 0", method) for metric in metrics.values()]
        rows.append([label(method), *(each for pair in zip(theirs, ours, strict=True) for each in pair)])
    header = [each for title in metrics for each in (f"{title}: paper", "ours")]
    return Table("4 identifiable targets, 1,000 samples.", ["method", *header], rows)


def ancestors() -> Table:
    ours = select("nodes", "test == 'dsep'", "empty").groupby("nodes")["possible_ancestors"]
    rows = [
        ["paper", *(f"{mean:.1f} ± {deviation:.1f}" for mean, deviation in POSSIBLE_ANCESTORS.values())],
        ["ours", *(f"{ours.mean()[nodes]:.1f} ± {ours.std()[nodes]:.1f}" for nodes in POSSIBLE_ANCESTORS)],
    ]
    return Table(
        "Possible ancestors of 4 targets, not trimmed.", ["nodes", *map(str, POSSIBLE_ANCESTORS)], rows
    )


def time_per_test() -> Table:
    def microseconds(test: str, method: str) -> str:
        rows = select("nodes", f"{default_size(test)} and ci_tests > 0", method)
        return number(1e6 * (rows["seconds"] / rows["ci_tests"]).median()) if len(rows) else "–"

    rows = [
        [label(each), *(microseconds(test, each) for test in TESTS)] for each in PAPER if "fges" not in each
    ]
    caption = "Microseconds of a trial for each distinct test: the median over seeds, at 200 nodes (KCI: 10)."
    return Table(caption, ["method", *TESTS.values()], rows)


def runs() -> Table:
    lines = []
    for path in sorted(PUBLISHED.iterdir()):
        rows, invocations = results(path.name).rows, results(path.name).metadata["invocations"]
        line = [path.name]
        for is_kci in (False, True):
            part = rows[(rows["test"] == "kci") == is_kci]
            seeds = part.groupby(["nodes", "targets", "degree", "samples"], dropna=False)["seed"].nunique()
            wall = sum(
                each["wall_seconds"] for each in invocations if ("kci" in str(each["selection"])) == is_kci
            )
            span = " to ".join(map(str, sorted({seeds.min(), seeds.max()})))
            line += [span, number(wall / 60)] if len(part) else ["–", "–"]
        lines.append([*line, f"{(rows['status'] != 'ok').sum():,} of {len(rows):,}"])
    header = ["config", "seeds", "minutes", "KCI seeds", "KCI minutes", "trials stopped"]
    return Table("Wall time of the published runs.", header, lines)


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


DATA = ["fisherz", "chisq", "kci"]
UNFILTERED = ["snap", *BASELINES]
FILTERS = ["snap0", "guarded-snap0"]
TABLES: dict[str, Callable[[], Table]] = {
    "magic-niab": partial(network, "magic-niab"),
    "andes": partial(network, "andes"),
    "ancestors": ancestors,
    "time-per-test": time_per_test,
    "runs": runs,
    "cost": partial(
        cross, "200 nodes (KCI: 10).", PAPER, by_test("nodes", {"tests": "ci_tests", "seconds": "seconds"})
    ),
    "quality": partial(
        cross,
        "200 nodes (KCI: 10), random targets.",
        [*PAPER, "empty"],
        by_test("nodes", {"distance": "intervention_distance"}) | by_test("nodes", {"SHD": "shd"}, DATA),
    ),
    "kci": partial(
        cross,
        "KCI on 20 nodes, random targets.",
        [*(each for each in PAPER if "fges" not in each), "empty"],
        {METRICS[each].title: ("nodes", each, "test == 'kci' and nodes == 20") for each in HEADLINE},
    ),
    "samples-kci": partial(
        cross,
        "Seconds with KCI on 10 nodes, by the number of samples.",
        [each for each in UNFILTERED if each != "fges"],
        ends("samples", "samples", [500, 1000, 5000, 10_000], "seconds", ["kci"]),
    ),
    "identifiable": partial(
        cross,
        "200 nodes, identifiable targets.",
        [*UNFILTERED, "empty"],
        by_test("nodes-identifiable", {"tests": "ci_tests"}, ["dsep"])
        | by_test(
            "nodes-identifiable",
            {
                "distance": "intervention_distance",
                "parent-AID": "parent_aid",
                "SHD": "shd",
                "SHD on sets": "shd_adjustment",
            },
            DATA[:2],
        ),
    ),
    "errors": partial(
        cross,
        "200 nodes (KCI: 10).",
        ["snap"],
        by_test("nodes", {"type I": "type1_rate", "type II": "type2_rate"}, DATA)
        | by_test("nodes", {"extra": "extra_edges", "missing": "missing_edges"}, DATA),
    ),
    "targets": partial(
        cross,
        "Tests with 2 and with 8 targets.",
        ["snap", "pc", "ldecc", "mb-by-mb"],
        ends("targets", "targets", [2, 8], "ci_tests", ["dsep", *DATA]),
    ),
    "degree": partial(
        cross,
        "Tests at degree 2 and 4.",
        [each for each in UNFILTERED if each != "fges"],
        ends("degree", "degree", [2, 4], "ci_tests", ["dsep", *DATA]),
    ),
    **{
        f"samples-{metric}": partial(
            cross,
            f"{METRICS[metric].title} with 500 and with 10,000 samples.",
            ["snap", "pc", "marvel", "fges", "empty"],
            ends("samples", "samples", [500, 10_000], metric, DATA[:2]),
        )
        for metric in ("shd", "intervention_distance")
    },
    "snap-k": partial(
        cross,
        "200 nodes.",
        [f"snap{k}+pc" for k in range(3)],
        by_test("snap-k", {"tests": "ci_tests", "distance": "intervention_distance"}, ["dsep", *DATA[:2]]),
    ),
    "dense": partial(
        cross,
        "The oracle on 50 nodes of degree 5.",
        [*(f"snap{k}+pc" for k in range(4)), "snap"],
        {METRICS[each].title: ("dense", each, "seed >= 0") for each in ("ci_tests", "filter_tests", "kept")},
    ),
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


def main() -> None:
    marked = re.compile(r"(<!-- table: (\S+) -->\n).*?(<!-- end -->)", re.DOTALL)
    for page in Path("docs").glob("*.md"):
        text = page.read_text(encoding="utf-8")
        filled = marked.sub(lambda found: f"{found[1]}{to_markdown(TABLES[found[2]]())}\n{found[3]}", text)
        page.write_text(filled, encoding="utf-8")


if __name__ == "__main__":
    main()
