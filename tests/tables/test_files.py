"""Each way of saving a table gives the clean table's values, or a message that names the cause."""

import codecs
import gzip
import io
import re
import unicodedata

import numpy as np
import openpyxl
import pandas as pd
import pytest

from snapbench.errors import InputError
from snapbench.tables import files, limits
from snapbench.tables.screening import screen

_RNG = np.random.default_rng(0)
CLEAN = pd.DataFrame(
    {
        "dose": _RNG.normal(0, 2, 40).round(3),
        "Größe": _RNG.normal(2000, 700, 40).round(2),
        "visits": _RNG.integers(500, 5000, 40),
        "smoker": _RNG.choice(["no", "yes"], 40),
    }
)
TARGETS = ["dose", "Größe"]
CSV = CLEAN.to_csv(index=False, lineterminator="\n")
HEADER, *ROWS = CSV.splitlines()


def joined(*lines):
    return "\n".join(lines) + "\n"


def written(write):
    buffer = io.BytesIO()
    write(buffer)
    return buffer.getvalue()


def workbook(**sheets):
    book = openpyxl.Workbook()
    book.remove(book.active)
    for title, rows in sheets.items():
        sheet = book.create_sheet(title)
        for row in rows:
            sheet.append(row)
    return written(book.save)


CELLS = [list(CLEAN), *CLEAN.to_numpy().tolist()]
GROUPED = CLEAN.assign(Größe=CLEAN["Größe"].map("{:,.2f}".format), visits=CLEAN["visits"].map("{:,}".format))
SAME = {
    "plain": CSV,
    "byte-order mark": codecs.BOM_UTF8 + CSV.encode(),
    "UTF-16 with tabs": CSV.replace(",", "\t").replace("\n", "\r\n").encode("utf-16"),
    "UTF-16 without a mark": CSV.encode("utf-16-be"),
    "Windows code page": CSV.encode("cp1252"),
    "Mac code page": CSV.replace("\n", "\r").encode("mac_roman"),
    "DOS code page": CSV.encode("cp850") + b"\x1a",
    "decomposed accents": unicodedata.normalize("NFD", CSV),
    "gzip": gzip.compress(CSV.encode()),
    "decimal commas": CLEAN.to_csv(index=False, sep=";", decimal=","),
    "quoted decimal commas": CLEAN.to_csv(index=False, decimal=","),
    "thousands commas": GROUPED.to_csv(index=False),
    "thousands points": GROUPED.to_csv(index=False, sep=";").translate(str.maketrans(".,", ",.")),
    "typographic minus": CSV.replace("-", "−"),
    "title": joined("The effect of dose on Größe, 2024", "", "exported by;someone", HEADER, *ROWS),
    "title with separators": joined("Trial 7,,,", ",,,", HEADER, *ROWS),
    "separator line": joined("sep=;", CSV.replace(",", ";")),
    "empty rows": joined(HEADER, "", *ROWS[:9], ",,,", "  ", *ROWS[9:], ",,,", ""),
    "trailing separators": joined(*(line + ",," for line in [HEADER, *ROWS])),
    "trailing separators below the header": joined(HEADER, *(row + "," for row in ROWS)),
    "trailing separator in the header": joined(HEADER + ",", *ROWS),
    "spaces": CSV.replace(",", " , ").replace("yes", '"yes"'),
    "aligned with spaces": CLEAN.to_string(index=False),
    "index": CLEAN.to_csv(),
    "row names": joined(HEADER, *(f'"r{at}",{row}' for at, row in enumerate(ROWS))),
    "repeated header": joined(HEADER, *ROWS[:9], HEADER, *ROWS[9:]),
    "comment and footnote": joined(HEADER, *ROWS[:9], "# day two", *ROWS[9:], "", "Source: the lab"),
    "totals": joined(HEADER, *ROWS, "Total,80000,99000,"),
    "line break in a name and a value": CSV.replace("smoker", '"smoker\n"').replace("yes", '"yes\n"'),
    "letter case": CSV.replace("no", "NO", 1),
    "Parquet": written(CLEAN.to_parquet),
    "xlsx": workbook(data=CELLS),
    "xlsx with a title": workbook(notes=[["Read me"]], data=[["Trial 7"], [], *([None, *r] for r in CELLS)]),
}


@pytest.fixture
def load(tmp_path):
    def load(content, targets=TARGETS, encoding=None, decimal=None, sheet=None):
        path, notes = tmp_path / "table", []
        path.write_bytes(content.encode() if isinstance(content, str) else content)
        table = screen(
            files.read(path, targets, encoding, decimal, sheet, notes), targets, None, [], decimal, notes
        )
        return {
            each.name: [each.levels[int(code)] for code in each.values] if each.levels else list(each.values)
            for each in table.variables
        }

    return load


@pytest.mark.parametrize("way", SAME)
def test_a_table_is_the_same_however_it_was_saved(load, way):
    assert load(SAME[way]) == CLEAN.to_dict("list")


def with_row(text):
    return joined(HEADER, *ROWS[:5], text, *ROWS[5:])


THOUSANDS = joined("dose;Größe", *(f"{1 + at % 7},{101 + 17 * at};{at * at % 31}" for at in range(40)))
REFUSED = {
    "it is empty": "\n",
    "no rows of data": HEADER,
    "add a header row": CLEAN.drop(columns="smoker").to_csv(index=False, header=False),
    "line 7 has 5 fields where the header has 4": with_row("1,5,2000,3,no"),
    "line 7 has 3 fields": with_row("1.5,2000,no"),
    "line 7 has more fields": with_row("1,5,2000,3,no").replace("\n", ",\n").replace("3,no,\n", "3,no\n", 1),
    "line 7 has a stray or unclosed quotation mark": with_row('1.5,2000,3,"no'),
    "column 'dose' holds numbers, but row 7 has '<0.1'": with_row("<0.1,2000,3,no"),
    "row 7 has '1,5'": with_row('"1,5",2000,3,no'),
    "column 'dose' mixes % and plain numbers": with_row("5%,2000,3,no"),
    "column 'dose' has inf in row 7": with_row("Inf,2000,3,no"),
    "row 42 holds the total of 'Größe'": joined(HEADER, *ROWS, f"1,{CLEAN['Größe'].sum()},1,no"),
    "'1,101' could hold a decimal mark or a thousands separator": THOUSANDS,
    "two different columns are named 'dose'": CSV.replace("visits", "dose"),
    "does not say which code page": CSV.replace("Größe", "Размер").encode("cp1251"),
    "line 2 has a byte that is not UTF-8": CSV.replace("yes", "sí").encode().replace(b"\n", b"\n\xe9", 1),
    "old .xls": b"\xd0\xcf\x11\xe0" + bytes(100),
    "not a sound xlsx": workbook(data=CELLS)[:500],
    "not a sound Parquet": written(CLEAN.to_parquet)[:500],
    "NUL byte": b"\x89PNG\r\n\x1a\n\0\0\0\rIHDR",
    "any of the sheets 'before', 'after'": workbook(before=CELLS, after=CELLS),
}


@pytest.mark.parametrize("cause", REFUSED)
def test_what_is_ambiguous_or_broken_is_named(load, cause):
    with pytest.raises(InputError, match=re.escape(cause)):
        load(REFUSED[cause])


def test_options_settle_what_is_ambiguous(load):
    assert load(THOUSANDS, decimal=",")["dose"][0] == 1.101
    assert load(THOUSANDS, decimal=".")["dose"][0] == 1101
    assert "Размер" in load(CSV.replace("Größe", "Размер").encode("cp1251"), ["dose", "visits"], "cp1251")
    assert len(load(workbook(before=CELLS, after=CELLS[:31]), sheet="after")["dose"]) == 30


def test_a_decimal_comma_leaves_a_workbooks_real_numbers_alone(load):
    rows = [[1.001 + at % 7, f"{at},5"] for at in range(40)]
    read = load(workbook(data=[TARGETS, *rows]), decimal=",")
    assert (read["dose"][:2], read["Größe"][:2]) == ([1.001, 2.001], [0.5, 1.5])


@pytest.mark.parametrize(("name", "page"), [("Размер", "cp1251"), ("množství", "cp1250"), ("体重", "cp932")])
def test_a_targets_name_tells_the_code_page(load, name, page):
    assert load(CSV.replace("Größe", name).encode(page), ["dose", name])[name] == list(CLEAN["Größe"])


@pytest.mark.parametrize(
    ("limit", "way"),
    [
        ("MAX_CELLS", "plain"),
        ("MAX_CELLS", "Parquet"),
        ("MAX_BYTES", "plain"),
        ("MAX_BYTES", "gzip"),
        ("MAX_WORKBOOK_CELLS", "xlsx"),
        ("MAX_WORKBOOK_BYTES", "xlsx"),
    ],
)
def test_a_file_past_a_limit_is_refused_by_the_reader(tmp_path, monkeypatch, limit, way):
    content = SAME[way].encode() if way == "plain" else SAME[way]
    (tmp_path / "table").write_bytes(content)
    monkeypatch.setattr(limits, limit, 100 if "CELLS" in limit else len(CSV) - 1)
    with pytest.raises(InputError, match="limit"):
        files.read(tmp_path / "table", TARGETS, None, None, None, [])
