"""One look for each method: colour and marker by its search, dashes and marker fill by its filter."""

import re
import zlib
from collections.abc import Iterable
from dataclasses import dataclass, replace
from typing import Literal

Fill = Literal["full", "none", "left", "right", "top", "bottom"]
Marker = str | tuple[int, int, int]

YARDSTICKS = ("empty", "truth", "adjust-none", "adjust-all")

# Colours are Okabe and Ito's and Paul Tol's, which colour-blind readers can tell apart.
_SEARCHES: dict[str, tuple[str, Marker]] = {
    "snap": ("#000000", "o"),
    "lazy-snap": ("#D55E00", "h"),
    "pc": ("#0072B2", "s"),
    "pc-stable": ("#004488", (4, 1, 45)),
    "marvel": ("#009E73", "D"),
    "ldecc": ("#CC79A7", "^"),
    "mb-by-mb": ("#56B4E9", "v"),
    "load": ("#225522", "8"),
    "fges": ("#E69F00", "P"),
    "boss": ("#882255", "p"),
    "average": ("#EE3377", (8, 1, 0)),
    "": ("#999933", "d"),
    "empty": ("#8C8C8C", "x"),
    "truth": ("#8C8C8C", "+"),
    "adjust-none": ("#8C8C8C", "1"),
    "adjust-all": ("#8C8C8C", "2"),
}
_YARDSTICK_DASHES = {"truth": (1, 1.5), "adjust-none": (5, 2), "adjust-all": (5, 2, 1, 2)}
_FILTERS: dict[str, tuple[tuple[float, ...], Fill]] = {
    "": ((), "full"),
    "snap0": ((3, 3), "none"),
    "snap1": ((1, 2), "left"),
    "snap2": ((5, 2, 1, 2), "right"),
    "snap3": ((4, 2, 1, 2, 1, 2), "top"),
    "lazy-snap0": ((2, 2, 2, 5), "top"),
    "guarded-snap0": ((7, 3), "bottom"),
}
_GUARDED_ALONE = "#332288"
_SPARE_COLOURS = ("#44AA99", "#AA4499", "#117733", "#CC6677", "#663300")
_SPARE_MARKERS = ("*", "X", "<", ">", "H", (4, 1, 0), (6, 1, 0))
_FILTERED = re.compile(r"((?:lazy-|guarded-)?snap\d+(?:\(.*?\))?)(?:\+(.+))?", re.DOTALL)


@dataclass(frozen=True)
class Style:
    colour: str
    marker: Marker
    dashes: tuple[float, ...] = ()
    fill: Fill = "full"
    line: bool = True


# The true number of possible ancestors, as a reference for what a method keeps.
ANCESTORS = Style("#555555", "", (6, 2, 1, 2))
# The coverage that intervals promise.
NOMINAL = Style("#555555", "", (2, 2))


def split(method: str) -> tuple[str, str]:
    """The filter and the search, either of which may be empty. The method need not be installed."""
    match = _FILTERED.fullmatch(method)
    return (match[1], match[2] or "") if match else ("", method)


def in_order(methods: Iterable[str]) -> list[str]:
    """Each search followed by its filtered forms, as in the paper's tables, and the yardsticks last."""

    def rank(method: str) -> tuple[bool, int, str, int, str]:
        prefilter, search = split(method)
        family = search.partition("(")[0]
        place = list(_SEARCHES).index(family) if family in _SEARCHES else len(_SEARCHES)
        return search in YARDSTICKS, place, search, len(prefilter), prefilter

    return sorted(methods, key=rank)


def assign(methods: Iterable[str]) -> dict[str, Style]:
    """A style depends on the method's name alone, unless that would make two of these look alike."""
    styles: dict[str, Style] = {}
    for method in in_order(methods):
        wanted = _style(method)
        options = [wanted] + [
            replace(wanted, colour=colour, marker=marker)
            for colour in (wanted.colour, *_SPARE_COLOURS)
            for marker in _SPARE_MARKERS
        ]
        # Dashes do not count, since some figures have no lines.
        taken = {replace(style, dashes=()) for style in styles.values()}
        styles[method] = next((each for each in options if replace(each, dashes=()) not in taken), wanted)
    return styles


def _style(method: str) -> Style:
    prefilter, search = split(method)
    family = search.partition("(")[0]
    spare_colour = _SPARE_COLOURS[_checksum(family) % len(_SPARE_COLOURS)]
    colour = _SEARCHES[family][0] if family in _SEARCHES else spare_colour
    if method == "guarded-snap0":
        colour = _GUARDED_ALONE
    spare_marker = _SPARE_MARKERS[_checksum(search) % len(_SPARE_MARKERS)]
    marker = _SEARCHES[search][1] if search in _SEARCHES else spare_marker
    dashes, fill = _FILTERS.get(prefilter, ((2 + _checksum(prefilter) % 7, 2, 2, 2), "right"))
    return Style(colour, marker, _YARDSTICK_DASHES.get(method, dashes), fill)


def _checksum(text: str) -> int:
    return zlib.crc32(text.encode())
