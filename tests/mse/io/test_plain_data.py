import numpy as np
import openpyxl
import pytest
from numpy.testing import assert_allclose, assert_array_equal

import mse
from mse.io.data import read_data_file
from mse.io.formats.asap.data import is_asap
from mse.io.formats.source import Source
from operating_models.interface.fields import LABELS, OBSERVATIONS
from tests.data_files import assert_same_data

NAN = np.nan
SERIES = "year,catch,index,cv\n2011,1210.5,1.42,0.2\n2012,1180,NA,\n2014,1290.75,1.12,0.3\n"
ASSESSMENT = """\
parameter,value
spawning_time,0.25
plus_group,no

year,catch_trawl,catch_line,index_spring,sd_spring,index_fall,sd_fall
2011,100,10,1.5,0.2,7,0.4
2012,200,20,,,8,0.5

survey,time,units
spring,0.3,numbers
fall,0.8,biomass

age,m,maturity,spawning_weight
1,0.4,0,0.1
2,0.3,0.5,0.2
3,0.2,1,0.3

year,age,weight,catch_weight_line
2011,1,1,11
2011,2,2,12
2011,3,3,13
2012,1,4,14
2012,2,5,15
2012,3,6,16

year,fleet,ess,age_1,age_2,age_3
2011,trawl,40,10,50,20
2012,line,30,1,,3

year,survey,ess,age_1,age_2,age_3
2012,fall,25,7,8,9
"""


def read(tmp_path, content):
    path = tmp_path / "stock.csv"
    path.write_bytes(content.encode() if isinstance(content, str) else content)
    return read_data_file(path)


def test_series_keep_their_years(tmp_path):
    file = read(tmp_path, SERIES + "2015,,,\n")
    assert_array_equal(file.data.year, [2011, 2012, 2013, 2014])
    assert_array_equal(file.data.catch, [1210.5, 1180, NAN, 1290.75])
    assert_array_equal(file.data.index, [1.42, NAN, NAN, 1.12])
    assert_allclose(file.data.index_sd[:, 0], [0.198042, NAN, NAN, 0.293560], rtol=1e-5)
    assert (file.data.advice_year, file.unused, file.notes) == (2015, [], [])


def test_tables_carry_all_that_an_assessment_needs(tmp_path):
    file = read(tmp_path, ASSESSMENT)
    weight = [[1, 2, 3], [4, 5, 6]]
    expected = {
        "fleet_names": ["trawl", "line"],
        "survey_names": ["spring", "fall"],
        "catch": [110, 220],
        "catch_by_fleet": [[100, 10], [200, 20]],
        "indices": [[1.5, 7], [NAN, 8]],
        "index_sd": [[0.2, 0.4], [NAN, 0.5]],
        "survey_time": [0.3, 0.8],
        "spawning_time": 0.25,
        "plus_group": False,
        "age": [1, 2, 3],
        "m_at_age": [[0.4, 0.3, 0.2]] * 2,
        "maturity": [[0, 0.5, 1]] * 2,
        "stock_weight": weight,
        "spawning_weight": [[0.1, 0.2, 0.3]] * 2,
        "catch_weight": [[weight[0], [11, 12, 13]], [weight[1], [14, 15, 16]]],
        "survey_weight": [[[1, 1, 1], weight[0]], [[1, 1, 1], weight[1]]],
        "catch_at_age": [[[10, 50, 20], [NAN] * 3], [[NAN] * 3, [1, 0, 3]]],
        "catch_age_ess": [[40, 0], [0, 30]],
        "survey_at_age": [[[NAN] * 3] * 2, [[NAN] * 3, [7, 8, 9]]],
        "survey_age_ess": [[0, 0], [0, 25]],
    }
    for name, values in expected.items():
        assert_array_equal(getattr(file.data, name), values, err_msg=name)
    assert file.remark("stock.csv") == ""


def test_every_field_of_data_can_be_given(tmp_path):
    values = {"advice_year": 2014, "last_historical_year": 2011, "n_areas": 2, "max_age": 3, "l95": 0.9}
    singles = [name for name, field in (LABELS | OBSERVATIONS).items() if not field.dims]
    rows = [f"{name},{values.get(name, 0.5)}" for name in singles if name not in ("sim", "plus_group")]
    more = "year,effort,recruitment\n2011,1,5\nyear,fleet,length_10,length_20\n2011,line,3,4\n"
    more += "survey,in_year_indices\nfall,2\n"
    more += "year,survey,length_10,length_20\n2011,fall,3,4\n"
    file = read(tmp_path, ASSESSMENT.replace("spawning_time,0.25", "\n".join(rows)) + more)
    assert [name for name in LABELS | OBSERVATIONS if name not in file.data] == ["sim"]
    assert file.unused == []


def test_an_index_of_the_year_of_advice(tmp_path):
    data = read(tmp_path, SERIES + "2015,,0.9,0.2\nparameter,value\nadvice_year,2015\n").data
    assert (data.year[-1], data.index[-1], data.in_year_indices.tolist()) == (2014, 1.12, [0.9])


def test_biology_by_age_follows_from_growth(tmp_path):
    parameters = "m,0.2\nmax_age,2\nlinf,100\nk,0.693147181\nt0,0\nweight_a,2\nweight_b,2\nl50,50\nl95,75\n"
    data = read(tmp_path, f"parameter,value\n{parameters}{SERIES}").data
    assert_allclose(data.maturity[0], [0.5, 0.95])
    assert_allclose(data.stock_weight[-1], [2 * 50**2, 2 * 75**2])
    assert_array_equal(data.m_at_age, 0.2)


def test_mean_lengths_follow_from_length_classes(tmp_path):
    data = read(tmp_path, "year,length_10,length_20,length_30\n2001,2,4,2\nparameter,value\nlc,25\n").data
    assert_array_equal(data.length_bins, [10, 20, 30, 40])
    assert_allclose([data.mean_length, data.mean_length_above_lc, data.n_above_lc], [[25], [31.25], [4]])


def test_long_and_wide_tables_agree(tmp_path):
    wide = read(tmp_path, "year,catch_a,catch_b\n2001,1,2\n2002,3,4\n")
    assert_same_data(wide, read(tmp_path, "year,fleet,catch\n2002,a,3\n2001,a,1\n2001,b,2\n2002,B,4\n"))


@pytest.mark.parametrize("clean", [SERIES, ASSESSMENT])
@pytest.mark.parametrize(
    "saved",
    [
        lambda text: text.encode("utf-8-sig"),
        lambda text: text.replace(",", "\t").replace("\n", "\r\n").encode("utf-16"),
        lambda text: ("Données\n\n" + text.replace(",", ";").replace(".", ",")).encode("cp1252"),
        lambda text: text.replace("year", "YEAR").replace("catch", "Catch").replace("\n", ",,\n,,\n"),
    ],
)
def test_files_as_people_save_them(tmp_path, clean, saved):
    assert_same_data(read(tmp_path, saved(clean)), read(tmp_path, clean))


def test_a_workbook_with_a_sheet_for_each_table(tmp_path):
    book = openpyxl.Workbook()
    for table in ASSESSMENT.split("\n\n"):
        sheet = book.create_sheet()
        for line in table.splitlines():
            sheet.append([float(cell) if cell[:1].isdigit() else cell for cell in line.split(",")])
    book.save(tmp_path / "stock.xlsx")
    assert_same_data(read_data_file(tmp_path / "stock.xlsx"), read(tmp_path, ASSESSMENT))


def test_what_is_not_used_is_listed(tmp_path):
    read(tmp_path, "year,catch,price,catch_cv\n2001,5,9,0.1\nparameter,value\nsteepnes,0.7\n")
    with pytest.warns(UserWarning, match=r"Not used: price; catch_cv; steepnes \(did you mean 'steepness'"):
        assert mse.read_data(tmp_path / "stock.csv").catch == [5]


def test_a_total_beside_the_fleets_is_not_counted_twice(tmp_path):
    file = read(tmp_path, "year,catch_a,catch_b,catch_total\n2001,1,2,3\n")
    assert file.data.catch == [3]


def test_other_kinds_of_catch_are_not_fleets(tmp_path):
    file = read(tmp_path, "year,Catch (t),Catch per hour,catch_rate,catch_age_1\n2001,5,6,7,8\n")
    assert file.data.catch == [5]
    assert file.unused == ["Catch per hour", "catch_rate", "catch_age_1"]


@pytest.mark.parametrize(
    ("content", "message"),
    [
        ("year,catch\n2001,5\n2001,6\n", "line 3: catch has a second value"),
        ("year,catch\n2001,-999\n", "line 2: catch is -999, but must be zero or more"),
        ("year,catch\n2001,5t\n", "line 2, catch: '5t' is not a number"),
        ("year,catch\n2001,5\n,6\n2003,1\n", "line 3: the year in column 1 is missing"),
        ("year,catch\n2001,5\nTotal,5\n", "line 3: the year in column 1 is 'Total'.* start with #"),
        ("year,catch,catch_foreign\n2001,5,1\n", "line 2: catch is not the sum of the fleets foreign"),
        ("year,catch\n2001.5,5\n", "line 2: year is 2001.5, but must be a whole number"),
        ("year,catch\n2001,5,5\n", "line 2: .* if a comma split a number"),
        ("year,catch\n201,5\n2001,5\n", "more than the limit of 500 years"),
        ("year,catch\n", "needs a table with a column year and data"),
        ("when,landed\n2001,5\n", "not in a layout that can be read"),
        ("year,1,2,3\n2001,5,6,7\n", "Write age_1 or length_1"),
        (SERIES + "age,m\n1,0.2\n3,0.2\n", "m_at_age has no value for age 2 in 2011"),
        (SERIES + "age,maturity\n1,50\n", "line 6: maturity is 50, but must be from 0 to 1"),
        (SERIES + "parameter,value\nadvice_year,2014\n", "advice_year must come after"),
        (ASSESSMENT.replace("2012,line", "2012,lines"), "'lines', which has no catch. Did you mean 'line'"),
        (ASSESSMENT + "year,age_1\n2011,4\n", "does not say which fleet"),
    ],
)
def test_faults_are_named(tmp_path, content, message):
    with pytest.raises(mse.InputError, match=rf"stock\.csv.*{message}"):
        read(tmp_path, content)


def test_asap_files_are_told_from_tables(shared, tmp_path):
    files = [file for file in (shared / "data/asap").iterdir() if file.suffix.lower() == ".dat"]
    assert len(files) > 5
    assert [file.name for file in files if not is_asap(Source(file))] == []
    (tmp_path / "table.dat").write_text("# bream\n" + SERIES.replace(",", "\t"))
    assert read_data_file(tmp_path / "table.dat").data.catch[0] == 1210.5


def test_a_file_past_the_limit_is_refused(tmp_path):
    with pytest.raises(mse.InputError, match="limit of 500,000 cells"):
        read(tmp_path, "year,catch\n" + "2001,1\n" * 250_000)
