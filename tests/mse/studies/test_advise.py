import csv
import json
import re
import shlex
import subprocess
import sys
from pathlib import Path

import pytest

import mse

ROOT = Path(__file__).resolve().parents[3]
DATA = mse.Data(year=range(2001, 2005), catch=[100, 110, 120, 130], index=[1, 1, 2, 4], l50=30)
PLUGIN = "def half(data):\n    print('thinking')\n    return data.catch[-1] / 2\n"


def run(folder, *arguments):
    program = f"import sys; sys.path.insert(0, {str(ROOT)!r}); from mse.cli.app import main; main()"
    command = [sys.executable, "-c", program, *map(str, arguments)]
    return subprocess.run(command, cwd=folder, capture_output=True, text=True, check=False)


@pytest.fixture
def folder(tmp_path):
    (tmp_path / "stock.csv").write_text("year,catch,price\n2001,100,1\n2002,120,2\n")
    (tmp_path / "mine.py").write_text(PLUGIN)
    return tmp_path


@pytest.mark.filterwarnings("ignore:.*Not used")
def test_advice_equals_that_of_dlmtool(shared):
    with (shared / "reference/openmse-advice.csv").open() as stream:
        rows = list(csv.DictReader(stream))
    ours = [mse.advise(shared / "data/openmse" / row["file"], row["mp"])[row["mp"]].tac for row in rows]
    assert len(rows) == 12
    assert ours == pytest.approx([float(row["tac"]) for row in rows], rel=1e-4)


def test_advice_by_name_or_function():
    def last(data):
        return data.catch[-1]

    advice = mse.advise(DATA, ["AvC", "CC1(years=2)", "Iratio(max_change=0.1)", "matlenlim", last])
    assert [each.tac for each in advice.values()] == pytest.approx([115, 125, 143, None, 130])
    assert advice["matlenlim"].size_limit == 30


def test_fixed_catches_come_first():
    mp = mse.get_mp("AvC", fixed_catches=[7, 8])
    tacs = [mse.advise(DATA.replace(last_historical_year=year), mp)["AvC"].tac for year in (2004, 2003, 2002)]
    assert tacs == [7, 8, 105]


def test_advice_is_that_of_the_closed_loop():
    seen = []

    def recorded(data):
        seen.append(data)
        return mse.get_mp("Islope1")(data)

    result = mse.run_mse("generic-stock", mps=[recorded], nsim=1)
    assert len(seen) > 1
    for data in seen:
        in_loop = result.tac.sel(year=data.advice_year).item()
        assert mse.advise(data, "Islope1")["Islope1"].tac == pytest.approx(in_loop, rel=1e-12)


@pytest.mark.parametrize(
    ("mps", "message"),
    [
        (
            ["Fratio", "IT10"],
            r"(?s)Fratio cannot run, because the data lack abundance .*; m \(.*IT10.*index_ref",
        ),
        ("FMSYref", "only a simulation knows"),
        ("Avc2", "Did you mean 'AvC'"),
        (["AvC", "AvC"], "Two procedures are named"),
        (lambda data: -1, "gives no advice: its tac is -1"),
        (lambda data: data.catch[99], "failed on these data. IndexError"),
        (lambda data: data.catch, "failed on these data"),
    ],
)
def test_why_there_is_no_advice(mps, message):
    with pytest.raises(mse.InputError, match=message):
        mse.advise(DATA, mps)


@pytest.mark.filterwarnings("ignore:The index")
def test_gaps_are_named_when_a_rule_gives_nothing():
    with pytest.raises(mse.InputError, match="index in 1 of 4 years, last in 2001"):
        mse.advise(DATA.replace(index=[1, None, None, None]), "Iratio")


def test_a_model_that_did_not_converge_warns():
    with pytest.warns(UserWarning, match="did not converge"):
        mse.advise(DATA, lambda data: mse.Advice(tac=100, converged=False))


@pytest.mark.parametrize(("tac", "times"), [(1300, "10 times the last"), (2.6, "0.02 times the last")])
def test_advice_far_from_the_catches_warns(tac, times):
    with pytest.warns(UserWarning, match=times):
        mse.advise(DATA, lambda data: tac)


def test_an_index_in_doubt_warns(tmp_path):
    (tmp_path / "a.csv").write_text(
        "year,catch,index_a,index_b\n2001,9,2,1\n2002,9,0,1\n2003,9,,1\n2004,9,,1\n"
    )
    with pytest.warns(UserWarning) as caught:
        assert mse.advise(tmp_path / "a.csv", "GB_slope")["GB_slope"].tac == pytest.approx(7.2)
    said = " ".join(str(each.message) for each in caught)
    assert all(words in said for words in ("'a' drives GB_slope", "ends in 2002", "is zero in 2002"))


def test_json_holds_the_advice_alone(folder):
    done = run(folder, "advise", "stock.csv", "--mp", "AvC", "MRreal", "--mp", "mine.py:half", "--json")
    closure = {"closed_areas": [1], "reallocate_effort": True}
    assert (done.returncode, json.loads(done.stdout)) == (0, {"AvC": 110, "half": 60, "MRreal": closure})
    assert "Not used: price" in done.stderr


def test_one_procedure_without_data_does_not_hide_the_others(folder):
    done = run(folder, "advise", "stock.csv", "--mp", "Iratio", "--mp", "AvC", "--json")
    assert (done.returncode, json.loads(done.stdout)) == (2, {"Iratio": None, "AvC": 110})
    assert "Iratio cannot run, because the data lack index" in done.stderr


def test_without_a_procedure_the_possible_ones_are_named(folder):
    done = run(folder, "advise", "stock.csv")
    assert done.returncode == 2
    assert "AvC, CC1" in done.stderr
    assert "Iratio" not in done.stderr


def test_the_examples_of_the_manual(tmp_path, monkeypatch, capsys):
    blocks = re.findall(r"```(\w+)\n(.*?)```", (ROOT / "docs/files.md").read_text("utf-8"), re.DOTALL)
    series, console, python, check, assessment = (text for _, text in blocks)
    (tmp_path / "bream.csv").write_text(series)
    for example in (console + check).split("$ mse ")[1:]:
        command, printed = example.split("\n", 1)
        assert run(tmp_path, *shlex.split(command)).stdout == printed
    monkeypatch.chdir(tmp_path)
    exec(python)
    assert capsys.readouterr().out == python.rpartition("# ")[2]
    (tmp_path / "ages.csv").write_text(assessment)
    assert mse.read_data("ages.csv").catch_at_age.shape == (2, 2, 3)
