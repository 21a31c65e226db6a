import numpy as np
import openpyxl
import pytest
from numpy.testing import assert_allclose, assert_array_equal

import mse
from mse.io.data import read_data_file
from tests.data_files import assert_same_data

NAN = np.nan
NEW = """\
Name,Data
Name,Bream
Last Historical Year,2002
Previous TAC,90
Biology
Maximum age,3
M,0.25
CV M,0.2
Time-Series
Year,2001,2002,2003
Catch,100.5,110,120
Abundance index,,2.5,NA
CV Abundance index,0.2
Index 1,7,8
CV Index 1,0.3,0.3
CAA 2001,1,2,3
CAA 2002,NA
CAA 2003,4,5
"""
OLD = (
    NEW.removeprefix("Name,Data\n")
    .replace("Last Historical Year", "LHYear")
    .replace("Previous TAC", "MPrec")
    .replace("Biology\n", "")
)
SLOTS = OLD.replace("Catch", "Cat").replace("\nM,", "\nMort,").replace("Abundance index", "Ind")


def read(tmp_path, content):
    path = tmp_path / "bream.csv"
    path.write_bytes(content.encode() if isinstance(content, str) else content)
    return read_data_file(path)


def row(label, values):
    return ",".join([label, *map(str, values)]) + "\n"


@pytest.mark.parametrize("content", [NEW, OLD, SLOTS, NEW.replace("2002,2003", "2002,2003,,checked")])
def test_each_layout(tmp_path, content):
    file = read(tmp_path, content)
    data = file.data
    assert (data.last_historical_year, data.advice_year, data.previous_tac, data.m) == (2002, 2004, 90, 0.25)
    assert_array_equal(data.catch, [100.5, 110, 120])
    assert_array_equal(data.indices, [[NAN, 7], [2.5, 8], [NAN, NAN]])
    assert_allclose(data.index_sd[1], [0.198042, 0.293560], rtol=1e-5)
    assert_array_equal(data.catch_at_age[:, 0], [[1, 2, 3], [NAN] * 3, [4, 5, 0]])
    assert file.unused == ["CV M"]


def test_two_hundred_length_classes_however_they_are_saved(tmp_path):
    counts = row("CAL 2002", np.arange(200) + 0.5)
    text = NEW + row("CAL_bins", range(170, 371)) + counts
    clean = read(tmp_path, text)
    assert_array_equal(clean.data.length_bins, range(170, 371))
    assert_array_equal(clean.data.catch_at_length[1], np.arange(200) + 0.5)
    for saved in (
        text.encode("utf-8-sig"),
        text.encode("utf-16"),
        text.replace(",", ";").replace(".", ","),
        "Bream survey\n\n" + text.upper().replace("\n", ",,,\r\n"),
        NEW + row("CAL_mids", np.arange(170.5, 370)) + counts.replace("CAL ", "CAL_"),
    ):
        assert_same_data(read(tmp_path, saved), clean)
    book = openpyxl.Workbook()
    for line in text.splitlines():
        book.active.append([float(cell) if cell[:1].isdigit() else cell for cell in line.split(",")])
    book.save(tmp_path / "bream.xlsx")
    assert_same_data(read_data_file(tmp_path / "bream.xlsx"), clean)


def test_one_column_more_than_the_ages_starts_at_age_0(tmp_path):
    file = read(tmp_path, "Year,2001\nMaxAge,2\nCAA 2001,10,60,30\n")
    assert_array_equal(file.data.catch_at_age, [[[60, 30]]])
    assert file.unused == ["age 0 of CAA (10.00% of the fish)"]


def test_a_misspelt_label_is_listed_with_the_right_one(tmp_path):
    assert "Steepnes (did you mean Steepness?)" in read(tmp_path, NEW + "Steepnes,0.7\n").unused


@pytest.mark.parametrize(
    ("old", "new", "message"),
    [
        ("110,120", "110,120,130", "line 11: Catch has 4 values, more than the 3 of the row Year"),
        ("M,0.25", "M,0,25", "line 7: M takes one value"),
        ("M,0.25", "M,0.25\nMort,0.3", "line 8: Mort is also given, with other values"),
        ("2002,2003", "2002,2004", "line 10: Year has 2004 after 2002"),
        ("2001,2002", "2001,NA", "line 10: the year in column 3 is missing"),
        ("CAA 2003", "CAA 2030", "line 18: CAA 2030 is outside the years 2001 to 2003"),
        ("CAA 2003", "CAL 2003", "no length classes. Add CAL_bins or CAL_mids"),
        ("CAA 2003", "CAL_mids,1,2,4\nCAL 2003", "CAL_mids is not evenly spaced"),
        ("Year,2002", "Year,2020", "last historical year, 2020, must be one of the years 2001 to 2003"),
    ],
)
def test_faults_are_named(tmp_path, old, new, message):
    with pytest.raises(mse.InputError, match=rf"bream\.csv.*{message}"):
        read(tmp_path, NEW.replace(old, new))


def test_cobia_is_the_same_in_the_old_csv_and_the_new_workbook(shared):
    old, new = (
        read_data_file(shared / "data/openmse" / name).data
        for name in ("old_cobia.csv", "new_data_example.xlsx")
    )
    for name in ("year", "catch", "index", "catch_at_age", "catch_at_length", "length_bins", "maturity"):
        assert_allclose(getattr(old, name), getattr(new, name), rtol=1e-6, err_msg=name)
    assert old.length_bins[0] == 170
    assert np.isnan(old.catch_at_age[old.year == 1998]).all()


def test_leading_blanks_keep_the_place_of_a_series(shared):
    file = read_data_file(shared / "data/openmse/orange_roughy_7A.csv")
    assert file.data.survey_names == ("abundance", "index_1", "index_2")
    assert_array_equal(file.data.indices[file.data.year == 1987], [[NAN, 75040, NAN]])
    assert_array_equal(file.data.indices[file.data.year == 2006], [[4383, NAN, 13987]])
    assert {"Vuln Index 1", "Current spawning abundance"} <= set(file.unused)


def test_an_operating_model_is_not_data(shared):
    with pytest.raises(mse.InputError, match="operating model without data"):
        read_data_file(shared / "data/openmse/barred_sand_bass.xlsx")
