"""The ranking in one figure: a row for each setting, and a column for each method."""

import math
from typing import Any

import numpy as np
from matplotlib import colormaps
from matplotlib.patches import Rectangle

from snapbench.report import grid_shape
from snapbench.report.digest import Digest
from snapbench.report.figures import layout
from snapbench.report.figures.sheet import MUTED, SMALL, Caption, Sheet, label_width, shorten
from snapbench.report.metrics import ERROR, number
from snapbench.report.paired import MIN_SEEDS
from snapbench.report.ranking import Place, Ranking, Rankings

CAPTION = Caption("overview", "Every method's error in every setting")
_MOST_ROWS = 100
_LABEL_ROOM = 80
# A cell is white from this many times the best method's error.
_PALEST = 4
_YARDSTICK_CELL = (0.94, 0.94, 0.94, 1.0)
_SLANT = 40


def figures(digest: Digest, rankings: Rankings) -> layout.Figures:
    shown = [each for each in rankings if each.ranked]
    if shown:
        yield CAPTION, _sheet(digest, shown[:_MOST_ROWS], cut=len(shown) > _MOST_ROWS)


def _sheet(digest: Digest, rankings: Rankings, cut: bool) -> Sheet:
    methods = [each for each in digest.methods if digest.has(ERROR, [r.setting for r in rankings], [each])]
    settings = [digest.settings[each.setting] for each in rankings]
    fields = grid_shape.differing(settings)
    names = [
        shorten(grid_shape.describe(setting, fields), _LABEL_ROOM) + " †" * (not each.relative)
        for setting, each in zip(settings, rankings, strict=True)
    ]
    heads = [shorten(digest.labels[method]) for method in methods]
    cells = {
        (row, methods.index(place.method)): (ranking, place)
        for row, ranking in enumerate(rankings)
        for place in ranking.places
        if (ERROR, ranking.setting, place.method) in digest.points
    }
    texts = {cell: _text(*content) for cell, content in cells.items()}
    reach = label_width(heads)
    sheet = Sheet(
        (1, 1),
        _note(digest, rankings, cut, "n/f" in texts.values()),
        left=0.25 + label_width(names, _LABEL_ROOM + 2),
        right=max(reach * math.cos(math.radians(_SLANT)) - 0.1, 0.2),
        bottom=0.25,
        gap=(0, 0),
        panel=((0.12 + max(label_width(list(texts.values())), 0.3)) * len(methods), 0.22 * len(rankings)),
        title_lines=math.ceil(reach * math.sin(math.radians(_SLANT)) / 0.145),
    )
    axes = sheet.panel(0, 0)
    axes.set(xlim=(0, len(methods)), ylim=(len(rankings), 0))
    axes.set_axis_off()
    colours = np.ones((len(rankings), len(methods), 4))
    for (row, column), (ranking, place) in cells.items():
        colours[row, column] = (
            _colour(ranking, place) if place.method in digest.contenders else _YARDSTICK_CELL
        )
        look: dict[str, Any] = {
            "weight": "bold" if place.tied else "normal",
            "color": "black" if place.rank else MUTED,
        }
        axes.text(column + 0.5, row + 0.55, texts[row, column], ha="center", va="center", size=SMALL, **look)
        if place.rank == 1:
            axes.add_patch(Rectangle((column + 0.03, row + 0.06), 0.94, 0.88, fill=False, lw=0.9, zorder=3))
    axes.pcolormesh(colours, edgecolors="white", lw=0.8)
    for row, name in enumerate(names):
        axes.text(-0.1, row + 0.55, name, ha="right", va="center", size=9)
    for column, head in enumerate(heads):
        axes.text(column + 0.4, -0.15, head, rotation=_SLANT, rotation_mode="anchor", size=9)
    return sheet


def _text(ranking: Ranking, place: Place) -> str:
    score = ranking.score(place)
    if math.isnan(score):
        return "n/f"
    return f"{score:.2f}" if ranking.relative and 0.1 <= score < 10 else number(score, digits=2)


def _colour(ranking: Ranking, place: Place) -> tuple[float, ...]:
    score, best = ranking.score(place), ranking.score(ranking.ranked[0])
    if math.isnan(score) or score > _PALEST * best:
        return (1, 1, 1, 1)
    behind = math.log(score / best, _PALEST) if best else 0
    # The darkest blue still has black text readable on it.
    return colormaps["Blues"](0.55 * (1 - behind))


def _note(digest: Digest, rankings: Rankings, cut: bool, unfinished: bool) -> str:
    settings = [each.setting for each in rankings]
    common = ", ".join(
        [*grid_shape.shared([digest.settings[each] for each in settings]), digest.seeds_text(settings)]
    )
    sentences = [
        f"Intervention distance as a share of the empty graph's; lower is better. {layout.MEANS}; {common}.",
        "The best of a row is boxed, and those that a 95% paired interval cannot tell from it are bold.",
        f"Under {MIN_SEEDS} seeds there is no interval."
        * any(place.tied is None for each in rankings for place in each.ranked),
        f"Blue fades to white at {_PALEST} times the best's error. Yardsticks are grey and do not compete.",
        "†: the distance itself, for want of an error of the empty graph."
        * (not all(r.relative for r in rankings)),
        layout.UNFINISHED * unfinished,
        f"These are the first {_MOST_ROWS} settings; ranking.csv has them all." * cut,
    ]
    return " ".join(sentences)
