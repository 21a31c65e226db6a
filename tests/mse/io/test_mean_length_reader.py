import numpy as np
import pandas as pd
import pytest
from numpy.testing import assert_array_equal

from mse import InputError
from mse.io.formats.mean_length import read_length_series


@pytest.fixture
def read(tmp_path):
    def from_text(text, **options):
        path = tmp_path / "lengths.csv"
        path.write_text(text)
        return read_length_series(path, lc=30, linf=100, **options)

    return from_text


def test_years_are_sorted_and_gaps_filled(read):
    series = read("Year;Mean length (cm);N;CPUE\n2003;41,5;7;\n2000;50;9;1,5\n2001;;;2\n", auxiliary="cpue")
    assert_array_equal(series.year, [2000, 2001, 2002, 2003])
    assert_array_equal(series.mean_length, [50, np.nan, np.nan, 41.5])
    assert_array_equal(series.sample_size, [9, 0, 0, 7])
    assert_array_equal(series.auxiliary, [1.5, 2, np.nan, np.nan])
    assert series.warnings == ()


def test_records_are_averaged_from_lc_up(read):
    fish = read("year,length\n2000,29\n2000,30\n2000,60\n2000,60\n2001,12\n2002,110\n2002,40\n")
    classes = read("year,length,count\n2000,29,1\n2000,30,1\n2000,60,2\n2001,12,1\n2002,110,1\n2002,40,1\n")
    for series in (fish, classes):
        assert_array_equal(series.mean_length, [50, np.nan, 75])
        assert_array_equal(series.sample_size, [3, 0, 2])


def test_a_frame_may_have_years_as_its_index_and_nullable_numbers():
    frame = pd.DataFrame({"year": [2000, 2001], "mean_length": pd.array([50.25, None]), "n": [3, 0]})
    series = read_length_series(frame.set_index("year"), lc=30, linf=100)
    assert_array_equal(series.year, [2000, 2001])
    assert_array_equal(series.mean_length, [50.25, np.nan])


@pytest.mark.parametrize(
    ("text", "message"),
    [
        ("year,mean_length\n2000,50\n", "same weight"),
        ("year,mean_length,n\n2000,50,0\n2001,50,1\n", "sample size of zero"),
        ("year,mean_length,n,gear\n2000,50,1,trawl\n", "not used: 'gear'"),
    ],
)
def test_warnings(read, text, message):
    assert message in " ".join(read(text).warnings)


@pytest.mark.parametrize(
    ("text", "message"),
    [
        ("year,size,effort\n2000,50,1\n", "needs a column mean_length"),
        ("year,mean_length\n2000,50\n", "needs a column effort"),
        ("year,mean_length,effort\n2000,50,1\n2000,51,1\n", "line 3: year is 2000, as in an earlier row"),
        ("year,mean_length,effort\n2000.5,50,1\n", "line 2: year is 2000.5"),
        ("year,mean_length,effort\n,50,1\n", "line 2: year is missing"),
        ("year,mean_length,effort\n2000,50,1\n201,50,1\n2002,50,1\n", "line 3: year is 201"),
        ("year,mean_length,effort\n2000,50,-99\n", "line 2: effort is -99"),
        ("year,mean_length,n,effort\n2000,50,,1\n", "line 2: sample_size is missing"),
        ("year,length,n,effort\n2000,,9,1\n2000,50,1,1\n", "line 2: length is missing"),
        ("year,length,effort\n2000,5,1\n", "no fish as long as Lc"),
        ("year,length,effort\n2000,500,1\n", "mean length of 2000 is 500"),
        ("year,length,effort\n2000,50,1\n2000,60,2\n", "line 2: effort is 1, but a later row"),
    ],
)
def test_refusals_name_the_file(read, text, message):
    with pytest.raises(InputError, match=rf"lengths\.csv.*{message}"):
        read(text, auxiliary="effort")


@pytest.mark.parametrize("data", [None, 3, [50, 51], {"year": [2000], "mean_length": [50, 51]}])
def test_what_is_no_table_is_refused(data):
    with pytest.raises(InputError, match=r"^data "):
        read_length_series(data, lc=30, linf=100)


def test_classes_are_never_taken_for_single_fish(read):
    text = "year,length,{}\n2000,40,3\n2000,60,1\n"
    with pytest.raises(InputError, match=r'could be one fish, or a length class.*"antal=count"'):
        read(text.format("antal"))
    assert read(text.format("numbers")).mean_length == [45]
    assert read(text.format("antal"), columns={"antal": "count"}).mean_length == [45]
    assert read(text.format("antal"), columns={"antal": "ignore"}).mean_length == [50]
