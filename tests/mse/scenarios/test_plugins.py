"""The ways to name a procedure."""

import functools
import json
import sys
import types

import numpy as np
import pytest
from numpy.testing import assert_allclose, assert_array_equal

import mse
from management_procedures.library import registry
from tests.base_case import BASE, run
from tests.small_studies import SMALL_TOML

SOURCE = "def half(data, share=0.5):\n    return share * data.catch[-1]\n"


def half(data, share=0.5):
    return share * data.catch[-1]


def test_a_function_a_file_and_an_entry_point_give_the_same_run(tmp_path, monkeypatch, request):
    (tmp_path / "my_rules.py").write_text(SOURCE)
    package = tmp_path / "my_rules-1.dist-info"
    package.mkdir()
    (package / "METADATA").write_text("Name: my-rules\nVersion: 1\n")
    (package / "entry_points.txt").write_text("[mse.management_procedures]\nInstalled = my_rules:half\n")
    monkeypatch.syspath_prepend(tmp_path)
    registry._plugins.cache_clear()
    request.addfinalizer(registry._plugins.cache_clear)
    result = run(
        [
            functools.partial(half, share=0.9),
            f"{tmp_path}/my_rules.py:half(share=0.9)",
            "Installed(share=0.9)",
        ]
    )
    assert result.mp.values.tolist() == ["half", "half(share=0.9)", "Installed(share=0.9)"]
    for catch in result.catch[0]:
        assert_allclose(catch, [result.hist_catch.values[0, -1] * 0.9**year for year in range(1, 21)])


def test_a_file_and_the_module_beside_it_reach_the_workers(tmp_path):
    (tmp_path / "shares_beside.py").write_text("SHARE = 0.5\n")
    (tmp_path / "rule.py").write_text(
        "import shares_beside\n" + SOURCE.replace("share *", "shares_beside.SHARE *")
    )
    assert_array_equal(run(f"{tmp_path}/rule.py:half", workers=2).catch, run(half).catch)


def test_a_scenario_defines_variants_and_averages():
    procedures = {
        "low": {"base": "CC1", "reduction": 0.5},
        "CC1": {"years": 1, "max_tac": float("inf")},
        "blend": {"average": ["low", "AvC"], "weights": [3, 1]},
    }
    result = run(["low", "CC1", "blend", "CC1(reduction=0.1, name=mild)"], {"procedures": procedures})
    last, mean = result.hist_catch.values[0, -1], result.hist_catch.values[0].mean()
    assert_allclose(result.tac[0, :, 0], [last / 2, last, 0.375 * last + 0.25 * mean, 0.9 * last])
    assert json.loads(result.attrs["scenario"])["procedures"] == procedures


def test_an_assessment_can_be_fitted_only_to_watch():
    result = run(["AvC", "AvC(monitor=['SRA'])"], {"projection_years": 1}, "bottomfish", nsim=1)
    assert result.tac[0, 0] == result.tac[0, 1]
    assert result.estimated_ssb[0, 0].isnull()
    assert_allclose(result.estimated_ssb[0, 1], result.hist_ssb[0, -1], rtol=0.5)


@pytest.mark.parametrize(
    ("mps", "message"),
    [
        (["AvC", "DD_4010"], "no procedure 'DD_4010'. Did you mean 'SP_4010'"),
        (["AvC", "AvC"], "Two procedures are named 'AvC'"),
        ([], "no procedure to test"),
        (5, "must be a list"),
        ({"AvC": half}, "must be a list"),
        ([5], "a name or a function"),
        ([lambda: 1], "must take the data"),
        (["Islope1(gian=1)"], "Did you mean 'gain'"),
        (["Islope1(0.2)"], "write each parameter once"),
        (["Islope1(gain=1, gain=2)"], "write each parameter once"),
        (["Islope1(gain=1/3)"], "write each parameter once"),
        (["AvC(monitor=['SAR'])"], "no assessment 'SAR'"),
        (["Fdem"], "Fdem needs data that this scenario cannot supply: k "),
        (["MRreal"], "Divide the stock under"),
        (["absent.py:rule"], "no file absent.py"),
        (["mine.py"], "add the function's name"),
    ],
)
def test_a_procedure_that_cannot_run_is_refused_before_any_other_runs(mps, message):
    def first(data):
        raise KeyboardInterrupt

    with pytest.raises(mse.InputError, match=message):
        run([first, *mps] if isinstance(mps, list) and mps else mps)


@pytest.mark.parametrize(
    ("source", "message"),
    [
        (SOURCE.replace("half", "halve"), "no function 'half'. Did you mean 'halve'"),
        ("def half(data:\n", "SyntaxError.*line 1"),
        ("\nimport not_installed_anywhere\n", "line 2: ModuleNotFoundError"),
        ("import sys\nsys.exit(1)\n", "line 2: SystemExit"),
    ],
)
def test_a_faulty_file_is_refused_with_its_line(tmp_path, source, message):
    (tmp_path / "rule.py").write_text(source)
    with pytest.raises(mse.InputError, match=message):
        run(f"{tmp_path}/rule.py:half")


def test_a_scenario_never_runs_code(tmp_path):
    (tmp_path / "rule.py").write_text("raise KeyboardInterrupt")
    name = f"{tmp_path}/rule.py:half"
    for changes in ({"mps": [name]}, {"mps": ["mine"], "procedures.mine.base": name}):
        with pytest.raises(mse.InputError, match=r"never runs code|no procedure"):
            run(None, changes)


@pytest.mark.parametrize("kind", ["scenario", "child", "result", "sweep", "factor"])
def test_no_command_runs_code_that_a_file_names(kind, command, tmp_path):
    (tmp_path / "x.py").write_text("open('ran', 'w').close()\n" + SOURCE)
    line, file = 'mps = ["x.py:half"]\n', "result.nc" if kind == "result" else f"{kind}.toml"
    (tmp_path / "scenario.toml").write_text(SMALL_TOML + line)
    (tmp_path / "child.toml").write_text('extends = "scenario.toml"')
    (tmp_path / "sweep.toml").write_text('scenario = "generic-stock"\n' + line)
    (tmp_path / "factor.toml").write_text('scenario = "generic-stock"\nfactors.mps = [["x.py:half"]]')
    if kind == "result":
        scenario = json.dumps(mse.load_scenario("scenario.toml").to_dict())
        mse.save(run("AvC").assign_attrs(scenario=scenario), file)
    for arguments in (["check"], ["sweep", "--out", "out"], ["run"]):
        done = command(*arguments, file)
        assert done.status == 2 and ("never runs code" in done.err or "is a sweep" in done.err)
    assert not (tmp_path / "ran").exists()
    if kind == "scenario":
        assert command("check", file, "--mp", "x.py:half").status == 0


def test_a_scenario_and_a_sweep_set_the_parameters_of_a_plugin(tmp_path):
    (tmp_path / "rule.py").write_text(SOURCE)
    factors, name = {"procedures.half.share": [0.2, 0.7]}, f"{tmp_path}/rule.py:half"
    for mp in (half, name):
        result = mse.sweep(BASE, tmp_path / "out", factors=factors, mps=mp, workers=1)
        assert_allclose(result.tac[:, 0, 0, 0] / result.hist_catch[:, 0, -1], [0.2, 0.7])
    tables = {"procedures": {"half": {"share": 0.3}, "capped": {"base": "half", "max_tac": 1}}}
    result = run([name, f"{name}(share=0.1)", "capped"], tables)
    assert_allclose(result.tac[0, :, 0], [*result.hist_catch.values[0, -1] * np.array([0.3, 0.1]), 1])
    with pytest.warns(UserWarning, match="procedures.half.share replaces the value"):
        run(mse.get_mp(half, share=0.9), tables)
    with pytest.raises(mse.InputError, match=r"give it too: --mp FILE\.py:half"):
        run("AvC", tables)
    with pytest.warns(UserWarning, match="changes none of the procedures"):
        mse.sweep(BASE, tmp_path / "out", factors={"procedures.CC1.years": [1, 2]}, mps="AvC", workers=1)


IMPORTS = {
    "top": "import settings\ndef top(data): return settings.TAC",
    "inside": "def inside(data):\n    from settings import TAC\n    return TAC",
    "package": "def package(data):\n    from lib import rules\n    return rules.tac()",
    "cached": "import functools, settings\n@functools.cache\ndef tac(): return settings.TAC\n"
    "def cached(data): return tac()",
}


def plugins_in(folder, tac):
    (folder / "lib").mkdir(parents=True, exist_ok=True)
    (folder / "settings.py").write_text(f"TAC = {tac}")
    (folder / "lib/__init__.py").touch()
    (folder / "lib/level.py").write_text(f"import lib\nTAC = {tac}")
    (folder / "lib/rules.py").write_text("def tac():\n    from . import level\n    return level.TAC")
    (folder / "mp.py").write_text("\n".join(IMPORTS.values()))
    return [f"{folder}/mp.py:{name}(name='{folder.name} {name}')" for name in IMPORTS]


@pytest.mark.parametrize("workers", [1, 2])
def test_each_plugin_gets_the_modules_beside_it_as_they_are_now(workers, tmp_path, monkeypatch):
    monkeypatch.setitem(sys.modules, "settings", own := types.ModuleType("settings"))
    mps = plugins_in(tmp_path / "a", 10) + plugins_in(tmp_path / "b", 20)
    result = run(mps, workers=workers, store=tmp_path / "store", on_failure="raise")
    assert result.tac[1, :, -1].values.tolist() == [10] * 4 + [20] * 4
    plugins_in(tmp_path / "a", 30)
    assert run(mps, store=tmp_path / "store").tac[1, :, -1].values.tolist() == [30] * 4 + [20] * 4
    assert sys.modules["settings"] is own
