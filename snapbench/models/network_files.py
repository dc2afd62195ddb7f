"""Users' network files: models and bare graphs, in any of the formats in `files`, plain or gzipped.

pgmpy's own BIF reader takes seconds over Andes, which every worker process would pay.
"""

import gzip
import json
import re
import unicodedata
import zlib
from pathlib import Path

from snapbench.errors import InputError
from snapbench.models.discrete import DiscreteModel
from snapbench.models.files import arrows, bif, gaussian_json, graph_tables, through_pgmpy
from snapbench.models.files.declared import KnownGraph
from snapbench.models.gaussian import GaussianModel

MAX_BYTES = 256 * 2**20
_GZIP_MARK = b"\x1f\x8b"
_MULTI_BYTE = ("cp932", "gb18030", "cp950", "cp949")
# In Western text an accented letter stands among plain ones, and the bytes 80 to 9F are rare.
_NOT_WESTERN = re.compile(rb"[\x80-\xff]{3}|[\x81\x83\x88\x8d\x8f\x90\x9d]|[\x80-\xff][{}|\\][\x80-\xff]")
_XML_ENCODING = re.compile(rb"""\s*<\?xml[^>]*encoding=["']([\w-]+)""")
_BIF = re.compile(
    r"\b(?:(?:network|variable)\s[^{};,\n]{0,200}|network|probability\s*\(.{0,2000}\))\s*\{(?!')", re.I
)
_HUGIN = re.compile(r"\bpotential\s*\([^()]*\)\s*\{|^[ \t]*(?:net|(?:\w+ )?node\s+\S+)\s*\{(?!['}])", re.M)

Network = GaussianModel | DiscreteModel | KnownGraph


def read(path: Path) -> Network:
    """The network in a file, its nodes numbered in the file's order. The content decides the format."""
    try:
        return _decoded(_unpack(path))
    except InputError as error:
        raise InputError(f"network file {path}: {error}") from None


def _unpack(path: Path) -> bytes:
    try:
        with path.open("rb") as file:
            packed = file.peek(2).startswith(_GZIP_MARK)
            raw = (gzip.GzipFile(fileobj=file) if packed else file).read(MAX_BYTES + 1)
    except (gzip.BadGzipFile, EOFError, zlib.error) as error:
        raise InputError(f"the gzip archive is damaged ({error}); copy or pack it again") from None
    except OSError as error:
        raise InputError(f"cannot be read ({error.strerror})") from None
    if len(raw) > MAX_BYTES:
        raise InputError(f"it holds more than {MAX_BYTES // 2**20} MB of text, the limit for a network")
    return raw


def _decoded(raw: bytes) -> Network:
    if raw.startswith((b"PK\x03\x04", b"PAR1", b"\x93NUMPY", b"\xd0\xcf\x11\xe0")):
        raise InputError("it is a workbook, an archive or another binary file; save it as text, such as CSV")
    declared = _XML_ENCODING.match(raw)
    for encoding in [json.detect_encoding(raw), *([declared[1].decode()] if declared else [])]:
        if (text := _text(raw, encoding)) is not None:
            return _parse(text)
    return _in_a_code_page(raw)


def _in_a_code_page(raw: bytes) -> Network:
    """The second byte of an East Asian letter can be a brace or a bar, so each code page is tried.

    A model's names only have to match each other. A bare graph's must match a table's, and are not guessed.
    """
    western = not _NOT_WESTERN.search(raw)
    pages = ("cp1252", "latin-1", *_MULTI_BYTE)
    readings = [(page, text) for page in pages if (text := _text(raw, page)) is not None]
    if not western:
        readings.sort(key=lambda reading: sum(map(reading[1].count, "{}|")))
    errors = []
    for encoding, text in readings:
        try:
            network = _parse(text)
        except InputError as error:
            errors.append(f"{error} (the file is not UTF-8, and was read as {encoding})")
            continue
        sure = western and raw.decode("utf-8", "ignore").isascii()
        if isinstance(network, KnownGraph) and not sure and not "".join(network.names).isascii():
            raise InputError("its names are not UTF-8, and it does not say its code page; save it as UTF-8")
        return network
    raise InputError(errors[0])


def _text(raw: bytes, encoding: str) -> str | None:
    try:
        text = raw.decode(encoding)
    except (UnicodeError, LookupError):
        return None
    return text.replace("\r\n", "\n").replace("\r", "\n").rstrip("\x1a\0")


def _parse(text: str) -> Network:
    start = text.lstrip()[:1]
    if not start:
        raise InputError("it is empty")
    if "\0" in text:
        raise InputError("it holds NUL bytes, and so is not text")
    if start == "<":
        return through_pgmpy.xmlbif(text)
    if start in "{[":
        return gaussian_json.parse(text)
    # A DOT graph may be named "network".
    has_blocks = not arrows.DOT.search(text)
    if has_blocks and _HUGIN.search(text):
        return through_pgmpy.hugin(text)
    if has_blocks and _BIF.search(text):
        return bif.parse(text)
    text = unicodedata.normalize("NFC", re.sub("(?m)[\u200b\ufeff]|^```.*", "", text))
    if arrows.written_so(text) and not graph_tables.has_edge_header(text):
        return arrows.parse(text)
    return graph_tables.parse(text)
