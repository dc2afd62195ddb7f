"""The paper's summaries: mean and standard deviation without the best and worst 5% of the seeds."""

from collections.abc import Sequence

import numpy as np
import pandas as pd
from rich import box
from rich.table import Table
from rich.text import Text

from snapbench.report import grid_shape
from snapbench.report.metrics import HEADLINE, METRICS, number

NOT_FINISHED = "not finished"
_TERMINAL_LINES = 48


def trim_count(seeds: int) -> int:
    """How many seeds are dropped at each end."""
    return seeds // 20


def ranked_values(rows: pd.DataFrame, metric: str) -> pd.Series:
    """The metric for each row: infinitely bad where the trial stopped, NaN where it does not apply."""
    ok = (rows["status"] == "ok").to_numpy(dtype=bool)
    values = rows[metric].to_numpy(dtype=float, na_value=np.nan)
    method = pd.factorize(rows["method"])[0]
    # A stopped trial of a method that never has this metric is no reason to call the metric unfinished.
    applies = np.isin(method, method[ok & ~np.isnan(values)]) | ~np.isin(method, method[ok])
    worst = -np.inf if METRICS[metric].higher_is_better else np.inf
    return pd.Series(np.where(ok, values, np.where(applies, worst, np.nan)), index=rows.index)


def summarise(rows: pd.DataFrame, metric: str, by: Sequence[str]) -> pd.DataFrame:
    """One row for each group of `by` to which the metric applies, in order of first appearance.

    Beside the columns of `by`:

    - `seeds`, and how many of them `stopped` at a limit or failed;
    - `finished`: whether trimming drops all of those;
    - `mean`, `std`, `min` and `max` of the seeds that trimming keeps, NaN where not finished;
    - `at_least`: where a cost is not finished, the trimmed mean of what had been spent.
    """
    values = ranked_values(rows, metric).to_numpy()
    spent = np.nan_to_num(rows[metric].to_numpy(dtype=float, na_value=np.nan))
    ok = (rows["status"] == "ok").to_numpy(dtype=bool)
    group = rows.groupby(list(by), dropna=False, sort=False).ngroup().to_numpy()
    order = np.argsort(group, kind="stable")
    firsts, records = [], []
    for members in np.split(order, np.flatnonzero(np.diff(group[order])) + 1):
        counted = members[~np.isnan(values[members])]
        stopped = int((~ok[counted]).sum())
        if len(counted) == 0 or (stopped == len(counted) and ok[members].any()):
            continue
        finished = stopped <= trim_count(len(counted))
        mean = std = lowest = highest = at_least = np.nan
        if finished:
            middle = trimmed(values[counted])
            mean, lowest, highest = middle.mean(), middle[0], middle[-1]
            std = middle.std(ddof=1) if len(middle) > 1 else np.nan
        elif METRICS[metric].cost:
            at_least = trimmed(spent[counted]).mean()
        firsts.append(members[0])
        records.append((len(counted), stopped, finished, mean, std, lowest, highest, at_least))
    columns = ["seeds", "stopped", "finished", "mean", "std", "min", "max", "at_least"]
    keys = rows[list(by)].iloc[firsts].reset_index(drop=True)
    return pd.concat([keys, pd.DataFrame(records, columns=columns)], axis=1)


def trimmed(values: np.ndarray) -> np.ndarray:
    """The values that trimming keeps, sorted along the last axis."""
    seeds = values.shape[-1]
    return np.sort(values)[..., trim_count(seeds) : seeds - trim_count(seeds)]


def terminal_table(rows: pd.DataFrame) -> Table:
    """Trimmed means by setting and method. Of a large grid, only the last setting of each test."""
    table = Table(box=box.HORIZONTALS, pad_edge=False, collapse_padding=True, caption_justify="left")
    table.add_column("Setting", max_width=20, overflow="fold")
    table.add_column("Method", max_width=22, no_wrap=True)
    for title in ("OK", "CI tests", "Time (s)", "Int. dist.", "SHD"):
        table.add_column(title, justify="right", no_wrap=True)
    if rows.empty:
        table.caption = "No trials have finished."
        return table
    rows, settings = grid_shape.number_settings(rows)
    methods = rows.groupby("setting")["method"].unique()
    shown = list(range(len(settings)))
    if methods.map(len).sum() > _TERMINAL_LINES:
        shown = list({(each.network, each.test): index for index, each in enumerate(settings)}.values())
    rows = rows[rows["setting"].isin(shown)]
    cells = {
        (point.setting, point.method, metric): number(point.mean) if point.finished else "n/f"
        for metric in HEADLINE
        for point in summarise(rows, metric, ["setting", "method"]).itertuples()
    }
    done = (rows["status"] == "ok").groupby([rows["setting"], rows["method"]]).agg(["sum", "size"])
    fields = grid_shape.differing(settings)
    room = _TERMINAL_LINES
    for index in shown:
        names = methods[index][:_TERMINAL_LINES]
        description = Text(_one_line(grid_shape.describe(settings[index], fields)))
        room -= max(len(names), 3)
        if room < 0:
            break
        lines = [
            [_one_line(name), "{}/{}".format(*done.loc[index, name])]
            + [cells.get((index, name, metric), "–") for metric in HEADLINE]
            for name in names
        ]
        columns = [Text("\n".join(column)) for column in zip(*lines, strict=True)]
        table.add_row(description, *columns, end_section=True)
    notes = ["Means without the best and worst 5% of the seeds."]
    if "n/f" in cells.values():
        notes.append(f"n/f: {NOT_FINISHED}.")
    if table.row_count < len(settings) or methods.map(len).max() > _TERMINAL_LINES:
        notes.append(f"{table.row_count} of {len(settings):,} settings shown; snapbench report has the rest.")
    table.caption = " ".join(notes)
    return table


def _one_line(text: str) -> str:
    return "".join(character if character.isprintable() else " " for character in text)
