"""Which metrics, methods and panels share a figure, and the words round them."""

import textwrap
from collections.abc import Iterator, Sequence
from typing import TypeVar

from snapbench.report import grid_shape
from snapbench.report.digest import Digest
from snapbench.report.figures import styles
from snapbench.report.figures.sheet import Caption, Sheet
from snapbench.report.metrics import METRICS

Figures = Iterator[tuple[Caption, Sheet]]
_Item = TypeVar("_Item")

GROUPS = {
    "cost": ("Cost", ("ci_tests", "seconds")),
    "quality": ("Quality", ("intervention_distance", "shd", "shd_adjustment")),
    "intervals": ("95% intervals", ("coverage", "coverage_nonzero", "interval_score")),
    "aid": ("Adjustment sets", ("parent_aid", "ancestor_aid", "oset_aid", "oset_f1")),
    "errors": ("Test errors and edge errors", ("type1_rate", "type2_rate", "extra_edges", "missing_edges")),
    "pruning": ("What is kept", ("ancestor_recall", "kept")),
}
PANELS_PER_PAGE = 4
MAX_PAGES = 6
MEANS = "Means without the best and worst 5% of the seeds"
UNFINISHED = "n/f: not finished, as more trials stopped than trimming drops."
ANCESTORS = "True possible ancestors"
FANNED = "Markers that coincide are set side by side."
OVERFLOW = f"Figures stop at {PANELS_PER_PAGE * MAX_PAGES} panels of a kind; summary.csv has every setting."


def pages(panels: Sequence[_Item]) -> Iterator[tuple[str, Sequence[_Item]]]:
    """The panels of each figure, and the ending of its name."""
    starts = range(0, len(panels), PANELS_PER_PAGE)[:MAX_PAGES]
    for page, start in enumerate(starts, 1):
        yield f"-{page}" if page > 1 else "", panels[start : start + PANELS_PER_PAGE]


def overflows(digest: Digest) -> bool:
    return len(snapshots(digest)) > PANELS_PER_PAGE * MAX_PAGES


def snapshots(digest: Digest) -> list[int]:
    """The settings for figures with one setting in a panel: the singles, and the last of each other sweep."""
    singles = set(digest.singles)
    return sorted(
        singles | {sweep.members[-1] for sweep in digest.swept if singles.isdisjoint(sweep.members)}
    )


def pruners(methods: Sequence[str]) -> dict[str, str]:
    """For each filter, and each search that prunes, the first method that shows what it keeps."""
    found: dict[str, str] = {}
    for method in sorted(methods, key=lambda each: bool(styles.split(each)[1])):
        prefilter, search = styles.split(method)
        if prefilter or search in ("snap", "lazy-snap"):
            found.setdefault(prefilter or search, method)
    return found


def compares_pruning(methods: Sequence[str]) -> bool:
    """Whether these methods try other ways to prune than the two in all of the paper's experiments."""
    return bool(set(pruners(methods)) - {"snap", "snap0"})


def summary_note(digest: Digest, metrics: Sequence[str], spread: str) -> str:
    """What the marks are, and what lies round them. A deviation is drawn as `spread`: bands or bars."""
    means = MEANS + (", but coverage over all" if any(METRICS[each].nominal for each in metrics) else "")
    if digest.shows_deviation(metrics[0]):
        return f"{means}; {spread} are ± one standard deviation, cut at the extreme values."
    return f"{means}; bars are 95% intervals for the mean."


def legend(digest: Digest, methods: Sequence[str]) -> dict[str, styles.Style]:
    return {digest.labels[method]: digest.styles[method] for method in methods}


def titles(
    digest: Digest, panels: Sequence[Sequence[int]], varied: str = "", room: int = 46
) -> tuple[list[tuple[str, list[str]]], str]:
    """For panels of these settings, each one's title and the lines under it; and a sentence for the rest."""
    firsts = [digest.settings[members[0]] for members in panels]
    fields = grid_shape.differing(firsts) - {varied}
    heads = []
    for first, members in zip(firsts, panels, strict=True):
        words = [*grid_shape.phrases(first, fields), digest.seeds_text(members)]
        unbroken = ", ".join(each.replace(" ", "\N{NO-BREAK SPACE}") for each in words)
        heads.append((grid_shape.heading(first), textwrap.wrap(unbroken, room)))
    common = grid_shape.shared([digest.settings[setting] for members in panels for setting in members])
    sentence = ", ".join(common)
    return heads, f"{sentence[:1].upper()}{sentence[1:]}." if sentence else ""


def title_lines(heads: Sequence[tuple[str, list[str]]]) -> int:
    return 1 + max(len(details) for _, details in heads)
