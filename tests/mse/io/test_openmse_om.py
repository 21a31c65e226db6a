import numpy as np
import openpyxl
import pytest
from numpy.testing import assert_allclose

import mse
from mse.io.formats.openmse.om import read_openmse_om

SHEETS = {
    "Stock": """\
Name,Bream
maxage,4
M,0.3,0.2,"from tagging, 2010",7
Mgrad,0,0.25
h,0.6,0.8
SRrel,2
Linf,50,60
K,0.4,0.5
L50,25,30
L50_95,2,4
D,0.3,0.5
a,1.5e-05
b,3
Frac_area_1,0.1,0.2
Prob_staying,0.8,0.9
""",
    "Fleet": """\
nyears,21
CurrentYr,2020
EffYears,2000,2010,2020
EffLower,0,0.5,0.8
EffUpper,0,0.7,1
Fsd,0.1,0.2
qinc,-2,2
L5,0.2,0.4
LFS,0.8,1
isRel,TRUE
LR5,0,0
LFR,0,0
Rmaxlen,1,1
DR,not known
""",
    "Obs": "Cobs,0.2,0.3\nCbiascv,0.1\nMbiascv,0\nbeta,0.5,2\nBtbiascv,0.5,2\n",
    "Imp": "TACFrac,2,2\nTACSD,0.4,0.4\n",
    "OM": "Name,North bream\nnsim,3\nproyears,6\ninterval,2\npstar,0.5\n",
}


def read(tmp_path, old="", new="", saved=str.encode):
    assert any(old in text for text in SHEETS.values())
    for name, text in SHEETS.items():
        (tmp_path / f"bream_{name}.csv").write_bytes(saved(text.replace(old, new)))
    return read_openmse_om(tmp_path / "bream_Stock.csv")


def test_slots_become_settings(tmp_path):
    file = read(tmp_path)
    settings, fleet = file.settings, file.settings["fleets"]["fleet"]
    assert [settings[key] for key in ("name", "nsim", "projection_years")] == ["North bream", 3, 6]
    assert settings["stock"]["m"] == [0.2, 0.3]
    assert settings["recruitment"] == {"curve": "ricker", "steepness": [0.6, 0.8]}
    assert settings["areas"] == {"fractions": [[0.1, 0.2]], "staying": [0.8, 0.9]}
    assert fleet == {
        "effort": {"years": [2000, 2010, 2020], "low": [0, 0.5, 0.8], "high": [0, 0.7, 1]},
        "noise_sd": [0.1, 0.2],
        "catchability_trend": [-0.02, 0.02],
        "selectivity": {
            **{"kind": "double-normal", "l5": [0.2, 0.4], "full": [0.8, 1], "at_linf": 1},
            "relative_to_l50": True,
        },
    }
    assert file.unused == ["Mgrad", "pstar"]
    assert file.notes == [
        "The numbers after the words in M are taken as part of a note.",
        "DR holds words and no number, so it counts as blank.",
    ]


def test_errors_are_put_on_the_log_scale(tmp_path):
    settings = read(tmp_path).settings
    observation = settings["observation"]
    assert_allclose(observation["catch_sd"], [0.198042, 0.293560], rtol=1e-5)
    assert_allclose(settings["implementation"]["tac_sd"], 0.198042, rtol=1e-5)
    assert observation["catch_bias"] == {"distribution": "lognormal", "mean": 1, "cv": 0.1}
    assert observation["m_bias"] == 1
    assert observation["abundance_bias"] == {"distribution": "log-uniform", "low": 0.5, "high": 2}
    one_value = read(tmp_path, "Btbiascv,0.5,2", "Btbiascv,0.5").settings["observation"]
    assert one_value["abundance_bias"] == {"distribution": "lognormal", "mean": 1, "cv": 0.5}


def test_words_in_the_place_of_a_bound_are_mentioned(tmp_path):
    file = read(tmp_path, "K,0.4,0.5", "K,0.4,about 0.5")
    assert file.settings["stock"]["k"] == 0.4
    assert "'about 0.5' beside K is taken as a note, not as a bound." in file.notes


def test_m_by_age_between_two_rows(tmp_path):
    stock = read(tmp_path, "M,0.3,0.2,", "M2,0.6,0.5,0.4,0.3\nM,0.5,0.4,0.3,0.2,").settings["stock"]
    assert stock["m"] == {"by": ["age"], "values": [0.5, 0.4, 0.3, 0.2], "upper": [0.6, 0.5, 0.4, 0.3]}


@pytest.mark.parametrize(
    ("places", "expected"),
    [("0,0.3,1", {"at": [0, 0.3, 1]}), ("1,6,21", {"years": [2000, 2005, 2020]}), ("1,2,3", None)],
)
def test_effort_knots_span_the_history(tmp_path, places, expected):
    effort = read(tmp_path, "2000,2010,2020", places).settings["fleets"]["fleet"]["effort"]
    assert effort.items() >= (expected or {"years": [2000, 2010, 2020]}).items()


def test_a_workbook_and_a_european_csv_equal_the_plain_one(tmp_path):
    book = openpyxl.Workbook()
    for name, text in (SHEETS | {"Data": "L50,99\n"}).items():
        sheet = book.create_sheet(name)
        for line in ["Slot,Column1", *text.splitlines()]:
            sheet.append([float(cell) if cell[:1].isdigit() else cell for cell in line.split(",")])
    book.save(tmp_path / "bream.xlsx")
    workbook = read_openmse_om(tmp_path / "bream.xlsx")
    european = read(tmp_path, saved=lambda text: text.replace(",", ";").replace(".", ",").encode("utf-16"))
    assert workbook.settings == european.settings == read(tmp_path).settings
    assert workbook.unused[-1] == "the sheet 'Data'"


@pytest.mark.parametrize(
    ("old", "new", "message"),
    [
        ("h,0.6,0.8", "h,0.1,0.8", r"Stock\.csv, line 5: h cannot be used: must be above 0\.2"),
        ("h,0.6,0.8\nSRrel,2", "h,0.6,1.8", "line 5: h must be at most 1"),
        ("K,0.4,0.5", "K,0,4,0,5", "line 8: K takes a value, or a lower and an upper bound"),
        ("K,0.4,0.5", "K,0.4,O.5", "line 8, K: 'O.5' is not a number"),
        ("K,0.4,0.5", "K,0.4,#REF!", "line 8, K: '#REF!' is not a number"),
        ("K,0.4,0.5", "K,,0.5", "line 8: K has a gap"),
        ("Linf,50,60\nK,0.4,0.5", "Linf", "no numbers for Linf, K"),
        ("maxage,4", "maxage,4000", "line 2: maxage cannot be used: .* 500"),
        ("M,0.3,0.2,", "M,0.3,0.2,0.1,", "M has 3 values. Give one, two, or one for each of 4 ages"),
        ("SRrel,2", "SRrel,3", r"SRrel is 3, but must be 1 \(Beverton-Holt\) or 2"),
        ("EffLower,0,", "EffLower,", r"Fleet\.csv, line 4: EffLower needs 3 values"),
        ("LFS,0.8,1\nisRel,TRUE", "LFS,20,25", "LFS is always above Linf.* unless isRel is FALSE"),
        ("LFS,0.8,1\n", "", "LFS has no number"),
        ("Cobs,0.2", "Cobs,-0.2", r"Obs\.csv, line 1: Cobs cannot be used: must be at least 0"),
        ("nsim,3", "nsim,2.5", "nsim is 2.5, but must be a whole number"),
    ],
)
def test_faults_name_the_slot(tmp_path, old, new, message):
    with pytest.raises(mse.InputError, match=message):
        read(tmp_path, old, new)


def test_time_blocks_replace_the_constant_selectivity(shared):
    fleet = read_openmse_om(shared / "data/openmse/barred_sand_bass.xlsx").settings["fleets"]["fleet"]
    assert fleet["selectivity"]["full"] == [243, 247]
    assert list(fleet["selectivity_from"]) == ["57", "58", "59", "61", "114"]
    assert fleet["selectivity_from"]["114"]["l5"] == [353, 357]


def test_data_are_not_an_operating_model(shared):
    with pytest.raises(mse.InputError, match="not a filled-in openMSE operating model"):
        read_openmse_om(shared / "data/openmse/new_data_example.xlsx")


@pytest.mark.parametrize(("name", "last_year"), [("barred_sand_bass", 117), ("chile_hake", 2016)])
def test_the_published_workbooks_run(shared, name, last_year):
    with pytest.warns(UserWarning, match="Not used: .*Mgrad"):
        scenario = mse.load_scenario(shared / f"data/openmse/{name}.xlsx")
    result = mse.run_mse(scenario, mps=["curE", "NFref"], nsim=4)
    assert list(result.year) == list(range(last_year + 1, last_year + 51))
    final = result.ssb.isel(year=-1)
    assert np.all(final.sel(mp="NFref") > final.sel(mp="curE"))


@pytest.mark.parametrize(
    ("old", "new"),
    [
        ("isRel,TRUE", 'isRel,"""TRUE"""'),
        ("a,1.5e-05", "a,1.5e-05,,# kg"),
        ("b,3", "b,3,# by eye"),
        ("nyears,21", "nyears,21,,2000-2020"),
        ("M,0.3,0.2,", "M,0.3,0.2,,4,"),
        ("D,0.3,0.5", "D,0.3,0.5,0.4,midpoint"),
        ("b,3", "b,3,3.1"),
    ],
)
def test_only_the_first_cells_of_a_slot_count(tmp_path, old, new):
    assert read(tmp_path, old, new).settings == read(tmp_path).settings


@pytest.mark.filterwarnings("ignore:.*Not used")
def test_a_model_in_numbers(tmp_path):
    read(tmp_path, "a,1.5e-05\nb,3", "a,1\nb,0")
    assert mse.load_scenario(tmp_path / "bream_Stock.csv").stock.weight == 1


def test_a_dome_that_falls_to_zero_has_the_width_that_msetool_gives_it(tmp_path):
    fleet = read(tmp_path, "isRel", "Vmaxlen,0,0\nisRel").settings["fleets"]["fleet"]
    assert fleet["selectivity"]["at_linf"] == 1e-15


@pytest.mark.parametrize("faulty", ["K,0,0,set in code", "K,see below", "K,#REF!"])
def test_a_setting_mends_a_slot(tmp_path, command, faulty):
    (tmp_path / "bream.csv").write_text("".join(SHEETS.values()).replace("K,0.4,0.5", faulty))
    (tmp_path / "mended.toml").write_text('extends = "bream.csv"\n[stock]\nk = 0.3\n')
    assert command("check", "bream.csv").status == 2
    for arguments in (["bream.csv", "--set", "stock.k=0.3"], ["mended.toml"]):
        done = command("check", *arguments)
        assert "is valid: 3 simulations" in done.out
        assert "Not used: Mgrad; pstar. Results may differ" in done.err
