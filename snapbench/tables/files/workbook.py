"""Excel workbooks."""

import warnings
import zipfile
import zlib
from collections.abc import Iterator, Sequence
from itertools import islice, zip_longest
from typing import IO, Any
from xml.etree.ElementTree import ParseError

import numpy as np
import openpyxl
import pandas as pd
import pyarrow as pa

from snapbench.errors import InputError, unknown
from snapbench.tables import limits
from snapbench.tables.files import layout
from snapbench.tables.names import listed


def read(
    file: IO[bytes], sheet: str | None, decimal: str, targets: Sequence[str], notes: list[str]
) -> pd.DataFrame:
    """Every cell becomes text, so that a sheet and its CSV export are understood alike."""
    try:
        unpacked = sum(part.file_size for part in zipfile.ZipFile(file).infolist())
        limits.check_bytes(unpacked, limits.MAX_WORKBOOK_BYTES)
        # openpyxl warns of styles and extensions that it drops, none of which hold data.
        with warnings.catch_warnings(action="ignore"):
            book = openpyxl.load_workbook(file, read_only=True, data_only=True)
            chosen = _choose(book.worksheets, sheet, targets)
            if len(book.worksheets) > 1:
                notes.append(f"Read the sheet {chosen.title!r}.")
            lines, rows = zip(*_rows(chosen), strict=True)
    except InputError:
        raise
    except (zipfile.BadZipFile, zlib.error, ParseError, KeyError, OSError, ValueError, TypeError) as error:
        raise InputError(f"it is a zip archive but not a sound xlsx workbook ({error})") from None
    top = layout.find_header(rows[: layout.HEAD_ROWS], targets).row
    columns = [
        pa.array([_text(value, decimal) for value in column[1:]], pa.string())
        for column in zip_longest(*rows[top:], fillvalue="")
    ]
    cells = pa.table({str(at): column for at, column in enumerate(columns)})
    return layout.to_frame(rows[top], cells, np.array(lines[top + 1 :]), notes)


def _text(value: object, decimal: str) -> str:
    """A number gets a fourth decimal where three could be taken for thousands."""
    text = str(value)
    if isinstance(value, float):
        return (text + "0" * (text[-4:-3] == ".")).replace(".", decimal)
    return text


def _choose(sheets: list[Any], title: str | None, targets: Sequence[str]) -> Any:
    """The sheet asked for, or else the one whose header names the targets."""
    if title is not None and title not in [sheet.title for sheet in sheets]:
        raise unknown("sheet", title, [sheet.title for sheet in sheets])
    named = {}
    for sheet in sheets:
        if title in (None, sheet.title) and (head := list(islice(_rows(sheet), layout.HEAD_ROWS))):
            named[sheet] = layout.find_header([cells for _, cells in head], targets).targets_named
    if not named:
        raise InputError("it is empty")
    best = [sheet for sheet in named if named[sheet] == max(named.values())]
    if len(best) > 1:
        titles = listed(sheet.title for sheet in best)
        raise InputError(f"the table could be on any of the sheets {titles}; choose one with --sheet")
    return best[0]


def _rows(sheet: Any) -> Iterator[tuple[int, list[object]]]:
    """The rows that hold anything, with their numbers."""
    # Some programs declare a wrong size, and openpyxl would then drop the rest in silence.
    sheet.reset_dimensions()
    count = width = 0
    for line, values in enumerate(sheet.iter_rows(values_only=True), 1):
        cells = ["" if value is None else value for value in values]
        while cells and not str(cells[-1]).strip():
            cells.pop()
        if cells:
            count, width = count + 1, max(width, len(cells))
            limits.check_cells(count, width, limits.MAX_WORKBOOK_CELLS)
            yield line, cells
