"""Figures with a line of the page for each method: lone settings' metrics, and tests split at the filter."""

from collections.abc import Sequence

import numpy as np
from matplotlib.axes import Axes
from matplotlib.lines import Line2D

from snapbench.report.digest import Digest, Point
from snapbench.report.figures import layout, scales, styles
from snapbench.report.figures.sheet import (
    MUTED,
    SMALL,
    Caption,
    Sheet,
    label_width,
    line_look,
    marker_look,
    shorten,
)
from snapbench.report.metrics import METRICS, number
from snapbench.report.summary import NOT_FINISHED

_FILTER_BAR = styles.Style("#CC79A7", "s", line=False)
_SEARCH_BAR = styles.Style("#0072B2", "s", line=False)


def figures(digest: Digest) -> layout.Figures:
    for page, settings in layout.pages(digest.singles):
        for group, (title, metrics) in layout.GROUPS.items():
            pool = digest.contenders if group in ("cost", "pruning") else digest.methods
            if group == "pruning" and not layout.compares_pruning(digest.methods):
                continue
            if group == "errors" and all(digest.settings[each].test == "dsep" for each in settings):
                continue
            shown = [metric for metric in metrics if digest.has(metric, settings, pool)]
            methods = [each for each in pool if any(digest.has(metric, settings, [each]) for metric in shown)]
            if shown:
                yield Caption(group + page, title), _dots(digest, settings, shown, methods)
    for page, settings in layout.pages(layout.snapshots(digest)):
        if methods := _filter_comparison(digest, settings):
            caption = Caption(f"filter-tests{page}", "Tests asked by the filter and by the search after it")
            yield caption, _stacks(digest, settings, methods)


def _dots(digest: Digest, settings: Sequence[int], metrics: Sequence[str], methods: Sequence[str]) -> Sheet:
    heads, common = layout.titles(digest, [[setting] for setting in settings], room=100)
    note = f"{common} {layout.summary_note(digest, metrics, 'bars')}"
    if "kept" in metrics:
        note += " The vertical line is the true number of possible ancestors."
    lines = layout.title_lines(heads)
    listed = {
        setting: [each for each in digest.methods_in(setting) if each in methods] for setting in settings
    }
    sheet = Sheet(
        (len(settings), len(metrics)),
        note,
        left=_label_width(digest, methods),
        gap=(0.3, 0.55 + 0.15 * lines),
        panel=(1.9, 0.2 + 0.18 * max(map(len, listed.values()))),
        title_lines=lines,
    )
    for row, setting in enumerate(settings):
        for column, metric in enumerate(metrics):
            axes = sheet.panel(row, column)
            _list_methods(axes, digest, listed[setting], named=column == 0)
            _draw_dots(axes, digest, setting, metric, listed[setting])
            axes.set_xlabel(METRICS[metric].title)
            if column == 0:
                sheet.head(axes, *heads[row], span=len(metrics))
    return sheet


def _draw_dots(axes: Axes, digest: Digest, setting: int, metric: str, methods: Sequence[str]) -> None:
    points = [digest.points.get((metric, setting, method)) for method in methods]
    means = [point.mean for point in points if point]
    if metric == "kept" and setting in digest.ancestors.index:
        means.append(digest.ancestors.loc[setting, "mean"])
        axes.axvline(means[-1], **line_look(styles.ANCESTORS))
    if nominal := METRICS[metric].nominal:
        means.append(nominal)
        axes.axvline(nominal, **line_look(styles.NOMINAL))
    bounds = [bound for point in points if point for bound in digest.band(metric, point)]
    scales.for_means(np.array(means), np.array(bounds), METRICS[metric].wide, 6).apply(axes, "x", 0.06, 0.06)
    if np.isnan(means).all():
        axes.set_xticks([])
    for place, (method, point) in enumerate(zip(methods, points, strict=True)):
        style = digest.styles[method]
        if point and point.finished:
            axes.add_line(Line2D(digest.band(metric, point), [place, place], color=style.colour, lw=1.1))
            axes.add_line(Line2D([point.mean], [place], **marker_look(style)))
        else:
            text = NOT_FINISHED if point else "does not apply"
            position = axes.get_yaxis_transform()
            axes.text(0.5, place, text, transform=position, ha="center", va="center", size=8, color=MUTED)


def _filter_comparison(digest: Digest, settings: Sequence[int]) -> list[str]:
    """The filtered forms of the first search that has several, and SNAP(∞), which is all filter."""
    asking = [method for method in digest.methods if digest.has("ci_tests", settings, [method])]
    for search in dict.fromkeys(styles.split(method)[1] for method in asking):
        forms = [method for method in asking if styles.split(method)[1] == search and method != search]
        if search and len(forms) > 1:
            return forms + [method for method in asking if method == "snap"]
    return []


def _stacks(digest: Digest, settings: Sequence[int], methods: Sequence[str]) -> Sheet:
    heads, common = layout.titles(digest, [[setting] for setting in settings])
    note = f"{common} {layout.MEANS}."
    if digest.unfinished("ci_tests", settings, methods):
        note += " A hatched bar is not finished, and shows what had been asked when its trials stopped."
    sheet = Sheet(
        (1, len(settings)),
        note,
        {"Asked by the filter": _FILTER_BAR, "Asked by the search after it": _SEARCH_BAR},
        left=_label_width(digest, methods),
        gap=(0.3, 0),
        panel=(2.3, 0.3 + 0.3 * len(methods)),
        title_lines=layout.title_lines(heads),
    )
    for column, setting in enumerate(settings):
        axes = sheet.panel(0, column)
        _list_methods(axes, digest, methods, named=column == 0)
        axes.grid(False, axis="y")
        totals = [_draw_stack(axes, digest, setting, method, place) for place, method in enumerate(methods)]
        room_for_number = 52 / (axes.bbox.width - 52)
        scales.for_values(np.array(totals), wide=False, ticks=6).apply(axes, "x", 0, room_for_number)
        axes.set_xlabel(METRICS["ci_tests"].title)
        sheet.head(axes, *heads[column])
    return sheet


def _draw_stack(axes: Axes, digest: Digest, setting: int, method: str, place: int) -> float:
    point = digest.points.get(("ci_tests", setting, method))
    if point is None:
        return 0
    total = _spent(point)
    first = (
        total
        if method == "snap"
        else min(_spent(digest.points.get(("filter_tests", setting, method))), total)
    )
    axes.barh(
        [place, place],
        [first, total - first],
        0.65,
        [0, first],
        # PDF viewers draw a bar of no width as a hairline.
        color=[_FILTER_BAR.colour, _SEARCH_BAR.colour if total > first else "none"],
        hatch=None if point.finished else "////",
        edgecolor="white",
        lw=0,
    )
    text = number(total) if point.finished else f"≥ {number(total)}"
    axes.annotate(text, (total, place), (3, 0), textcoords="offset points", va="center", size=SMALL)
    return total


def _spent(point: Point | None) -> float:
    return 0 if point is None else point.mean if point.finished else point.at_least


def _label_width(digest: Digest, methods: Sequence[str]) -> float:
    return 0.25 + label_width([digest.labels[method] for method in methods])


def _list_methods(axes: Axes, digest: Digest, methods: Sequence[str], named: bool) -> None:
    labels = [shorten(digest.labels[method]) if named else "" for method in methods]
    axes.set_yticks(range(len(methods)), labels)
    axes.set_ylim(max(len(methods), 1) - 0.4, -0.6)
