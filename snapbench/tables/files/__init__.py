"""A data file as a DataFrame. The file's content, not its ending, decides how it is read."""

import gzip
import io
import zlib
from collections.abc import Sequence
from pathlib import Path
from typing import IO

import pandas as pd
import pyarrow as pa

from snapbench.errors import InputError
from snapbench.tables import limits
from snapbench.tables.files import decoding, delimited

_OTHER_FORMATS = {
    b"\xd0\xcf\x11\xe0": "an old .xls workbook, or one with a password",
    b"%PDF": "a PDF",
    b"$FL2": "an SPSS file",
    b"<stata_dta>": "a Stata file",
    b"ARROW1": "a Feather file",
    b"<?xml": "XML",
    b"<!DOCTYPE": "a web page",
    b"<html": "a web page",
    b"[{": "JSON",
    b'{"': "JSON",
}


def read(
    path: Path,
    targets: Sequence[str],
    encoding: str | None,
    decimal: str | None,
    sheet: str | None,
    notes: list[str],
) -> pd.DataFrame:
    """The targets' names help to find the header, the separator, the code page and the sheet."""
    try:
        with path.open("rb") as file:
            start = file.peek(16)
            if start.startswith(b"PK\x03\x04"):
                from snapbench.tables.files import workbook  # openpyxl is slow to load

                return workbook.read(file, sheet, decimal or ".", targets, notes)
            if sheet is not None:
                raise InputError("--sheet is for xlsx workbooks, and this is not one")
            if start.startswith(b"PAR1"):
                return _parquet(file)
            for mark, kind in _OTHER_FORMATS.items():
                if start.startswith(mark):
                    raise InputError(f"it is {kind}; save it as CSV, TSV, Parquet or xlsx")
            limits.check_bytes(path.stat().st_size, limits.MAX_BYTES)
            raw = _unpack(gzip.GzipFile(fileobj=file) if start.startswith(b"\x1f\x8b") else file)
        return delimited.read(decoding.to_utf8(raw, encoding, targets, notes), targets, notes)
    except (InputError, EOFError, zlib.error) as error:
        raise InputError(f"{path}: {error}") from None
    except OSError as error:
        raise InputError(f"{path}: {error.strerror or error}") from None


def _unpack(stream: io.BufferedIOBase) -> bytes:
    """An archive or a pipe does not tell its size beforehand."""
    content = io.BytesIO()
    while block := stream.read(2**22):
        limits.check_bytes(content.tell() + len(block), limits.MAX_BYTES)
        content.write(block)
    return content.getvalue()


def _parquet(file: IO[bytes]) -> pd.DataFrame:
    from pyarrow.parquet import ParquetFile

    try:
        parquet = ParquetFile(file)
        limits.check_cells(parquet.metadata.num_rows, parquet.metadata.num_columns, limits.MAX_CELLS)
        return parquet.read().to_pandas()
    except pa.ArrowException as error:
        raise InputError(f"it is not a sound Parquet file ({error})") from None
