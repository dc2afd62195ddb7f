"""A figure of equal panels under a legend and over a note, laid out in inches.

Matplotlib's layout engines draw a figure several times to measure it, which would triple a report's time.
"""

import math
import textwrap
from collections import Counter
from collections.abc import Mapping, Sequence
from dataclasses import dataclass
from functools import lru_cache
from pathlib import Path
from typing import Any

from matplotlib.axes import Axes
from matplotlib.figure import Figure
from matplotlib.font_manager import FontProperties
from matplotlib.lines import Line2D
from matplotlib.textpath import text_to_path

from snapbench.report.figures.styles import Style

LOOK: dict[Any, Any] = {
    # Matplotlib ships both. STIX embeds in a PDF in a third of DejaVu's time.
    "font.family": ["STIXGeneral", "DejaVu Sans"],
    "font.size": 10,
    "axes.linewidth": 0.6,
    "axes.spines.top": False,
    "axes.spines.right": False,
    "axes.grid": True,
    "axes.axisbelow": True,
    "grid.color": "#E4E4E4",
    "grid.linewidth": 0.5,
    "xtick.labelsize": 9,
    "ytick.labelsize": 9,
    "xtick.bottom": False,
    "ytick.left": False,
    "xtick.major.pad": 1,
    "ytick.major.pad": 0,
    "legend.fontsize": 9,
    "text.hinting": "none",
    "lines.scale_dashes": False,
    # Names from users' files may hold dollar signs.
    "text.parse_math": False,
    # Journals refuse Type 3 fonts.
    "pdf.fonttype": 42,
}
MUTED = "#555555"
SMALL = 8.5
# In inches: a generous mean width of a character, and the height of a line of small text.
CHARACTER = 0.064
_LINE = 0.145
_MIN_WIDTH = 7.0
_LABEL_ROOM = 44
# In points, for the markers that look too heavy or too light at the usual size.
_MARKER_SIZES = {"s": 4.2, "D": 4.2, "1": 7, "2": 7, (4, 1, 45): 7, (8, 1, 0): 7}


@dataclass(frozen=True)
class Caption:
    """What a figure's files are called, and what it shows."""

    name: str
    title: str


class Sheet:
    def __init__(
        self,
        shape: tuple[int, int],
        note: str,
        legend: Mapping[str, Style] | None = None,
        *,
        gap: tuple[float, float],
        panel: tuple[float, float],
        title_lines: int,
        left: float = 0.76,
        right: float = 0.2,
        bottom: float = 0.58,
    ) -> None:
        rows, columns = shape
        self._left, self._gap = left, gap
        beside = left + (columns - 1) * gap[0] + right
        width = max(beside + columns * panel[0], _MIN_WIDTH)
        self._panel = ((width - beside) / columns, panel[1])
        entries = list((legend or {}).items())
        colours = Counter(style.colour for _, style in entries)
        if max(colours.values(), default=0) == 2:
            # Pairs come first, so that a search and its filtered form share a column.
            entries.sort(key=lambda entry: colours[entry[1].colour] != 2)
        entry_width = 0.68 + label_width([label for label, _ in entries])
        legend_rows = math.ceil(len(entries) / max(int(width / entry_width), 1))
        lines = textwrap.wrap(" ".join(note.split()), int((width - 0.3) / (0.8 * CHARACTER)))
        self._top = 0.2 + 0.19 * legend_rows + _LINE * title_lines
        height = self._top + rows * panel[1] + (rows - 1) * gap[1] + bottom + _LINE * len(lines)
        self.figure = Figure((width, height), dpi=72)
        self.figure.text(0.15 / width, 0.08 / height, "\n".join(lines), size=SMALL, color=MUTED, va="bottom")
        if entries:
            self.figure.legend(
                [Line2D([], [], **line_look(style), **marker_look(style)) for _, style in entries],
                [shorten(label) for label, _ in entries],
                loc="upper center",
                ncols=math.ceil(len(entries) / legend_rows),
                frameon=False,
                handlelength=3,
                handletextpad=0.5,
                columnspacing=1.4,
                labelspacing=0.35,
            )

    def panel(self, row: int, column: int) -> Axes:
        width, height = self.figure.get_size_inches()
        x = self._left + column * (self._panel[0] + self._gap[0])
        y = height - self._top - (row + 1) * self._panel[1] - row * self._gap[1]
        axes = self.figure.add_axes((x / width, y / height, self._panel[0] / width, self._panel[1] / height))
        axes.set_autoscale_on(False)
        # With fixed positions, drawing skips measuring the ticks.
        axes.set_title("", y=1)
        axes.xaxis.set_label_coords(0.5, -0.23 / self._panel[1])
        axes.yaxis.set_label_coords(-0.5 / self._panel[0], 0.5)
        return axes

    def head(self, axes: Axes, title: str, details: Sequence[str], span: int = 1) -> None:
        """A title above `span` panels from this one on, and smaller lines beneath it."""
        width = span * self._panel[0] + (span - 1) * self._gap[0]
        place: dict[str, Any] = {"xy": (width / 2 / self._panel[0], 1), "xycoords": axes.transAxes}
        place |= {"textcoords": "offset points", "ha": "center", "va": "bottom"}
        title = shorten(title, int(14 * width))
        axes.annotate(title, xytext=(0, 3 + 72 * _LINE * len(details)), size=11, **place)
        axes.annotate("\n".join(details), xytext=(0, 2), size=SMALL, color=MUTED, **place)

    def save(self, folder: Path, name: str) -> None:
        self.figure.savefig(folder / f"{name}.png", dpi=160, pil_kwargs={"compress_level": 3})
        self.figure.savefig(folder / f"{name}.pdf", metadata={"CreationDate": None})


def line_look(style: Style, phase: float = 0) -> dict[str, Any]:
    dashes = (phase, style.dashes) if style.dashes else "-"
    return {"color": style.colour, "linestyle": dashes if style.line else "", "lw": 1.2}


def marker_look(style: Style) -> dict[str, Any]:
    return {
        "marker": style.marker,
        "markersize": _MARKER_SIZES.get(style.marker, 5.2) * (1 if style.line else 1.3),
        "markeredgewidth": 1 if style.marker in ("x", "+", "1", "2") else 0.7,
        "markeredgecolor": style.colour,
        "markerfacecolor": "white" if style.fill == "none" else style.colour,
        "markerfacecoloralt": "white",
        "fillstyle": "full" if style.fill == "none" else style.fill,
    }


def label_width(labels: Sequence[str], room: int = _LABEL_ROOM) -> float:
    """In inches, of the longest label in a legend or along an axis."""
    return max((_points_wide(shorten(label, room)) for label in labels), default=0) / 72


@lru_cache(maxsize=1024)
def _points_wide(text: str) -> float:
    return text_to_path.get_text_width_height_descent(text, FontProperties(size=9), False)[0]


def shorten(text: str, room: int = _LABEL_ROOM) -> str:
    """Cut the middle: variants of a method differ at the end of their names, as do paths."""
    text = " ".join(text.split())
    return text if len(text) <= room else f"{text[: room // 3]}…{text[room // 3 + 1 - room :]}"
