"""How discovery runs on a user's table: the test, the method, and the numbers that they see."""

import warnings
from dataclasses import dataclass

import numpy as np

from snapbench.errors import InputError
from snapbench.independence import registry as tests
from snapbench.methods import registry as methods
from snapbench.tables.names import listed
from snapbench.tables.variables import MAX_CODES, Variable

# The benchmark's best on Gaussian data, and the same behind a filter where it would take minutes.
GAUSSIAN_METHOD, WIDE_GAUSSIAN_METHOD, WIDE = "boss", "guarded-snap0+boss", 500
# The best on discrete data. It needs no score, so it also serves every other test.
GENERAL_METHOD = "guarded-snap0+pc"
KCI_SLOW_ROWS, KCI_MAX_ROWS = 1_000, 10_000


@dataclass(frozen=True)
class Plan:
    """`variables` are as the effects are estimated on them, and `why` says what chose the test."""

    test: tests.TestSpec
    method: methods.Method
    why: str
    variables: list[Variable]
    bins: int | None

    def sample(self, rows: np.ndarray) -> np.ndarray:
        """Those rows as the test needs them."""
        columns = np.empty(
            (len(self.variables), len(rows)), np.int16 if self.test.data == "discrete" else float
        )
        for at, variable in enumerate(self.variables):
            values = variable.values[rows]
            columns[at] = _binned(values, self.bins) if self.bins and not variable.levels else values
        return columns.T


def make_plan(
    variables: list[Variable], test: str | None, method: str | None, bins: int | None, notes: list[str]
) -> Plan:
    continuous = sorted((each.name for each in variables if not each.is_coded()), key=str)
    spec = tests.resolve(test or ("fisherz" if continuous and not bins else "chisq"))
    if spec.data == "graph":
        raise InputError(f"{spec.name} needs the true graph; for data, use fisherz, chisq or kci")
    if spec.data == "discrete":
        if continuous and not bins:
            raise InputError(
                f"{spec.name} needs discrete columns (labels, or up to {MAX_CODES} whole numbers), and these "
                f"are continuous: {listed(continuous)}; use --test fisherz, or cut them with --bins 3"
            )
        if continuous:
            notes.append(f"For discovery only, {listed(continuous)} were cut into {bins} bins of equal size.")
        variables = [each.with_levels() if each.is_coded() else each for each in variables]
    else:
        _check_numeric(variables, spec.name, bins, notes)

    if test:
        why = "as asked"
    elif continuous:
        why = "as the continuous columns are binned" if bins else "as the table has continuous columns"
    else:
        why = "as every column is discrete"
    gaussian = GAUSSIAN_METHOD if len(variables) <= WIDE else WIDE_GAUSSIAN_METHOD
    chosen = methods.resolve(method or (gaussian if spec.name == "fisherz" else GENERAL_METHOD))
    if chosen.search_name == "truth":
        raise InputError("the method truth needs the true graph, which a table does not have")
    if not chosen.supports(spec.name):
        raise InputError(f"{chosen.name} does not run with {spec.name}; try --method {GENERAL_METHOD}")
    return Plan(spec, chosen, why, variables, bins)


def check_cost(plan: Plan, rows: int, runs: int) -> None:
    if plan.test.name != "kci" or rows <= KCI_SLOW_ROWS:
        return
    cheaper = "use --test fisherz, a larger --holdout, or a sample of the rows"
    if rows > KCI_MAX_ROWS:
        raise InputError(f"kci is limited to {KCI_MAX_ROWS:,} rows for discovery, not {rows:,}; {cheaper}")
    warnings.warn(
        f"kci on {rows:,} rows is slow: a test can take seconds, and {len(plan.variables)} variables need "
        f"many of them{f', {runs} times over' if runs > 1 else ''}. To be quicker, {cheaper}.",
        stacklevel=3,
    )


def _check_numeric(variables: list[Variable], test: str, bins: int | None, notes: list[str]) -> None:
    if bins:
        raise InputError(f"--bins is for a test on discrete columns, and {test} takes numbers; drop one")
    if unordered := sorted((each.name for each in variables if len(each.levels) > 2), key=str):
        raise InputError(
            f"mixed column types: {test} takes numbers and two-level columns, but these have more labels: "
            f"{listed(unordered)}. Pass --bins 3 to discover with chisq on binned numbers, "
            "or write ordered levels as numbers, or --exclude those columns"
        )
    if binary := sorted((each.name for each in variables if each.levels), key=str):
        notes.append(f"Two-level columns enter {test} as 0 and 1, an approximation: {listed(binary)}.")


def _binned(values: np.ndarray, bins: int) -> np.ndarray:
    """The lowest value gets a bin of its own if it fills one, as zero often does."""
    return np.searchsorted(np.unique(np.quantile(values, np.arange(1, bins) / bins)), values)
