"""Graphs written with arrows: `a -> b` lines, Tetrad's graph text, and plain DOT or dagitty."""

import re
from collections.abc import Iterator

from snapbench.errors import InputError
from snapbench.models.files.declared import KnownGraph, known_graph, undirected

_FORWARD, _BACKWARD = r"-+>|=+>|[→⟶]", r"<-+|[←⟵]"
_UNDIRECTED = r"<[-=]+>|[↔⟷]|(?<!\S)(?:o-+[o>]|<-+o|-+o|o-+)(?!\S)|--+(?![->])"
_TOKEN = re.compile(
    rf'"(?P<quoted>[^"]*)"|(?P<skipped>(?<!\S)(?:#|//).*)|(?P<undirected>{_UNDIRECTED})'
    rf"|(?P<forward>{_FORWARD})|(?P<backward>{_BACKWARD})|(?P<end>[;,])|(?P<plain>.)"
)
DOT = re.compile(r"^[ \t]*(?:strict\s+)?(?:digraph|graph|dag|pdag)\b[^{}\n]*\s*\{(.*)\}\s*\Z", re.M | re.S)
_DOT_ASIDE = re.compile(r'\[(?:"[^"]*"|[^\]"])*+\]|/\*.*?\*/|\b\w++\s*=\s*(?:"[^"]*"|[\w.]+)|("[^"]*")', re.S)
_TETRAD_SECTION = re.compile(r"^[ \t]*Graph (Nodes|Edges):", re.MULTILINE)
_TETRAD_EDGE = re.compile(r'\d+\.\s+(.+?\s[-<o]-[->o]\s+(?:"[^"]*"|\S+))')

Line = tuple[int, str]


def written_so(text: str) -> bool:
    """Whether most lines hold an arrow; a table may have a few, in its notes."""
    if _TETRAD_SECTION.search(text) or DOT.search(text):
        return True
    lines = [line for line in text.split("\n") if line.strip() and not line.lstrip().startswith(("#", "//"))]
    marks = re.compile(f"{_FORWARD}|{_BACKWARD}|{_UNDIRECTED}")
    return 2 * sum(bool(marks.search(line)) for line in lines) >= len(lines) > 0


def parse(text: str) -> KnownGraph:
    nodes: list[str] = []
    edges: list[tuple[str, str]] = []
    lines = _tetrad(text) if _TETRAD_SECTION.search(text) else enumerate(_without_dot(text).split("\n"), 1)
    for number, line in lines:
        place = f"line {number} ({line.strip()[:60]!r})"
        statements = _statements(line, place)
        if len({len(statement) > 1 for statement in statements}) > 1 and "," in line:
            raise InputError(f"{place} has a name beside an edge; write each edge whole, as in a -> b")
        for statement in statements:
            names, arrows = statement[::2], statement[1::2]
            if not all(names):
                raise InputError(f"{place} has an arrow without a name at each end")
            nodes += names
            for left, arrow, right in zip(names, arrows, names[1:], strict=False):
                edges.append((left, right) if arrow == "forward" else (right, left))
    return known_graph(nodes, edges)


def _statements(line: str, place: str) -> list[list[str]]:
    """Each is names and the kinds of arrow between them, by turns."""
    statements = [[""]]
    for token in _TOKEN.finditer(re.sub(rf"[,;]\s*({_FORWARD}|{_BACKWARD})\s*[,;]", r" \1 ", line)):
        kind = token.lastgroup or ""
        if kind == "undirected":
            raise undirected(f"{place} has the edge mark {token[0]!r}")
        if kind == "plain" and token[0] in '{}"':
            raise InputError(f"{place} holds {token[0]!r}; write each edge whole, as in a -> b")
        if kind == "end":
            statements.append([""])
        elif kind in ("forward", "backward"):
            statements[-1] += [kind, ""]
        elif kind != "skipped":
            statements[-1][-1] += token[kind]
    tidy = [[" ".join(part.split()) for part in statement] for statement in statements]
    return [statement for statement in tidy if any(statement)]


def _without_dot(text: str) -> str:
    """The statements of a DOT graph without their attributes, each on the line where it stood."""

    def dropped(match: re.Match[str]) -> str:
        if not match[1] and re.search(r'\bdir\s*=\s*"?(?:none|both|back)', match[0]):
            raise undirected(f"it draws edges with {match[0][:60]}")
        return match[1] or ";" + "\n" * match[0].count("\n")

    dot = DOT.search(text)
    if dot is None:
        return text
    body = re.sub(r'(?<![\w"])(?:graph|node|edge)(?=\s*\[)', "", dot[1])
    return "\n" * text.count("\n", 0, dot.start(1)) + _DOT_ASIDE.sub(dropped, body)


def _tetrad(text: str) -> Iterator[Line]:
    """The node list, and each numbered edge without the remarks that follow it."""
    section = None
    for number, line in enumerate(map(str.strip, text.split("\n")), 1):
        if heading := _TETRAD_SECTION.match(line):
            section, line = heading[1], line[heading.end() :]
        elif re.fullmatch(r"[A-Z][\w ]* (?:Attributes|triples.*):", line):
            section = None
        if section == "Nodes":
            if latent := re.search(r"(?:^|[;,])\(([^;,]*)\)", line):
                raise InputError(f"line {number}: {latent[1]!r} is latent, and every node must be measured")
            yield number, line
        elif section == "Edges" and line:
            edge = _TETRAD_EDGE.match(line)
            if edge is None:
                raise InputError(f"line {number} ({line[:60]!r}) is not an edge such as '1. a --> b'")
            yield number, edge[1]
