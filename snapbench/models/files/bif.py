"""Discrete networks in the Bayesian Interchange Format, as bnlearn, pgmpy and JavaBayes write it."""

import re
from collections.abc import Iterator
from contextlib import contextmanager
from typing import NamedTuple
from urllib.parse import quote, unquote

import numpy as np

from snapbench.errors import InputError, unknown
from snapbench.models.discrete import DiscreteModel
from snapbench.models.files import declared
from snapbench.models.files.declared import Family, States

_QUOTED_OR_COMMENT = re.compile(r'"[^"\n]*"|/(?<!:/)/[^\n]*|/\*.*?\*/', re.DOTALL)
_QUOTED = re.compile(r'"([^"]*)"')
_BLOCK = re.compile(
    r"(network|variable|probability)\b([^{};]*+)\{((?:[^{}]++|\{[^{}]*+\})*+)\}[\s;]*", re.IGNORECASE
)
_TYPE = re.compile(r"type\s+discrete\s*\[\s*(\d{1,9})\s*\]\s*\{(.*)\}", re.IGNORECASE | re.DOTALL)
_ENTRY = re.compile(r"(?:\((.*)\)|(table|default)\b)(.*)", re.IGNORECASE | re.DOTALL)
_PROPERTY = re.compile(r"property\b", re.IGNORECASE)
# Commas within a state's name: those of an interval such as (0, 5], or those with no space after them.
_INTERVAL_OR_PLAIN = re.compile(r"(?:[(\[][^()\[\]]*+[)\]]|[^,])++")
_SPACED_COMMA = re.compile(r",\s")


class _Block(NamedTuple):
    kind: str
    head: str
    body: str
    line: int

    def statements(self) -> list[str]:
        stripped = (each.strip() for each in self.body.split(";"))
        return [each for each in stripped if each and not _PROPERTY.match(each)]


def parse(text: str) -> DiscreteModel:
    blocks = list(_blocks(_QUOTED_OR_COMMENT.sub(_mask, text)))
    states = _variables([block for block in blocks if block.kind == "variable"])
    families: dict[str, Family] = {}
    for block in (block for block in blocks if block.kind == "probability"):
        with _inside(block):
            child, *parents = _family(block.head, states)
            if child in families:
                raise InputError(f"{child!r} already has a probability block")
            families[child] = Family(parents, _table(block, child, parents, states))
    return declared.discrete_model(states, families)


def _mask(match: re.Match[str]) -> str:
    """Drop a comment but keep its lines, and hide the punctuation between quotes."""
    found = match[0]
    return f'"{quote(found[1:-1], safe="")}"' if found[0] == '"' else " " + "\n" * found.count("\n")


def _unmask(text: str) -> str:
    return _QUOTED.sub(lambda match: unquote(match[1]), text.strip())


def _blocks(text: str) -> Iterator[_Block]:
    at = len(text) - len(text.lstrip())
    line = 1 + text.count("\n", 0, at)
    while at < len(text):
        match = _BLOCK.match(text, at)
        if match is None:
            found = _unmask(text[at : at + 60].partition("\n")[0])
            raise InputError(
                f"line {line}: {found!r} does not start a complete BIF block (network, variable or "
                "probability); check its braces"
            )
        yield _Block(match[1].lower(), match[2].strip(), match[3], line)
        line += match[0].count("\n")
        at = match.end()


@contextmanager
def _inside(block: _Block) -> Iterator[None]:
    try:
        yield
    except InputError as error:
        raise InputError(f"line {block.line}, {block.kind} {_unmask(block.head)}: {error}") from None


def _items(text: str, single: bool) -> list[str]:
    """Names divided by commas, or else by spaces unless just one is expected."""
    return [_unmask(item) for item in (text.split(",") if single or "," in text else text.split())]


def _variables(blocks: list[_Block]) -> States:
    states: States = {}
    for block in blocks:
        with _inside(block):
            name, statements = _unmask(block.head), block.statements()
            if name in states:
                raise InputError("it is declared twice")
            match = _TYPE.fullmatch(statements[0]) if len(statements) == 1 else None
            if match is None:
                raise InputError("expected one line such as 'type discrete [ 2 ] { yes, no };'")
            states[name] = declared.numbered_states(_labels(match[2], int(match[1])))
    return states


def _labels(text: str, count: int) -> list[str]:
    """Where names hold commas, the declared count tells which commas divide them."""
    labels = _items(text, single=count == 1)
    if len(labels) == count:
        return labels
    ways = [_INTERVAL_OR_PLAIN.findall(text), _SPACED_COMMA.split(text), text.split()]
    fitting = {
        tuple(map(_unmask, way))
        for way in ways
        if len(way) == count and not any(each.rstrip().endswith(",") for each in way)
    }
    if len(labels) > count and len(fitting) == 1:
        return list(fitting.pop())
    advice = "; if a state's name holds a comma, put it in double quotes" if len(labels) > count else ""
    raise InputError(f"it declares {count} states but lists {len(labels)}{advice}")


def _family(head: str, states: States) -> list[str]:
    """The child and then its parents, from `( child | a, b )` or the older `( child a b )`."""
    inner = head.removeprefix("(").removesuffix(")")
    family = [name for part in inner.split("|") for name in _items(part, single=_unmask(part) in states)]
    if not family:
        raise InputError("it names no variable")
    return family


def _table(block: _Block, child: str, parents: list[str], states: States) -> np.ndarray:
    """One axis per parent in the file's order, and a last axis for the child."""
    *shape, width = declared.table_shape(child, parents, states)
    table, given = np.zeros((*shape, width)), np.zeros(shape, dtype=bool)
    default = None
    for statement in block.statements():
        match = _ENTRY.fullmatch(statement)
        if match is None:
            raise InputError(f"expected '(states)', 'table' or 'default' before {statement[:40]!r}")
        if match[1] is not None:
            row = _row(match[1], parents, states)
            if given[row]:
                raise InputError(f"the row ({_unmask(match[1])}) is given twice")
            table[row], given[row] = declared.probabilities(match[3], width), True
        elif match[2].lower() == "default":
            default = declared.probabilities(match[3], width)
        elif given.any():
            raise InputError("its table is given twice")
        else:
            # In a flat table the child's state changes slowest.
            flat = declared.probabilities(match[3], table.size)
            table[...] = np.moveaxis(np.reshape(flat, (width, *shape)), 0, -1)
            given[...] = True
    if default is not None:
        table[~given] = default
    elif not given.all():
        raise InputError(f"{declared.first_row(~given, parents, states)} is missing")
    return declared.normalised(table, parents, states)


def _row(text: str, parents: list[str], states: States) -> tuple[int, ...]:
    labels = _items(text, single=len(parents) == 1)
    if len(labels) > len(parents) and (rows := _rows_spelled(text, parents, states)):
        if len(rows) > 1:
            raise InputError(f"the commas in ({_unmask(text)}) fit two rows; put the states in double quotes")
        return rows[0]
    if len(labels) != len(parents):
        raise InputError(f"the row ({_unmask(text)}) names {len(labels)} states for {len(parents)} parents")
    for parent, label in zip(parents, labels, strict=True):
        if label not in states[parent]:
            raise unknown(f"{parent} state", label, states[parent])
    return tuple(states[parent][label] for parent, label in zip(parents, labels, strict=True))


def _rows_spelled(text: str, parents: list[str], states: States) -> list[tuple[int, ...]]:
    """Two at most of the rows whose states' names, commas and all, make up `text`."""
    begun: dict[int, list[tuple[int, ...]]] = {0: [()]}
    pieces = text.split(",")
    for parent in parents:
        widest = 1 + max(label.count(",") for label in states[parent])
        longer: dict[int, list[tuple[int, ...]]] = {}
        for start, rows in begun.items():
            for end in range(start + 1, min(start + widest, len(pieces)) + 1):
                if (state := states[parent].get(_unmask(",".join(pieces[start:end])))) is not None:
                    longer.setdefault(end, []).extend((*row, state) for row in rows[:2])
        begun = longer
    return begun.get(len(pieces), [])[:2]
