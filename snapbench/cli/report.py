"""`snapbench report`."""

from pathlib import Path
from typing import Annotated

import typer

from snapbench.errors import InputError


def report(
    runs: Annotated[
        list[Path], typer.Argument(metavar="DIR...", help="Folders of runs, or their results.parquet files.")
    ],
    out: Annotated[
        Path | None,
        typer.Option(help="Where to write, instead of DIR/report. Several runs each get a folder in it."),
    ] = None,
    baseline: Annotated[
        str | None,
        typer.Option(metavar="METHOD", help="What the paired differences start from: pc, or else the first."),
    ] = None,
    deviations: Annotated[
        bool,
        typer.Option(
            "--deviations",
            help="Draw quality with the paper's bands of one standard deviation, not 95% intervals.",
        ),
    ] = False,
) -> None:
    """Rank a run's methods, draw its figures and tables, and write one HTML page that holds them."""
    from snapbench.report.build import write_reports

    folders: dict[Path, Path] = {}
    for run in {run.resolve(): run for run in runs}.values():
        home = run.parent if run.is_file() else run
        folder = out or home / "report"
        if out and len(runs) > 1:
            folder = out / home.resolve().name
        if folder.resolve() in [each.resolve() for each in folders.values()]:
            raise InputError(f"two reports would go to {folder}; report them one at a time, each with --out")
        folders[run] = folder
    for written in write_reports(folders, baseline, deviations):
        print(f"Wrote {written}")
