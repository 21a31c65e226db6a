"""Columns that could be two things, and the layouts of other programs."""

import json
import zipfile

import numpy as np
import openpyxl
import pytest
from numpy.testing import assert_allclose, assert_array_equal

import mse
from mse.io.choices import Choices
from mse.io.data import read_data_set

NAN = np.nan
TRAWL, LINE = np.array([120, 118, 132]), np.array([30, 31, 29])
INDEX = [1.4, 1.3, 1.2]


def table(**columns):
    rows = zip((2022, 2023, 2024), *columns.values(), strict=True)
    return "".join(",".join(map(str, row)) + "\n" for row in [("year", *columns), *rows])


def by_fleet(**fleets):
    rows = (
        f"{2022 + at},{name},{value}\n" for name, values in fleets.items() for at, value in enumerate(values)
    )
    return "year,fleet,catch\n" + "".join(rows)


@pytest.fixture
def read(tmp_path):
    def from_text(text=None, columns=None, stock=None, index=None, **files):
        files = {"stock": text} if text else files
        for name, content in files.items():
            (tmp_path / f"{name}.csv").write_text(content, encoding="utf-8")
        return read_data_set([tmp_path / f"{name}.csv" for name in files], Choices(columns, stock, index))

    return from_text


@pytest.mark.parametrize(
    "text",
    [
        by_fleet(trawl=TRAWL, line=LINE, Total=TRAWL + LINE),
        by_fleet(**{"All gears": TRAWL + LINE}, trawl=TRAWL, line=LINE),
        by_fleet(trawl=TRAWL, line=LINE, **{"": TRAWL + LINE}),
        table(catch_trawl=TRAWL, catch_line=LINE, total_catch=TRAWL + LINE),
        table(catch=TRAWL + LINE, catch_total=TRAWL + LINE),
        table(landings_t=TRAWL + LINE, landings_value=TRAWL * 2500),
        table(catch_kg=1000 * (TRAWL + LINE), catch_t=TRAWL + LINE),
        table(Catches=TRAWL + LINE, **{"Catch advice": LINE, "Catch (€)": TRAWL, "Catch (kg/h)": LINE}),
        table(**{"catch_trawl (t)": TRAWL, "catch_line (kg)": 1000 * LINE}),
        table(catch_trawl_kg=1000 * TRAWL, catch_line_tonnes=LINE),
        table(**{"catch_trawl ('000 t)": TRAWL / 1000, "catch_line (t)": LINE}),
        table(advice=LINE, landings=TRAWL, discards=LINE, catch=TRAWL + LINE),
        table(catch_low=LINE, catch=TRAWL + LINE, catch_high=2 * TRAWL),
        table(catch_high_seas=TRAWL, catch_lower_bay=LINE),
        "year,fleet,catch,unit\n2022,a,120,t\n2022,b,30000,kg\n2023,a,118,t\n2023,b,31,t\n2024,a,132,t\n2024,b,29,t",
    ],
)
def test_each_fish_is_counted_once(read, text):
    assert_allclose(read(text).data.catch, TRAWL + LINE)


@pytest.mark.parametrize(
    ("text", "doubt", "word"),
    [
        (table(catch_a=TRAWL, catch_b=LINE, catch_intl=TRAWL + LINE), "is the sum of", "catch_intl"),
        (by_fleet(a=TRAWL, b=LINE, Yhteensa=TRAWL + LINE), "is the sum of", "Yhteensa"),
        (table(catch_a=TRAWL + LINE, catch_arvo=2500 * (TRAWL + LINE)), "2500 times", "catch_arvo"),
        (table(landings_official=TRAWL, landings_wg=TRAWL + LINE), "another version", "landings_official"),
        (table(catch_ne=TRAWL + LINE, catch_se=LINE), "a bound, error or count", "catch_se"),
    ],
)
def test_what_could_be_a_fleet_is_asked_about(read, text, doubt, word):
    with pytest.raises(mse.InputError, match=f'{doubt}.*--column "{word}=ignore"'):
        read(text)
    assert_array_equal(read(text, columns={word: "ignore"}).data.catch, TRAWL + LINE)
    if "official" not in word:
        assert word.removeprefix("catch_") in read(text, columns={word: word}).data.fleet_names


def test_fleets_that_are_nearly_the_same_are_remarked_on(read):
    assert "Check that they are two fleets" in read(table(catch_a=TRAWL, catch_b=TRAWL + 2)).notes[0]


@pytest.mark.parametrize(
    ("text", "message"),
    [
        (table(**{"catch_a (t)": TRAWL, "catch_b (numbers)": LINE}), "cannot be added"),
        (table(landings_weight=TRAWL, landings_count=LINE), "another version"),
        (table(catch_t=TRAWL, catch_kg=LINE), "both give the catch, and differ"),
        (by_fleet(a=TRAWL, b=LINE, Total=TRAWL), "line 8: catch of Total is not the sum"),
        (table(index=INDEX, cpue=INDEX), "index gives the first"),
        (table(index=INDEX, cv=[20] * 3), "cv is 20, .* percent"),
        (table(index=INDEX, sd=[20] * 3), "SD of the log"),
        (table(index=INDEX, **{"cv (%)": [0.2] * 3}), "a fraction or a percentage"),
        (table(catch=TRAWL) + "parameter,value\ndepletion,30\n", "depletion is 30, .* percent"),
        (table(**{"mean_length (mm)": TRAWL}) + "parameter,value,unit\nlinf,60,cm\n", "in one unit"),
        ("year,length_1,lenght_2,length_3\n2024,1,2,3\n", "'lenght_2' in column 3 stands among classes"),
        ("year,length,antal\n2024,10,5\n2024,20,7\n", '--column "antal=count"'),
    ],
)
def test_what_cannot_be_settled_is_refused(read, text, message):
    with pytest.raises(mse.InputError, match=message):
        read(text)


@pytest.mark.parametrize(
    "bound", ["low", "lwr", "lower_95", "ci_high", "LCL", "q05", "q97.5", "se", "min", "fitted"]
)
def test_a_bound_is_no_index(read, bound):
    file = read(table(**{f"index_{bound}": LINE}, index_q1=INDEX))
    assert (file.data.survey_names, file.unused) == (("q1",), [f"index_{bound}"])


def test_which_index_comes_first(read):
    text = table(index_fall=LINE, cv_fall=[0.1] * 3, index=INDEX)
    assert_array_equal(read(text).data.index, INDEX)
    chosen = read(text, index="fall").data
    assert_array_equal(chosen.index, LINE)
    assert_allclose(chosen.index_sd[0], [0.099751, 0.198042], rtol=1e-5)
    assert "index" not in read("index,year,catch\n0,2022,5\n1,2023,6\n2,2024,7\n").data


def test_percentages(read, tmp_path):
    values = "parameter,value,unit\ndepletion,30,%\nbmsy_b0 (%),40\nsteepness,70%\nmax_age,9,years\n"
    data = read(table(index=INDEX, **{"cv (%)": [20] * 3}) + values).data
    assert_allclose(
        [data.index_sd[0, 0], data.depletion, data.bmsy_b0, data.steepness], [0.198042, 0.3, 0.4, 0.7], 1e-5
    )
    book = openpyxl.Workbook()
    for row in (["year", "index", "cv (%)"], [2024, 1, 0.2]):
        book.active.append(row)
    book.active["C2"].number_format = "0%"
    book.save(tmp_path / "a.xlsx")
    assert_allclose(mse.read_data(tmp_path / "a.xlsx").index_sd, 0.198042, 1e-5)


def test_the_last_advice_can_be_the_previous_tac(read):
    text = table(advice=LINE, catch=TRAWL) + "2025,28,\n"
    assert "advice=previous_tac" in read(text).notes[0]
    data = read(text, columns={"advice": "previous_tac"}).data
    assert (data.previous_tac, data.advice_year) == (28, 2025)


@pytest.mark.parametrize(
    ("text", "edges", "mean"),
    [
        ("year,length_10,length_11,length_12,length_30,length_31\n2024,0,0,10,0,0\n", range(10, 33), 12.5),
        (
            "year,length_10,length_12,length_14,length_18,length_22\n2024,0,0,9,0,0\n",
            [10, 12, 14, 18, 22, 26],
            16,
        ),
        ("Length,2023,2024\n2.5,1,0\n7.5,1,3\n12.5,0,1\n", [0, 5, 10, 15], 8.75),
        ("length_lower,length_mid,n_2024\n0,2.5,0\n5,7.5,3\n10,12.5,1\n", [0, 5, 10, 15], 8.75),
        ("year,length,numbers\n2024,160,1\n2024,180,1\n2024,190,2\n", [160, 170, 180, 190, 200], 185),
        ("year,length\n2024,20\n2024,20\n2024,21\n2024,23\n", range(20, 25), 21.5),
    ],
)
def test_length_classes(read, text, edges, mean):
    data = read(text).data
    assert_array_equal(data.length_bins, edges)
    assert data.mean_length[-1] == mean


def test_lengths_by_fleet_and_survey(read):
    samples = "year,fleet,ess,length_10,length_20\n2024,a,7,1,2\n2024,b,8,3,4\n"
    surveyed = "year,survey,length_20,length_30\n2023,s,5,6\n"
    data = read(table(catch_a=TRAWL, catch_b=LINE, index_s=INDEX) + samples + surveyed).data
    assert_array_equal(data.catch_at_length_by_fleet[-1], [[1, 2, 0], [3, 4, 0]])
    assert_array_equal(data.catch_length_ess, [[0, 0], [0, 0], [7, 8]])
    assert_array_equal(data.catch_at_length[-1], [4, 6, 0])
    assert_array_equal(data.survey_at_length[1], [[0, 5, 6]])
    assert_array_equal(data.survey_length_ess[:, 0], [0, 11, 0])
    assert_array_equal(read(table(catch=TRAWL) + samples).data.catch_at_length[-1], [4, 6])


def test_the_first_age(read):
    from_zero = "age,m\n0,0.9\n1,0.5\n2,0.3\nyear,age_0,age_1,age_2\n2024,7,8,9\n"
    assert read(from_zero).unused == ["age 0 (to use it, state first_age as 0)"]
    data = read(from_zero + "parameter,value\nfirst_age,0\n").data
    assert_array_equal(
        [data.age, data.m_at_age[0], data.catch_at_age[0, 0]], [[0, 1, 2], [0.9, 0.5, 0.3], [7, 8, 9]]
    )
    later = read("age,m\n3,0.5\n4+,0.3\nyear,age_3,age_4\n2024,8,9\n").data
    assert_array_equal([later.age, later.catch_at_age[0, 0]], [[3, 4], [8, 9]])


def test_the_three_files_of_jabba(read):
    catch, cpue, se = table(Total=TRAWL), table(JPN=INDEX, CPUE2=LINE), table(JPN=[0.1] * 3, CPUE2=[0.3] * 3)
    named = read(
        catchSWO=catch, cpueSWO=table(JPN=INDEX, BRA=LINE), seSWO=table(JPN=[0.1] * 3, BRA=[0.3] * 3)
    )
    mixed = read(bet_catch=catch, bet_cpue=cpue, bet_se=se)
    stated = read(a=catch, b=cpue, c=se, columns={"a.csv:Total": "catch", "b.csv": "index", "c": "sd"})
    for data in (named.data, mixed.data, stated.data):
        assert_array_equal([data.catch, *data.indices.T], [TRAWL, INDEX, LINE])
        assert_array_equal(data.index_sd[0], [0.1, 0.3])


def test_a_file_of_cmsy(read):
    text = "Stock,yr,ct,bt\ncod,2023,5,NA\ncod,2024,6,1.5\nling,2020,7,2\n"
    with pytest.raises(mse.InputError, match=r"holds 2 stocks: cod, ling. Choose one with --stock"):
        read(text)
    data = read(text, stock="cod").data
    assert_array_equal([data.year, data.catch, data.index], [[2023, 2024], [5, 6], [NAN, 1.5]])


@pytest.mark.parametrize(
    "text",
    [
        "timeC,obsC,timeI1,obsI1\n2023,5,2024.25,1.5\n2024,6,NA,NA\n",
        "obsC,timeC,obsI,timeI\n5,2023,1.5,2024.25\n6,2024,,\n",
        "time,catch,index\n2023,5,\n2024,6,\n2024.25,,1.5\n",
    ],
)
def test_the_times_of_spict(read, text):
    data = read(text).data
    assert_array_equal([data.year, data.catch, data.index], [[2023, 2024], [5, 6], [NAN, 1.5]])
    assert data.survey_time == [0.25]


def test_the_user_says_which_column_is_which(read):
    text = "Jahr;Fang (kg);Wert\n2023;5;9\n2024;6;9\n"
    file = read(text, columns={"Jahr": "year", "Fang": "catch", "Wert": None})
    assert (file.data.catch.tolist(), file.catch_unit, file.unused) == ([5, 6], "kg", [])
    for columns, message in (
        ({"Jhar": "year"}, "Did you mean 'Jahr'"),
        ({"Jahr": "year", "Fang": "cach"}, "'catch'"),
    ):
        with pytest.raises(mse.InputError, match=message):
            read(text, columns=columns)


def test_check_and_advise_show_what_was_read(command, tmp_path):
    (tmp_path / "a.csv").write_text(table(**{"catch_trawl (t)": TRAWL, "Handline (kg)": 1000 * LINE}))
    (tmp_path / "b.csv").write_text(table(index_spring=INDEX, index_fall=LINE))
    options = ["a.csv", "b.csv", "--column", "Handline=catch_line", "--index", "fall", "--mp", "AvC"]
    checked, advised = command("check", *options), command("advise", *options, "--json")
    assert json.loads(advised.out) == {"AvC": pytest.approx(np.mean(TRAWL + LINE))}
    for shown in (checked.out, advised.err):
        lines = [" ".join(line.split()) for line in shown.splitlines()]
        assert "catch of the fleet line, in t 2022-2024 Handline (kg) in a" in lines
        assert "index fall, log SD 0.198 (drives the index rules) 2022-2024 index_fall in b" in lines


def test_a_workbook_of_unused_texts_is_refused_before_it_is_loaded(tmp_path):
    with zipfile.ZipFile(tmp_path / "a.xlsx", "w", zipfile.ZIP_DEFLATED) as archive:
        archive.writestr("xl/sharedStrings.xml", "<sst>" + "<si><t>a</t></si>" * 200_000 + "</sst>")
    with pytest.raises(mse.InputError, match="too many texts"):
        mse.read_data(tmp_path / "a.xlsx")


@pytest.mark.parametrize(
    "text",
    [
        by_fleet(trawl=TRAWL, line=LINE, Totalt=TRAWL + LINE),
        by_fleet(trawl=TRAWL, line=LINE, **{"TOTAL (t)": TRAWL + LINE}),
        by_fleet(trawl=TRAWL + LINE, 合計=TRAWL + LINE),
        table(**{"catch_trawl (Tonnen)": TRAWL, "catch_line (kg)": 1000 * LINE}),
        table(catch_trawl=TRAWL, catch_recreational_total=LINE),
        by_fleet(line=LINE, **{"All other gears": TRAWL}),
        table(catch_t_trawl=TRAWL, catch_kg_line=1000 * LINE),
        table(catch_trawlT=TRAWL, catch_lineKg=1000 * LINE),
        table(catch_trawl=TRAWL, catch_line=1000 * LINE).replace("\n", "\n,t,kg\n", 1),
        table(catch_trawl=TRAWL, catch_line=1000 * LINE).replace("\n", "\n#,(t),(kg)\n", 1),
        table(catch=[150, 149_000, 161], Unidad=["t", "kg", "t"]),
        table(catch=[150, 149_000, 161], units=["t", "kg", "t"]),
        "Stock,yr,ct,bt,,\ncod,2022,150,NA,,\ncod,2023,149,NA,NA,10.4\ncod,2024,161,NA,,\n",
    ],
)
def test_totals_and_units_in_other_words_and_places(read, text):
    assert_allclose(read(text).data.catch, TRAWL + LINE)


@pytest.mark.parametrize(
    ("text", "doubt"),
    [
        (by_fleet(trawl=[100], line=[20], Kokku=[120]), "Kokku is the sum"),
        (by_fleet(trawl=TRAWL, line=LINE) + "2024,Kokku,161\n", "Kokku is the sum"),
        (table(catch_trawl=10 * TRAWL, catch_line=[5, 7, 3], catch_kokku=[1205, 1187, 1323]), "is the sum"),
        (table(catch_uk=TRAWL, catch_fr=LINE, catch_total_international=[170, 180, 175]), "or a total"),
        (table(**{"catch_trawl (t)": TRAWL, "catch_line (cwt)": LINE}), "cannot be added"),
        (table(index_inf=[1, 1, 0.9], index_est=INDEX, index_sup=[1.9, 1.7, 1.6]), "may be its bounds"),
        ("year,sex,length,Anzahl\n2023,f,10,50\n2023,f,15,70\n2023,m,10,50\n2023,m,15,80\n", "Anzahl=count"),
    ],
)
def test_totals_bounds_and_counts_under_unknown_names_are_asked_about(read, text, doubt):
    with pytest.raises(mse.InputError, match=doubt):
        read(text)


@pytest.mark.parametrize("low", ["index_2.5%", "index_p10", "index_lower_spring", "index_stdev"])
def test_a_bound_that_comes_first_is_no_index(read, low):
    assert_array_equal(read(table(**{low: [1, 1, 0.9]}, index_spring=INDEX)).data.indices.T, [INDEX])


def test_surveys_that_look_like_an_interval_can_be_confirmed(read):
    text = table(index_a=[1, 1, 0.9], index_b=INDEX, index_c=[1.9, 1.7, 1.6])
    assert read(text, {"index_a": "index_a"}).data.survey_names == ("a", "b", "c")


@pytest.mark.parametrize("heading", ["CV in %", "%CV"])
def test_other_ways_to_write_percent(read, heading):
    assert_allclose(read(table(index=INDEX, **{heading: [30] * 3})).data.index_sd, np.sqrt(np.log(1.09)))


def test_an_error_that_looks_like_a_percentage_is_remarked_on(read):
    assert "cv is mostly above 1" in read(table(index=INDEX, cv=[4, 3, 4.5])).remark("stock")


@pytest.mark.parametrize(
    "text", ["year,length,n\n2023,10-14,5\n2023,15-19,7\n", "year,length_10-15,length_15-20\n2023,5,7\n"]
)
def test_length_classes_labelled_by_both_ends(read, text):
    data = read(text).data
    assert (data.length_bins.tolist(), data.catch_at_length.tolist()) == ([10, 15, 20], [[5, 7]])


@pytest.mark.parametrize(
    ("text", "years"),
    [
        ("10.5,1,0\n11.5,2,1\n12.5,0,1\n13.5,0,0\n14.5,1,0\n", [1, 2]),
        ("14.5,1,0\n13.5,0,0\n12.5,0,1\n11.5,2,1\n10.5,1,0\n", [1, 2]),
        ("11,12\n10,11\n14,\n11,\n", [1, 2]),
        ("2010,2011\n11,12\n10,11\n14,\n11,NA\n", [2010, 2011]),
    ],
)
def test_lbsprs_files_of_bare_numbers(tmp_path, text, years):
    (path := tmp_path / "lengths.csv").write_text(text)
    data = read_data_set(path, Choices(of_lengths=True)).data
    assert (data.year.tolist(), data.length_bins.tolist()) == (years, [10, 11, 12, 13, 14, 15])
    assert_array_equal(np.nan_to_num(data.catch_at_length), [[1, 2, 0, 0, 1], [0, 1, 1, 0, 0]])
    with pytest.raises(mse.InputError, match="not in a layout"):
        mse.read_data(path)


def test_advice_far_above_the_catches_of_real_stocks_draws_a_warning(shared):
    with pytest.warns(UserWarning) as caught:
        mse.advise(shared / "data/fits/openmse-data/red_snapper.rda", "Fdem_CC")
        mse.advise(mse.read_data(shared / "data/openmse/old_cobia.csv").replace(weight_b=3), "ML")
    doubts = [str(each.message).split()[0] for each in caught if "far outside" in str(each.message)]
    assert doubts == ["Fdem_CC", "ML"]
