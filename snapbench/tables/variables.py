"""One column of a DataFrame, understood as numbers or as labelled levels."""

import re
import unicodedata
from collections import defaultdict
from dataclasses import dataclass, replace

import numpy as np
import pandas as pd
import pyarrow as pa
import pyarrow.compute as pc
from pandas.api import types

from snapbench.errors import InputError
from snapbench.tables.columns.numerals import Numerals
from snapbench.tables.names import Name, clean, listed

MAX_LEVELS = 30
# Whole numbers with no more values than this may be codes for levels.
MAX_CODES = 10

_LARGEST = 1e60
_MISSING = ["", "NA", "N/A", "n/a", "NaN", "nan", "NULL", "null", "<NA>", "#N/A", "\\N", "?"]
# Among words, these can be real labels.
_MISSING_AMONG_NUMBERS = (
    r"(?i)^(?:[-–—.]+|n\.?/?a\.?|nan|null|none|nil|missing|#(?:div/0!|value!|ref!|num!|null!|name\?|nv))$"
)
_ANSWERS = {"yes", "no", "y", "n", "true", "false", "t", "f"}
_MONTH = "(?:jan|feb|mar|apr|may|jun|jul|aug|sep|oct|nov|dec)[a-z]*"
_DATE = (
    r"(?i)^(?:\d{4}[-/.]\d\d?[-/.]\d\d?(?:$|[ T])|\d\d?[-/.]\d\d?[-/.](?:\d\d|\d{4})(?:$|,? )|\d\d?:\d\d"
    rf"|(?:19|20)\d\d-[01]\d$|(?:\w+, )?\d\d?[-. ]+{_MONTH}[-., ]+\d\d"
    rf"|(?:\w+, )?{_MONTH}[-. ]+\d\d?,? \d{{4}})"
)
_DATE_NAME = re.compile(r"(?i)(?:^|[\W_])(?:date|datetime|timestamp)$")
_SERIAL_DAY_1955 = 20_090
_IDENTIFIER_NAME = re.compile(r"(?i:(?:^|[\W_])id$|^id[\W_]|^index$)|[a-z]I[dD]$")


class Unusable(Exception):
    """A column cannot be a variable. The message continues "the column is …"."""


@dataclass(frozen=True, eq=False)
class Variable:
    """With `levels`, each value is the index of one, and the first is the reference. NaN is missing."""

    name: Name
    values: np.ndarray
    levels: tuple[str, ...] = ()

    def take(self, rows: np.ndarray) -> "Variable":
        return replace(self, values=self.values[rows])

    def is_coded(self) -> bool:
        """Whether its values are few enough to be levels. None may be missing."""
        if self.levels or _has_at_most(self.values, 2):
            return True
        return _has_at_most(self.values, MAX_CODES) and bool((self.values % 1 == 0).all())

    def with_levels(self) -> "Variable":
        """Each value that occurs as a level. None may be missing."""
        found, codes = np.unique(self.values, return_inverse=True)
        levels = (self.levels[int(each)] if self.levels else f"{each:.15g}" for each in found)
        return Variable(self.name, codes.astype(float), tuple(levels))

    def settled(self) -> "Variable":
        """Without levels that no longer occur, and with two values as two levels. None may be missing."""
        if _has_at_most(self.values, 1):
            raise Unusable("constant in the rows that are complete")
        return self.with_levels() if self.levels or _has_at_most(self.values, 2) else self


def as_text(column: pd.Series) -> pa.ChunkedArray | None:
    """None for a column whose type already says what it holds."""
    if column.dtype == pd.ArrowDtype(pa.string()):
        return pa.chunked_array(column.array.__arrow_array__())
    if types.is_numeric_dtype(column) or isinstance(column.dtype, pd.CategoricalDtype):
        return None
    cells = zip(column.tolist(), column.isna().tolist(), strict=True)
    return pa.chunked_array(
        [[b"" if gap else str(cell).encode(errors="replace") for cell, gap in cells]], pa.string()
    )


def understand(name: Name, column: pd.Series, numerals: Numerals, notes: list[str]) -> Variable:
    if column.dtype.kind in "mM":
        raise Unusable("a date or a time")
    if column.dtype.kind == "c":
        raise Unusable("made of complex numbers")
    if (text := as_text(column)) is not None:
        variable = _from_text(name, text, column.index, numerals, notes)
    elif isinstance(column.dtype, pd.CategoricalDtype):
        used = column.cat.remove_unused_categories().cat
        variable = _labelled(name, used.codes.to_numpy(), [clean(each) for each in used.categories])
    else:
        levels = ("False", "True") if types.is_bool_dtype(column) else ()
        variable = Variable(name, column.to_numpy(float, na_value=np.nan), levels)

    present = variable.values[~np.isnan(variable.values)]
    if not len(present):
        raise Unusable("empty")
    if len(huge := np.flatnonzero(np.abs(variable.values) > _LARGEST)):
        raise InputError(
            f"column {name!r} has {variable.values[huge[0]]:g} in row {column.index[huge[0]]}, which is too "
            "large to compute with; correct it, or leave the cell empty if it is missing"
        )
    if _has_at_most(present, 1):
        raise Unusable("constant" if len(present) == len(column) else "constant but for its missing values")
    if np.ptp(present) < 1 / _LARGEST:
        raise InputError(f"column {name!r} is too small to compute with; rescale it, or --exclude it")
    if not variable.levels:
        _check_measurement(name, present, notes)
    return variable


def _has_at_most(values: np.ndarray, count: int) -> bool:
    return len(np.unique(values[:100])) <= count and len(np.unique(values)) <= count


def _from_text(
    name: Name, text: pa.ChunkedArray, rows: pd.Index, numerals: Numerals, notes: list[str]
) -> Variable:
    if (numbers := numerals.read_plain(text)) is not None:
        return Variable(name, numbers)
    text = pc.utf8_trim_whitespace(text)
    text = pc.if_else(pc.is_in(text, pa.array(_MISSING)), None, text)
    if (numbers := numerals.read_plain(text)) is not None:
        return Variable(name, numbers)

    coded = text.combine_chunks().dictionary_encode()
    distinct = pa.chunked_array([coded.dictionary])
    codes = coded.indices.fill_null(-1).to_numpy()
    if 2 * pc.sum(pc.match_substring_regex(distinct, _DATE), min_count=0).as_py() > len(distinct):
        raise Unusable("a date or a time")
    numbers = numerals.read(name, distinct)
    words = np.isnan(numbers) & ~pc.match_substring_regex(distinct, _MISSING_AMONG_NUMBERS).to_numpy()
    if not words.any():
        return Variable(name, np.append(numbers, np.nan)[codes])
    read = numbers[~np.isnan(numbers)]
    if len(read) > words.sum() and (len(read) > MAX_CODES or (read % 1 != 0).any()):
        at = np.flatnonzero(np.append(words, False)[codes])[0]
        raise InputError(
            f"column {name!r} holds numbers, but row {rows[at]} has {text[at].as_py()[:40]!r}; "
            "correct it, leave the cell empty if it is missing, or --exclude the column"
        )
    return _from_words(name, codes, distinct, notes)


def _from_words(name: Name, codes: np.ndarray, distinct: pa.ChunkedArray, notes: list[str]) -> Variable:
    words = [clean(word) for word in distinct.to_pylist()]
    if len(words) <= 3 * MAX_LEVELS:
        words = _one_spelling(name, words, np.bincount(codes[codes >= 0]), notes)
    levels = sorted(set(words), key=lambda word: (word.casefold(), word))
    index = {level: at for at, level in enumerate(levels)}
    return _labelled(name, np.array([*(index[word] for word in words), -1])[codes], levels)


def _one_spelling(name: Name, words: list[str], counts: np.ndarray, notes: list[str]) -> list[str]:
    """Each word as it is most often spelt. NORTH is North, but the genotype Aa is not AA."""
    spellings = defaultdict(list)
    for at in np.argsort(-counts, kind="stable"):
        spellings[unicodedata.normalize("NFKC", words[at]).casefold().rstrip(".")].append(words[at])
    usual: dict[str, str] = {}
    for key, alike in ((key, list(dict.fromkeys(each))) for key, each in spellings.items()):
        if len(alike) == 1:
            continue
        is_word = len(key) > 2 or _ANSWERS.issuperset(spellings)
        if is_word and all(
            each.isupper() or each[1:] == each[1:].lower() or each.istitle() for each in alike
        ):
            usual |= dict.fromkeys(alike, alike[0])
            notes.append(f"In {name!r}, {listed(alike)} were read as one level.")
        else:
            notes.append(f"In {name!r}, {listed(alike)} look alike but were read as separate levels.")
    return [usual.get(word, word) for word in words]


def _labelled(name: Name, codes: np.ndarray, levels: list[str]) -> Variable:
    """A code of −1 is missing."""
    if len(levels) > MAX_LEVELS or len(levels) == np.sum(codes >= 0) > MAX_CODES:
        raise Unusable(f"an identifier or free text ({len(levels):,} labels, such as {levels[0][:30]!r})")
    return Variable(name, np.where(codes < 0, np.nan, codes), tuple(levels))


def _check_measurement(name: Name, values: np.ndarray, notes: list[str]) -> None:
    """Numbers can also be identifiers, dates, or stand-ins for a missing value."""
    if _has_at_most(values, MAX_CODES):
        return
    low, high = values.min(), values.max()
    if low > _SERIAL_DAY_1955 and _DATE_NAME.search(str(name)):
        raise Unusable("a date or a time")
    if (values[:100] % 1 == 0).all() and (values % 1 == 0).all():
        counts_rows = high - low < 2 * len(values) and len(np.unique(values)) == len(values)
        if counts_rows or _IDENTIFIER_NAME.search(str(name)):
            raise Unusable("an identifier")
        month, day = values // 100 % 100, values % 100
        if low > 19e6 and high < 21e6 and ((month >= 1) & (month <= 12) & (day >= 1) & (day <= 31)).all():
            raise Unusable("a date or a time")
    for extreme in (low, high):
        if re.fullmatch(r"-?9{2,}", f"{extreme:.15g}"):
            others = values[values != extreme]
            if np.abs(others - extreme).min() > np.ptp(others):
                notes.append(
                    f"{name!r} holds {extreme:.0f}, read as a number; if it means missing, empty it."
                )
