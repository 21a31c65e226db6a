import numpy as np
import openpyxl
import pytest

from mse import InputError
from mse.io import sheets, text
from mse.io.sheets import read_sheets
from mse.io.tables import read_table
from mse.io.text import read_text

COLUMNS = {"year": ["yr"], "total_catch": []}
CLEAN = "year,total_catch\n2001,1234.5\n2002,NA\n2003,0.25\n"


def table_of(tmp_path, content):
    path = tmp_path / "catch.csv"
    path.write_bytes(content.encode() if isinstance(content, str) else content)
    return read_table(path, COLUMNS, ["year", "total_catch"])


@pytest.mark.parametrize(
    "encoding", ["utf-8", "utf-8-sig", "utf-16", "utf-16-le", "utf-16-be", "utf-32", "cp1252"]
)
@pytest.mark.parametrize("newline", ["\n", "\r\n", "\r"])
def test_text_is_the_same_however_it_was_saved(tmp_path, encoding, newline):
    path = tmp_path / "a.txt"
    path.write_bytes(f"Année €{newline}2001{newline}".encode(encoding))
    assert read_text(path) == "Année €\n2001\n"


def test_files_that_cannot_be_read_are_named(tmp_path, monkeypatch):
    (tmp_path / "picture.csv").write_bytes(b"\x89PNG\r\n\x1a\n\x00\x00\x00\rIHDR" + bytes(range(256)))
    with pytest.raises(InputError, match=r"picture\.csv is not a text file"):
        read_text(tmp_path / "picture.csv")
    with pytest.raises(InputError, match=r"no file .*pictur\.csv.*Did you mean 'picture\.csv'"):
        read_text(tmp_path / "pictur.csv")
    with pytest.raises(InputError, match="is a folder"):
        read_text(tmp_path)
    monkeypatch.setattr(text, "MAX_BYTES", 100)
    with pytest.raises(InputError, match="larger than the limit"):
        read_text(tmp_path / "picture.csv")


@pytest.mark.parametrize(
    "content",
    [
        CLEAN,
        "Year;Total catch (t)\n2001;1234,5\n2002;\n2003;0,25\n",
        "Year;Total catch\n2001;1.234,5\n2002;#N/A\n2003;2,5E-1\n",
        "YR\tTotalCatch\n2001\t1\u00a0234,5\n2002\tn/a\n2003\t,25",
        "sep=|\nyear|total_catch\n2001|1234.5\n2002\n2003|.25\n",
        'Landings; north, by year\n\n,year, total_catch,\n,2001, "1,234.5",\n,,,\n,2002,NaN\n,2003,0.25\n',
        "year,total_catch\n2001,1234.5\n# revised\nyear,total_catch\n2002,-\n2003,0.25\n",
    ],
)
def test_a_table_is_the_same_however_it_was_laid_out(tmp_path, content):
    table = table_of(tmp_path, content)
    np.testing.assert_array_equal(table.numbers("year"), [2001, 2002, 2003])
    np.testing.assert_array_equal(table.numbers("total_catch"), [1234.5, np.nan, 0.25])


@pytest.mark.parametrize(
    ("rows", "expected"),
    [
        ("year,total_catch\n1,1.234", 1.234),
        ("year;total_catch\n1;1,234", 1.234),
        ("year;total_catch\n1;1.234\n2;0,5", 1234),
        ("year;total_catch\n1;1.234\n2;0.5", 1.234),
        ('year,total_catch\n1,"1,234"\n2,0.5', 1234),
    ],
)
def test_the_rest_of_the_file_settles_the_decimal_mark(tmp_path, rows, expected):
    assert table_of(tmp_path, rows).numbers("total_catch")[0] == expected


@pytest.mark.parametrize(
    ("content", "message"),
    [
        ("year\ttotal_catch\n\n2001\t1,234\n", "line 3, total_catch: '1,234' could be 1.234 or 1234"),
        ("year;total_catch\n2001;1.234\n", "could be 1.234 or 1234"),
        ("year,total_catch\n2001,12 t\n", "line 2, total_catch: '12 t' is not a number"),
        ("year,total_catch\n2001,inf\n", "not a number"),
        ("year,total_catch\n2001,12,5\n", "line 2: '5' is in column 3"),
        ('year,total_catch\n2001,"12\n2002,13\n', "line 2: a cell does not end"),
        ("year,yr,total_catch\n1,1,1\n", "both give year"),
        ("title\nyear,cacth\n1,1\n", "Line 2 has 'year, cacth'"),
        ("year,total_catch\n", "no rows of data"),
        ("\n,,\n", "is empty"),
        (b"PK\x03\x04 cut short", "not a readable xlsx"),
        (b"\xd0\xcf\x11\xe0", "old or password-protected"),
    ],
)
def test_what_cannot_be_read_for_certain_is_refused(tmp_path, content, message):
    with pytest.raises(InputError, match=message):
        table_of(tmp_path, content).numbers("total_catch")


def test_a_workbook_gives_its_numbers_and_refuses_formulas_without_values(tmp_path, monkeypatch):
    book = openpyxl.Workbook()
    book.active.append(["Notes"])
    sheet = book.create_sheet("Catch")
    for row in (["Landings"], [], ["Year", "Total catch", "Port"], [2001, 1.234], ["2002", "0,5", "=A4"]):
        sheet.append(row)
    book.save(tmp_path / "catch.xlsx")
    table = read_table(tmp_path / "catch.xlsx", COLUMNS, ["year"])
    np.testing.assert_array_equal(table.numbers("total_catch"), [1.234, 0.5])
    assert table.unused == ["Port"]
    with pytest.raises(InputError, match="sheet 'Catch', line 5, Port: the formula '=A4' has no stored"):
        table.numbers(2)
    monkeypatch.setattr(sheets, "MAX_CELLS", 5)
    with pytest.raises(InputError, match="more than the limit of 5 cells"):
        read_sheets(tmp_path / "catch.xlsx")


def test_every_openmse_sample_splits_into_labelled_rows(shared):
    paths = [path for path in (shared / "data/openmse").rglob("*") if path.suffix in (".csv", ".xlsx")]
    assert paths
    for path in paths:
        assert any(sheet.is_number(row[-1]) for sheet in read_sheets(path) for row in sheet.rows), path
