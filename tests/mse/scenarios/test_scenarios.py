"""Reading, extending, changing and writing scenarios."""

import re
import tomllib
import typing
from pathlib import Path

import numpy as np
import pytest
from pydantic import BaseModel

import mse
from mse.scenarios.shipped import shipped
from mse.scenarios.tables import parse_assignments
from operating_models.settings.fishery import Knots
from operating_models.settings.stock import Group, LifeHistory
from tests.base_case import BASE, BUSY, GROWTH, by, free, run
from tests.small_studies import assert_same, command

DOCS = Path(__file__).parents[3] / "docs"


@pytest.mark.parametrize("source", [*shipped(), BASE, BUSY], ids=lambda each: str(each)[:16])
def test_a_saved_scenario_reads_back_the_same(source, tmp_path):
    mse.save_scenario(source, tmp_path / "scenario.toml")
    written = mse.load_scenario(tmp_path / "scenario.toml").model_dump(mode="json")
    assert written == mse.load_scenario(source).model_dump(mode="json")


def test_a_scenario_built_in_python_runs_as_its_dict_does():
    assert_same(run(base=mse.Scenario(**BASE), nsim=np.int64(3)), run(nsim=3))


def test_extending_merges_tables_and_replaces_values(tmp_path):
    (tmp_path / "parts").mkdir()
    (tmp_path / "parts" / "parent.toml").write_text(
        'extends = "generic-stock"\n'
        'stock.m = { distribution = "lognormal", mean = 0.2, cv = 0.1, high = 1 }\n'
        "fleets.fleet.effort = { years = [1, 50], low = [0, 1], high = [1, 2] }\n"
    )
    (tmp_path / "child.toml").write_text(
        'extends = "parts/parent.toml"\nunset = ["stock.l95"]\nmps = ["AvC"]\n'
        '[stock]\nl50_to_l95 = 5\nm = { distribution = "lognormal", mean = 0.3, cv = 0.1 }\n'
        "[fleets.fleet]\nselectivity.l5 = 20\neffort = { years = [1, 50], low = [0, 0.5] }\n"
    )
    scenario = mse.load_scenario(tmp_path / "child.toml")
    stock, fleet = scenario.stock, scenario.fleets["fleet"]
    assert (scenario.name, scenario.description, scenario.mps) == ("child", "", ("AvC",))
    assert (stock.linf, stock.l95, stock.l50_to_l95) == (100, None, 5) and "high" not in stock.m
    assert (fleet.selectivity.l5, fleet.selectivity.full) == (20, 50)
    assert fleet.effort == {"years": [1, 50], "low": [0, 0.5]}


def test_assignments_are_toml_or_plain_text_and_an_empty_one_removes():
    texts = ["stock.m=[0.1, 0.3]", "recruitment.curve = ricker", "recruitment.sd=", "stock.plus_group=false"]
    scenario = mse.load_scenario("generic-stock", overrides=parse_assignments(texts))
    assert (scenario.stock.m, scenario.stock.plus_group) == ([0.1, 0.3], False)
    assert (scenario.recruitment.curve, scenario.recruitment.sd) == ("ricker", None)


@pytest.mark.parametrize("encoding", ["utf-8-sig", "utf-16", "cp1252"])
def test_a_file_saved_on_windows_is_read_and_a_guessed_code_page_is_told(tmp_path, encoding, recwarn):
    (tmp_path / "s.toml").write_bytes('extends = "bottomfish"\r\ndescription = "Côte"\r\n'.encode(encoding))
    assert mse.load_scenario(tmp_path / "s.toml").description == "Côte"
    assert ["is not UTF-8" in str(each.message) for each in recwarn] == [True] * (encoding == "cp1252")


@pytest.mark.parametrize(
    ("changes", "message"),
    [
        ({"stock.mm": 0.2}, "stock: there is no key 'mm'. Did you mean 'm'"),
        ({"stock.mm": None}, "stock.mm is not set, so it cannot be removed. Did you mean 'm'"),
        ({"stock.m": None}, "stock: m must be given"),
        ({"self": 1}, "no key 'self'"),
        ({"stock": 3}, "stock: must be a table, not 3"),
        ({"format": 2, "new_key": 1}, "reads 1, not 2. Upgrade"),
        ({"format": "1"}, "Write format = 1"),
        ({"nsim": 2.5}, "nsim: must be a whole number, not 2.5"),
        ({"max_f": True}, "max_f: cannot be true or false"),
        ({"history.years": True}, "history.years: cannot be true or false"),
        ({"history.last_year": 10**20}, "history.last_year: must be less than"),
        ({"data_lag": 30}, "below the 30 years"),
        ({"metrics": ["P5O"]}, "metrics: There is no metric 'P5O'"),
        ({"recruitment.steepness": 0.1}, "recruitment.steepness: must be above 0.2, but reaches 0.1"),
        ({"recruitment.steepness": [0.8, 1.1]}, "must be at most 1"),
        ({"recruitment.r0": 1e308}, "too large to compute"),
        ({"stock.m": float("nan")}, "stock.m: must be a number, a range"),
        ({"stock.m": 10**400}, "stock.m: must be a number, a range"),
        ({"stock.m": [0.3, 0.1]}, "0.3 is above 0.1"),
        ({"stock.m": [0.3, 0.2, 0.1]}, 'write an array as {by = "age"'),
        ({"stock.m": np.full(10, 0.2)}, "name the array's axes"),
        ({"stock.m": by("age", [0.2] * 9)}, "9 ages are given, but the stock has 10"),
        ({"stock.m": by("year", [0.2] * 9)}, "9 years are given, but the history has 30"),
        ({"stock.m": by("year age", [[0.2], [0.2, 0.3]])}, "nested by year then age"),
        ({"stock.m": {"distribution": "gamma"}}, "no distribution 'gamma'"),
        ({"stock.m": {"distribution": "normal", "mean": 0.2, "sd": 0.1}}, "bound the distribution"),
        ({"stock.m": {"distribution": "lognormal", "mean": "x", "cv": 0.1}}, "mean must be a number"),
        ({"recruitment.sd": by("year", [0.2] * 30)}, "can vary only by sim"),
        ({"observation.index_sd": by("sim", [0.2])}, "observation.index_sd: only 1 simulations"),
        ({"stock.k_sd": 0.1}, "k_sd needs a growth curve"),
        ({"stock.weight_b": 2.9}, "weight_b goes with weight_a"),
        (GROWTH | {"stock.maturity": None, "stock.l50": 500, "stock.l95": 600}, "l50 must be below linf"),
        (GROWTH | {"stock.correlation.linf_k": -0.5}, "stock.linf is correlated .* must be a range"),
        (GROWTH | {"observation.length_bin_width": 1e-6}, "2 to 1000 classes"),
        ({"history.depletion": 0.3}, "would rescale fleets.fleet.f"),
        ({"fleets.fleet": {"f": None, "effort": 1}}, "effort needs history.depletion"),
        ({"fleets.fleet.f": by("year", [0.1] * 50)}, "50 years are given, but the history has 30"),
        ({"fleets.fleet.f": {"years": [1991, 2020], "low": [0, 1]}}, "outside the history, 1 to 30"),
        ({"fleets.fleet.f": {"at": [0, 1], "low": [0, 1], "high": []}}, "fleets.fleet.f: .*same length"),
        ({"fleets.fleet.f": 5, "history.start": "equilibrium"}, "cannot persist"),
        ({"fleets.fleet.selectivity_from": {2005: free([1] * 10)}}, "no year 2005. Its years are 1 to 50"),
        ({"fleets.fleet.selectivity_from": {1: free([1] * 10)}}, "1 is the first year"),
        ({"fleets.fleet.selectivity": {"kind": "logistic", "a50": 3}}, "takes a50, a95; or a50, slope"),
        ({"fleets.fleet.selectivity": {"kind": "logistic", "a50": 40, "a95": 50}}, "stays below 1%"),
        ({"fleets.fleet.selectivity": {"kind": "double-normal", "l5": 3, "full": 5}}, "needs stock.linf"),
        ({"surveys.trawl.selectivity": free([1, 1])}, "surveys.trawl.selectivity.values: 2 ages"),
        ({"surveys.trawl.missing_years": [2005]}, "surveys.trawl.missing_years: the run has no year 2005"),
        ({"surveys.trawl": {"units": "numbers", "weight": 2}}, "takes no weight"),
        ({"observation.samples_from": 2005}, "samples_from: the run has no year 2005"),
        ({"observation.reported_share_by_age": [1, 0.5]}, "is a range"),
        ({"observation.age_samples_by_fleet.flet": 5}, "Did you mean 'fleet'"),
        ({"areas.fractions": [0.5, 0.5]}, "every area but the last"),
        ({"areas": {"fractions": [0.9], "staying": 0.1}}, "areas.staying is too low"),
        ({"areas.movement": [[1, 0], [0, 1]]}, "reach every area"),
        (
            {"procedures.mine": {"base": "AvC", "max_chang": 1}},
            "procedures.mine: .*Did you mean 'max_change'",
        ),
        ({"procedures.mine": {"base": "Fdem", "rule": print}}, "holds numbers, text, lists and tables"),
        ({"conditioning.file": "cod.dat"}, "the fit supplies history, stock, fleets, recruitment.r0"),
    ],
)
def test_a_faulty_setting_is_refused_by_name(changes, message):
    with pytest.raises(mse.InputError, match=message), np.errstate(all="ignore"):
        run("curE", changes)


def test_an_index_error_that_a_conditioned_scenario_would_not_use_is_refused():
    with pytest.raises(mse.InputError, match=r"surveys\.NAME\.sd"):
        mse.load_scenario("cod-mc", overrides={"observation.index_sd": 0.3})


@pytest.mark.parametrize(
    ("options", "message"),
    [
        ({"base": 5}, "must be a name, a path"),
        ({"base": "generic_stok"}, "Did you mean 'generic-stock'"),
        ({"base": "nsim = 5\nseed = 1"}, "by its name or its file's path"),
        ({"changes": ["nsim=5"]}, "overrides must be a dict"),
        ({"data_dir": 5}, "no data folder 5"),
        ({"nsim": 0}, "nsim: must be greater than or equal to 1"),
        ({"seed": -1}, "seed: must be greater than or equal to 0"),
        ({"sims": [2]}, "from 0 to 1"),
        ({"workers": 0}, "workers"),
        ({"on_failure": "stop"}, "'continue' or 'raise'"),
    ],
)
def test_a_faulty_argument_is_refused(options, message):
    with pytest.raises(mse.InputError, match=message):
        run(**options)


@pytest.mark.parametrize(
    ("text", "options", "message"),
    [
        ("nsim = 5\nseed = 1,5\n", (), "s.toml is not valid TOML.*line 2.*'seed = 1,5'"),
        ("", (), "s.toml: history, stock, fleets, recruitment.steepness must be given"),
        ('extends = "s.toml"', (), "extends itself"),
        ('extends = "bottomfsh"', (), "s.toml: .*Did you mean 'bottomfish'"),
        ('extends = "bottomfish"\nunset = ["stock.lnf"]', (), "s.toml: unset: .*Did you mean 'linf'"),
        ('extends = "bottomfish"\n[stock]\nnsim = 5', (), "s.toml: stock: there is no key 'nsim'"),
        ('extends = "cod-mc"', (), "needs the data file .* --data DIR"),
        ('extends = "bottomfish"', ("--set", "stock.m"), "write KEY=VALUE"),
        ('extends = "bottomfish"', ("--set", "stock.m=[0.1,"), "not valid TOML"),
        ('extends = "bottomfish"', ("--set", "stock.m=0,3"), "stock.m: must be a number"),
    ],
)
def test_the_command_gives_one_message_and_exits_2(tmp_path, capsys, text, options, message):
    (tmp_path / "s.toml").write_text(text)
    code, table, errors = command(capsys, "run", tmp_path / "s.toml", *options)
    assert (code, table, errors.count("\n")) == (2, "", 1)
    assert re.search(message, errors)


def tables_within(annotation):
    if isinstance(annotation, type) and issubclass(annotation, BaseModel):
        yield annotation
        inner = [field.annotation for field in annotation.model_fields.values()]
    else:
        inner = typing.get_args(annotation)
    for each in inner:
        yield from tables_within(each)


@pytest.mark.parametrize("table", dict.fromkeys([*tables_within(mse.Scenario), Knots]))
def test_every_key_is_in_its_section_of_the_manual(table):
    heading = {
        "Group": "`[stock.groups",
        "Table": "A curve of your own",
        "Covariate": "Covariates",
        "CurveFitting": "`[recruitment.fit",
        "Recruitment": "`[recruitment]",
        "Span": "Spans",
        "ReferencePoints": "`[reference_points",
        "Stock": "`[stock]",
        "Scenario": "The run",
        "Curve": "Curves",
        "Knots": "Knots",
        "Conditioning": "`[conditioning]",
        "AssumedLifeHistory": "`[conditioning.life_history",
    }.get(table.__name__)
    sections = re.split(r"^##+ ", (DOCS / "scenarios.md").read_text(encoding="utf-8"), flags=re.MULTILINE)
    if table.__name__ in ("Objective", "Search"):
        section = (DOCS / "objectives.md").read_text(encoding="utf-8")
    else:
        (section,) = (each for each in sections if each.startswith(heading or f"`[{table.__name__.lower()}"))
    rows = "\n".join(line for line in section.splitlines() if line.startswith("|"))
    own = table.model_fields.keys() - (LifeHistory.model_fields.keys() if table is Group else set())
    assert not own - set(re.findall(r"`\[?(\w+)[]`.]", rows))


def test_the_scenarios_in_the_manual_run():
    examples = re.findall(
        r"```toml\n(.*?)```", (DOCS / "scenarios.md").read_text(encoding="utf-8"), re.DOTALL
    )
    assert len(examples) >= 3
    for example in examples:
        assert np.isfinite(run(None, {"projection_years": 3}, tomllib.loads(example), nsim=2).ssb).all()
