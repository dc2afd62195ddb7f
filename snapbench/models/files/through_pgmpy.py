"""XMLBIF and Hugin files, which pgmpy's readers turn into tables.

Those readers split a name at a space, take a label's words for keywords, and pair blocks by their
position. So they are given a checked copy in which variables and states are only numbers.
"""

import math
import re
from collections.abc import Iterator
from contextlib import contextmanager
from typing import Any, NamedTuple
from xml.etree import ElementTree

from snapbench.errors import InputError
from snapbench.models.discrete import DiscreteModel
from snapbench.models.files import declared
from snapbench.models.files.declared import Family, States

_STRING = r'"(?:[^"\\]|\\.)*+"'
_HUGIN_COMMENT = re.compile(rf"({_STRING})|(?:%|//)[^\n]*|/\*.*?\*/", re.DOTALL)
_HUGIN_BLOCK = re.compile(rf'\s*+([^{{}}"]*+)\{{((?:{_STRING}|[^{{}}"])*+)\}}[\s;]*')
_HUGIN_FIELD = re.compile(rf'\b(\w++)\s*=((?:{_STRING}|[^;"])*+)')
_HUGIN_STATE = re.compile(rf'{_STRING}|[^\s(),"]+')
_ONLY_DISCRETE = "only discrete chance nodes are read"


class _Table(NamedTuple):
    child: str
    parents: list[str]
    numbers: str


def xmlbif(text: str) -> DiscreteModel:
    variables, tables = _xml_declarations(_xml_network(text))
    states, numbered = _checked(variables, tables)
    parts = [
        f"<VARIABLE><NAME>{node}</NAME>{'<OUTCOME>s</OUTCOME>' * len(labels)}</VARIABLE>"
        for node, labels in enumerate(states.values())
    ]
    for child, parents, numbers in numbered:
        given = "".join(f"<GIVEN>{parent}</GIVEN>" for parent in parents)
        parts.append(f"<DEFINITION><FOR>{child}</FOR>{given}<TABLE>{numbers}</TABLE></DEFINITION>")

    from pgmpy.readwrite import XMLBIFReader

    reader = XMLBIFReader(string=f"<BIF><NETWORK><NAME>n</NAME>{''.join(parts)}</NETWORK></BIF>")
    return _model(states, reader.variable_parents, reader.variable_CPD)


def hugin(text: str) -> DiscreteModel:
    states, numbered = _checked(*_hugin_declarations(text))
    parts = [
        f"potential ({child} | {' '.join(parents)}) {{ data = ({numbers}); }}"
        for child, parents, numbers in numbered
    ]

    from pgmpy.readwrite import NETReader

    class Reader(NETReader):
        # pgmpy's own searches the whole text again for each variable, which takes minutes over Andes.
        def get_states(self) -> dict[str, Any]:
            return {str(node): labels for node, labels in enumerate(states.values())}

    reader = Reader(string="\n".join(["net { }", *parts]))
    return _model(states, reader.variable_parents, reader.variable_cpds)


def _xml_network(text: str) -> ElementTree.Element:
    if "<!ENTITY" in text:
        raise InputError("it declares XML entities, which are not read; write their text in their place")
    try:
        root = ElementTree.fromstring(text.lstrip())
    except ElementTree.ParseError as error:
        raise InputError(f"it is not well-formed XML ({error}); a web page is not a network") from None
    for element in root.iter():
        element.tag = element.tag.rpartition("}")[2].upper()
    networks = list(root.iter("NETWORK"))
    if len(networks) != 1:
        raise InputError(
            f"its XML element <{root.tag.lower()}> holds {len(networks)} XMLBIF networks instead of one; "
            "save it as XMLBIF, BIF or Hugin's .net"
        )
    return networks[0]


def _xml_declarations(network: ElementTree.Element) -> tuple[list[tuple[str, list[str]]], list[_Table]]:
    def texts(element: ElementTree.Element, *tags: str) -> list[str]:
        return [(each.text or "").strip() for each in element if each.tag in tags]

    def only(element: ElementTree.Element, tag: str) -> str:
        if len(found := texts(element, tag)) != 1:
            raise InputError(f"a <{element.tag}> holds {len(found)} <{tag}> elements instead of one")
        return found[0]

    variables, tables = [], []
    for element in network:
        if element.tag == "VARIABLE":
            name, kind = only(element, "NAME"), element.get("TYPE", element.get("type", "nature")).lower()
            if kind not in ("nature", "chance", "discrete"):
                raise InputError(f"{name!r} is a {kind} variable; {_ONLY_DISCRETE}")
            variables.append((name, texts(element, "OUTCOME", "VALUE")))
        elif element.tag in ("DEFINITION", "PROBABILITY"):
            tables.append(_Table(only(element, "FOR"), texts(element, "GIVEN"), only(element, "TABLE")))
    return variables, tables


def _hugin_declarations(text: str) -> tuple[list[tuple[str, list[str]]], list[_Table]]:
    text = _HUGIN_COMMENT.sub(lambda match: match[1] or " " + "\n" * match[0].count("\n"), text).rstrip()
    variables, tables, at = [], [], 0
    while at < len(text):
        block = _HUGIN_BLOCK.match(text, at)
        if block is None:
            line = 1 + text.count("\n", 0, len(text) - len(text[at:].lstrip()))
            raise InputError(
                f"line {line} does not start a complete Hugin block (net, node or potential); check its "
                "braces and quotes, and save a class as a plain net"
            )
        head, fields, at = " ".join(block[1].split()), dict(_HUGIN_FIELD.findall(block[2])), block.end()
        if node := re.fullmatch(r"(?:discrete )?node (\S+)", head):
            labels = [each.strip('"') for each in _HUGIN_STATE.findall(fields.get("states", ""))]
            # Hugin leaves the labels of a numbered node empty.
            variables.append((node[1], [label or f"#{state}" for state, label in enumerate(labels)]))
        elif family := re.fullmatch(r"potential ?\( ?([^\s|]+) ?(?:\|([^|]*))?\)", head):
            if "data" not in fields:
                raise InputError(f"{head} has no table of data; save the network with its tables")
            tables.append(_Table(family[1], (family[2] or "").split(), re.sub("[()]", " ", fields["data"])))
        elif head != "net":
            raise InputError(f"it holds {head[:60]!r}; {_ONLY_DISCRETE}")
    return variables, tables


@contextmanager
def _about(name: str) -> Iterator[None]:
    try:
        yield
    except InputError as error:
        raise InputError(f"variable {name!r}: {error}") from None


def _checked(variables: list[tuple[str, list[str]]], tables: list[_Table]) -> tuple[States, list[_Table]]:
    """The states, and the tables with each variable's number for its name."""
    states: States = {}
    for name, labels in variables:
        with _about(name):
            if name in states:
                raise InputError("it is declared twice")
            states[name] = declared.numbered_states(labels)
    number = {name: str(node) for node, name in enumerate(states)}
    numbered: dict[str, _Table] = {}
    for child, parents, text in tables:
        with _about(child):
            if child in numbered:
                raise InputError("its table is given twice")
            numbers = declared.probabilities(text, math.prod(declared.table_shape(child, parents, states)))
            if not all(map(math.isfinite, numbers)):
                raise InputError("its table holds a non-finite number")
        numbered[child] = _Table(
            number[child], [number[each] for each in parents], " ".join(map(str, numbers))
        )
    return states, list(numbered.values())


def _model(states: States, parents_of: dict[str, Any], columns_of: dict[str, Any]) -> DiscreteModel:
    """pgmpy's table has a row for each state, and a column for each setting of the parents."""
    names, families = list(states), {}
    for node, columns in columns_of.items():
        child, parents = names[int(node)], [names[int(parent)] for parent in parents_of[node]]
        with _about(child):
            table = columns.T.reshape(declared.table_shape(child, parents, states))
            families[child] = Family(parents, declared.normalised(table, parents, states))
    return declared.discrete_model(states, families)
