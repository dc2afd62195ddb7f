"""From a DataFrame to complete, usable variables, in an order that the columns' order does not affect."""

import re
from collections.abc import Iterable
from dataclasses import dataclass

import numpy as np
import pandas as pd

from snapbench.errors import InputError, unknown
from snapbench.tables import limits
from snapbench.tables.columns.numerals import Numerals
from snapbench.tables.columns.redundancy import redundant
from snapbench.tables.names import Name, clean, listed, name_of
from snapbench.tables.variables import Unusable, Variable, as_text, understand

MIN_ROWS = 20

_NUMBER = re.compile(r"-?[\d.,]+(?:[eE][-+]?\d+)?")
_UNNAMED = re.compile(r"|Unnamed: \d+|__index_level_\d+__")


@dataclass
class Table:
    """`set_aside` gives the reason for each column that is not among the variables."""

    variables: list[Variable]
    targets: list[Name]
    set_aside: dict[Name, str]

    def put_aside(self, name: Name, reason: object) -> None:
        if name in self.targets:
            raise InputError(f"the target {name!r} cannot be used: it is {reason}")
        self.set_aside[name] = str(reason)
        self.variables = [each for each in self.variables if each.name != name]


def screen(
    frame: pd.DataFrame,
    targets: Iterable[object],
    columns: Iterable[object] | None,
    exclude: Iterable[object],
    decimal: str | None,
    notes: list[str],
) -> Table:
    names = [name_of(label) for label in frame.columns]
    table = Table([], _look_up("target", targets, names), {})
    if len(table.targets) < 2:
        raise InputError("give at least two different targets, such as --targets dose,response")
    excluded = _look_up("column", exclude, names)
    if both := [name for name in table.targets if name in excluded]:
        raise InputError(f"{listed(both)} cannot be both a target and excluded")
    wanted = set(names if columns is None else _look_up("column", columns, names) + table.targets)
    if len(frame) < MIN_ROWS:
        raise InputError(f"too few rows: the table has {len(frame)}, and discovery alone needs {MIN_ROWS}")

    chosen = _columns(frame, names, wanted.difference(excluded), table, notes)
    numerals = Numerals((t for each in chosen.values() if (t := as_text(each)) is not None), decimal, notes)
    # Of two columns that say the same, the earlier stays: a target, or else the one with the shorter name.
    for name in sorted(chosen, key=lambda name: (name not in table.targets, len(str(name)), str(name))):
        try:
            table.variables.append(understand(name, chosen[name], numerals, notes))
        except Unusable as reason:
            table.put_aside(name, reason)
    _check_total(table.variables, frame.index[-1])
    _keep_complete_rows(table, notes)
    for variable, relation in list(redundant(table.variables)):
        table.put_aside(variable.name, relation)
    # Methods depend on the order of the variables. This one survives renaming and a change of units too.
    table.variables.sort(key=lambda each: np.argsort(each.values[:200], kind="stable").tolist())
    return table


def _look_up(kind: str, given: Iterable[object], names: list[Name]) -> list[Name]:
    known = {str(name): name for name in names if name != ""}
    texts = dict.fromkeys(clean(each) for each in given)
    for text in texts:
        if text not in known and known and all(_NUMBER.fullmatch(name) for name in known):
            raise InputError(f"{unknown(kind, text, known)}. If those are data, add a header row of names")
        if text not in known:
            raise unknown(kind, text, known)
    return [known[text] for text in texts]


def _columns(
    frame: pd.DataFrame, names: list[Name], wanted: set[Name], table: Table, notes: list[str]
) -> dict[Name, pd.Series]:
    if len(wanted) > limits.MAX_VARIABLES:
        raise InputError(
            f"{len(wanted):,} columns pass the limit of {limits.MAX_VARIABLES:,}; choose some with --columns"
        )
    limits.check_cells(len(frame), len(wanted), limits.MAX_CELLS)
    chosen: dict[Name, pd.Series] = {}
    for name, (_, column) in zip(names, frame.items(), strict=True):
        if name not in wanted:
            continue
        if _UNNAMED.fullmatch(str(name)):
            if (column.dropna().astype(str).str.strip() != "").any():
                table.put_aside(name or "(unnamed)", "a column without a name, such as an index")
        elif name not in chosen:
            chosen[name] = column
        elif column.equals(chosen[name]):
            notes.append(f"{name!r} appears twice with the same values; the duplicate was set aside.")
        else:
            raise InputError(f"two different columns are named {name!r}; rename one, or --exclude both")
    return chosen


def _check_total(variables: list[Variable], last_row: object) -> None:
    """A row of totals without a label would be one enormous outlier."""
    sums = [
        each.name
        for each in variables
        if not each.levels
        and np.isclose(each.values[-1], np.nansum(each.values[:-1]), rtol=1e-4, atol=0)
        and abs(each.values[-1]) > 2 * np.nanmax(np.abs(each.values[:-1]))
    ]
    if sums:
        raise InputError(f"row {last_row} holds the total of {listed(sums)}; delete that row")


def _keep_complete_rows(table: Table, notes: list[str]) -> None:
    """Columns that are mostly missing go first, so that they do not take the rows with them."""
    missing = {each.name: np.isnan(each.values) for each in table.variables}
    have_targets = ~np.any([missing[name] for name in table.targets], axis=0)
    for name in list(missing):
        if 2 * missing[name][have_targets].sum() > have_targets.sum():
            table.put_aside(name, f"missing in {missing.pop(name)[have_targets].mean():.0%} of the rows")
    complete = ~np.any(list(missing.values()), axis=0)
    if not complete.all():
        counts = sorted((-int(gaps.sum()), str(name)) for name, gaps in missing.items() if gaps.any())
        worst = ", ".join(f"{-count:,} in {name!r}" for count, name in counts[:5])
        worst += ", …" if len(counts) > 5 else ""
        if complete.sum() < MIN_ROWS:
            raise InputError(
                f"too few rows: {complete.sum()} of {len(complete):,} have no missing value ({worst}); "
                "--exclude the columns with most gaps, or fill them in"
            )
        notes.append(f"Rows with a missing value were dropped: {np.sum(~complete):,} ({worst}).")
        table.variables = [each.take(complete) for each in table.variables]
    variables, table.variables = table.variables, []
    for variable in variables:
        try:
            table.variables.append(variable.settled())
        except Unusable as reason:
            table.put_aside(variable.name, reason)
