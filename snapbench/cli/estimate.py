"""`snapbench estimate`."""

import csv
import sys
import warnings
from pathlib import Path
from typing import Annotated

import typer

from snapbench.errors import InputError

_TABLE = "Reading the table"
_DISCOVERY = "Discovery"


def _option(metavar: str, text: str, panel: str | None = None) -> typer.models.OptionInfo:
    return typer.Option(metavar=metavar, help=text, rich_help_panel=panel)


def estimate(
    file: Annotated[Path, typer.Argument(metavar="FILE", help="A CSV, TSV, Parquet or xlsx table.")],
    targets: Annotated[list[str], _option("A,B", "The columns whose effects on each other are wanted.")],
    as_json: Annotated[bool, typer.Option("--json", help="Print JSON instead of a table.")] = False,
    out: Annotated[Path | None, _option("DIR", "Write the effects, the graph and a picture here.")] = None,
    method: Annotated[str | None, _option("NAME", "Default: the benchmark's best.", _DISCOVERY)] = None,
    test: Annotated[
        str | None, _option("NAME", "fisherz, chisq or kci. Default: by the column types.", _DISCOVERY)
    ] = None,
    alpha: Annotated[float, _option("LEVEL", "The level of each test.", _DISCOVERY)] = 0.05,
    holdout: Annotated[float, _option("SHARE", "The share of rows kept for estimation.", _DISCOVERY)] = 0.5,
    seed: Annotated[int, _option("N", "Seeds the split, the method and the bootstrap.", _DISCOVERY)] = 0,
    bootstrap: Annotated[int, _option("N", "Repeat the discovery on N resamples.", _DISCOVERY)] = 0,
    bins: Annotated[
        int | None, _option("N", "Cut continuous columns into N bins for chisq.", _DISCOVERY)
    ] = None,
    columns: Annotated[list[str] | None, _option("A,B", "Use only these and the targets.", _TABLE)] = None,
    exclude: Annotated[list[str] | None, _option("A,B", "Leave these columns out.", _TABLE)] = None,
    encoding: Annotated[
        str | None, _option("NAME", "A text file's encoding, such as cp1250.", _TABLE)
    ] = None,
    decimal: Annotated[str | None, _option("MARK", "The decimal mark: . or ,", _TABLE)] = None,
    sheet: Annotated[str | None, _option("NAME", "The sheet of a workbook.", _TABLE)] = None,
) -> None:
    """Estimate the causal effects between chosen columns of your own table."""
    from rich.console import Console

    from snapbench.estimation import procedure, text

    if out is not None:
        _check_folder(out, file)
    with warnings.catch_warnings():
        warnings.showwarning = lambda message, *_, **__: print(f"warning: {message}", file=sys.stderr)
        result = procedure.estimate(
            file,
            _names(targets),
            method=method,
            test=test,
            alpha=alpha,
            holdout=holdout,
            seed=seed,
            bootstrap=bootstrap,
            columns=_names(columns) if columns else None,
            exclude=_names(exclude or []),
            bins=bins,
            encoding=encoding,
            decimal=decimal,
            sheet=sheet,
        )
        if as_json:
            print(text.to_json(result))
        else:
            # A pipe has no width to keep to.
            text.show(result, Console(width=None if sys.stdout.isatty() else 200))
        if out is not None:
            from snapbench.estimation import files

            files.write(result, out)
            print(f"Wrote {', '.join(files.FILES)} to {out}", file=sys.stderr)


def _names(lists: list[str]) -> list[str]:
    """Each list is a line of CSV, so a name that holds a comma goes in double quotes."""
    rows = csv.reader((" ".join(each.splitlines()) for each in lists), skipinitialspace=True)
    return [name for row in rows for name in row if name.strip()]


def _check_folder(out: Path, file: Path) -> None:
    from snapbench.estimation.files import FILES

    if any(path.exists() and not path.is_dir() for path in [out, *out.parents]):
        raise InputError(f"--out needs a folder, and {out} is a file or lies in one")
    if file.exists() and any((out / name).exists() and file.samefile(out / name) for name in FILES):
        raise InputError(f"--out {out} would overwrite the table {file}; choose another folder")
