"""Figures with one setting in each panel: tests by order, and results against cost."""

from collections.abc import Sequence
from dataclasses import replace

import numpy as np
from matplotlib.axes import Axes

from snapbench.report.digest import TOP_ORDER, Digest
from snapbench.report.figures import curves, layout, scales
from snapbench.report.figures.sheet import Caption, Sheet, line_look
from snapbench.report.figures.styles import ANCESTORS, YARDSTICKS, Style
from snapbench.report.metrics import ERROR, METRICS

_TRADE_OFFS = {
    Caption("error-against-cost", "Error against cost"): [(ERROR, "seconds"), (ERROR, "ci_tests")],
    Caption("pruning-against-cost", "What is kept, against time"): [
        ("ancestor_recall", "seconds"),
        ("kept", "seconds"),
    ],
}


def figures(digest: Digest) -> layout.Figures:
    for page, settings in layout.pages(layout.snapshots(digest)):
        if asking := [each for each in settings if digest.has("ci_tests", [each], digest.methods)]:
            caption = Caption(f"tests-by-order{page}", "Tests by the size of the conditioning set")
            yield caption, _orders(digest, asking)
        if not layout.compares_pruning(digest.methods):
            continue
        for caption, pairs in _TRADE_OFFS.items():
            if known := [pair for pair in pairs if digest.has(pair[0], settings, digest.contenders)]:
                yield replace(caption, name=caption.name + page), _trade_offs(digest, settings, known)


def _orders(digest: Digest, settings: Sequence[int]) -> Sheet:
    means = [digest.tests_by_order(setting) for setting in settings]
    heads, common = layout.titles(digest, [[setting] for setting in settings], room=90)
    note = f"{common} Means without the 5% of the seeds with the most tests and the 5% with the fewest."
    note += f" A line ends at its method's highest order. {layout.FANNED}"
    if digest.unfinished("ci_tests", settings, digest.methods):
        note += f" {layout.UNFINISHED}"
    columns = min(len(settings), 2)
    lines = layout.title_lines(heads)
    sheet = Sheet(
        (-(-len(settings) // columns), columns),
        note,
        layout.legend(digest, [each for each in digest.methods if any(each in panel for panel in means)]),
        gap=(0.82, 0.55 + 0.15 * lines),
        panel=(7.5, 3) if columns == 1 else (4.8, 2.5),
        title_lines=lines,
    )
    for index, panel in enumerate(means):
        drawn = []
        for method, counts in panel.items():
            drawn.append(curves.Curve(digest.styles[method]))
            for order in range(max(np.flatnonzero(counts > 0), default=0) + 1):
                drawn[-1].add(order, counts[order])
        orders = range(max(len(counts) for counts in panel.values()))
        labels = [f"≥{order}" if order == TOP_ORDER else str(order) for order in orders]
        axes = sheet.panel(*divmod(index, columns))
        curves.draw(axes, drawn, scales.Scale("linear", 0, max(orders[-1], 1), orders, labels), wide=True)
        axes.set(xlabel="Order of the test", ylabel=METRICS["ci_tests"].title)
        sheet.head(axes, *heads[index])
    return sheet


def _trade_offs(digest: Digest, settings: Sequence[int], pairs: Sequence[tuple[str, str]]) -> Sheet:
    """A row of panels for each pair of a metric and a cost."""
    heads, common = layout.titles(digest, [[setting] for setting in settings])
    note = f"{common} {layout.MEANS}. {layout.FANNED}"
    for setting, (title, _) in zip(settings, heads, strict=True):
        if methods := digest.unfinished("seconds", [setting], digest.methods):
            note += f" Not finished with {title}: {', '.join(digest.labels[each] for each in methods)}."
    across = len(settings) == 1
    legend = {
        digest.labels[method]: _point_style(digest, method)
        for method in digest.contenders
        if digest.has("seconds", settings, [method])
    }
    for metric, _ in pairs:
        for setting in settings:
            legend |= {name: style for name, style, _ in _levels(digest, setting, metric)}
    sheet = Sheet(
        (1, len(pairs)) if across else (len(pairs), len(settings)),
        note,
        legend,
        gap=(0.82 if across else 0.55, 0.55),
        panel=(2.3, 2.1),
        title_lines=layout.title_lines(heads),
    )
    for down, (metric, cost) in enumerate(pairs):
        for along, setting in enumerate(settings):
            axes = sheet.panel(0, down) if across else sheet.panel(down, along)
            _scatter(axes, digest, setting, metric, cost)
            axes.set_xlabel(METRICS[cost].title)
            if along == 0:
                axes.set_ylabel(METRICS[metric].title)
            if down == 0:
                sheet.head(axes, *heads[along], span=len(pairs) if across else 1)
    return sheet


def _scatter(axes: Axes, digest: Digest, setting: int, metric: str, cost: str) -> None:
    places = {}
    for method in digest.contenders:
        spent, reached = (digest.points.get((each, setting, method)) for each in (cost, metric))
        if spent and reached and spent.finished and reached.finished:
            places[method] = (spent.mean, reached.mean)
    if not places:
        curves.say(axes, "nothing to show")
        return
    levels = _levels(digest, setting, metric)
    x, y = np.array(list(places.values())).T
    # A far-off yardstick alone is no reason to squeeze the methods together on a log axis.
    wide = METRICS[metric].wide and scales.for_values(y, wide=True).kind != "linear"
    scales.for_values(x, wide=True, ticks=6).apply(axes, "x", 0.1, 0.1)
    scales.for_values(np.r_[y, [level for _, _, level in levels]], wide).apply(axes, "y", 0.06, 0.06)
    for _, style, level in levels:
        axes.axhline(level, **line_look(style))
    shown = [axes.transData.transform([place]) for place in places.values()]
    curves.mark(axes, [_point_style(digest, method) for method in places], shown, step=6, width=28)


def _levels(digest: Digest, setting: int, metric: str) -> list[tuple[str, Style, float]]:
    """The references for a metric, which have no cost and are drawn as level lines."""
    if metric == "kept" and setting in digest.ancestors.index:
        return [(layout.ANCESTORS, ANCESTORS, digest.ancestors.loc[setting, "mean"])]
    return [
        (digest.labels[method], replace(digest.styles[method], marker=""), point.mean)
        for method in YARDSTICKS
        if metric == ERROR and (point := digest.points.get((metric, setting, method))) and point.finished
    ]


def _point_style(digest: Digest, method: str) -> Style:
    return replace(digest.styles[method], line=False)
