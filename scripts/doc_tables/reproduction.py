"""The tables of docs/findings/reproduction.md and docs/reference/baselines.md."""

from collections.abc import Callable
from functools import partial

from doc_tables.common import BASELINES, PAPER, PAPER_WITH_KCI, by_test, cell, cross, ends, select
from paper_numbers import NETWORKS, POSSIBLE_ANCESTORS
from snapbench.discovery.registry import label
from snapbench.report.markup import Table
from snapbench.report.metrics import display, number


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


def load() -> Table:
    rows = []
    for method in ["load", "snap", "pc", "marvel", "ldecc", "mb-by-mb"]:
        row = [label(method)]
        for query in ("test == 'dsep'", "test == 'fisherz'"):
            row += [
                cell("load", "ci_tests", query, method),
                number(select("load", query, method)["oset_f1"].mean()),
            ]
        rows.append(row)
    header = ["method", "tests, oracle", "F1, oracle", "tests, Fisher-Z", "F1, Fisher-Z"]
    return Table("Trimmed mean tests, and the plain mean F1 of the optimal set.", header, rows)


def kci(name: str, targets: str, *quality: str) -> Table:
    columns = {
        display(each).title: (name, each, "test == 'kci' and nodes == 20")
        for each in ("ci_tests", "seconds", "intervention_distance", "shd", *quality)
    }
    return cross(f"KCI on 20 nodes, {targets} targets.", [*PAPER_WITH_KCI, "empty"], columns)


DATA = ["fisherz", "chisq", "kci"]
UNFILTERED = ["snap", *BASELINES]
TABLES: dict[str, Callable[[], Table]] = {
    "magic-niab": partial(network, "magic-niab"),
    "andes": partial(network, "andes"),
    "ancestors": ancestors,
    "load": load,
    "cost": partial(
        cross, "200 nodes (KCI: 10).", PAPER, by_test("nodes", {"tests": "ci_tests", "seconds": "seconds"})
    ),
    "quality": partial(
        cross,
        "200 nodes (KCI: 10), random targets.",
        [*PAPER, "empty"],
        by_test("nodes", {"distance": "intervention_distance"}) | by_test("nodes", {"SHD": "shd"}, DATA),
    ),
    "kci": partial(kci, "nodes", "random"),
    "kci-identifiable": partial(kci, "nodes-identifiable", "identifiable", "shd_adjustment", "parent_aid"),
    "samples-kci": partial(
        cross,
        "Seconds with KCI on 10 nodes, by the number of samples.",
        PAPER_WITH_KCI,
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
    **{
        name: partial(
            cross,
            f"Tests with 2 and with 8 {kind} targets.",
            ["snap", "pc", "ldecc", "mb-by-mb"],
            ends(name, "targets", [2, 8], "ci_tests", ["dsep", *DATA]),
        )
        for name, kind in (("targets", "random"), ("targets-identifiable", "identifiable"))
    },
    "degree": partial(
        cross,
        "Tests at degree 2 and 4.",
        [each for each in UNFILTERED if each != "fges"],
        ends("degree", "degree", [2, 4], "ci_tests", ["dsep", *DATA]),
    ),
    **{
        f"samples-{metric}": partial(
            cross,
            f"{display(metric).title} with 500 and with 10,000 samples.",
            ["snap", "pc", "marvel", "fges", "empty"],
            ends("samples", "samples", [500, 10_000], metric, DATA[:2]),
        )
        for metric in ("shd", "intervention_distance")
    },
    "snap-k": partial(
        cross,
        "200 nodes (KCI: 10).",
        [f"snap{k}+pc" for k in range(3)],
        by_test("snap-k", {"tests": "ci_tests", "distance": "intervention_distance"}),
    ),
    "dense": partial(
        cross,
        "The oracle on 50 nodes of degree 5.",
        [*(f"snap{k}+pc" for k in range(4)), "snap"],
        {display(each).title: ("dense", each, "seed >= 0") for each in ("ci_tests", "filter_tests", "kept")},
    ),
}
