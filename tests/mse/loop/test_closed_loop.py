"""The timing of advice, what procedures are given, and what happens when they fail."""

import pickle

import numpy as np
import pytest
from numpy.testing import assert_allclose, assert_array_equal

import mse
from operating_models.interface.data import fields_of
from tests.base_case import GROWTH, constant, run, seen
from tests.small_studies import SMALL_TOML, command

RAISED, NO_ADVICE, NOT_CONVERGED = 1, 2, 4


def fragile(data):
    data.state["calls"] = data.state.get("calls", 0) + 1
    if data.sim == 2 and data.state["calls"] == 5:
        raise ZeroDivisionError(f"no luck with {data.catch[-1]}")
    return 100 + data.state["calls"]


@mse.procedure(needs=["catch"], vectorised=True, name="fragile")
def fragile_batch(data):
    for state in data.state:
        state["calls"] = state.get("calls", 0) + 1
    calls = np.array([state["calls"] for state in data.state])
    if np.any((data.sim == 2) & (calls == 5)):
        raise ZeroDivisionError(f"no luck with {data.catch[0, -1]}")
    return 100 + calls


def test_advice_comes_at_each_interval_and_sees_data_up_to_the_lag():
    timing = {
        "history.last_year": 2020,
        "data_lag": 2,
        "interval": 3,
        "recruitment.sd": 0.5,
        "detail": ["age"],
    }
    batches, result = seen(["catch", "recruitment", "survey_at_age", "depletion", "m_at_age"], timing)
    assert [data.advice_year for data in batches] == list(range(2021, 2041, 3))
    assert result.year.values.tolist() == list(range(2021, 2041)) and np.isfinite(result.catch).all()

    def known(name, n_years):
        return np.hstack([result[f"hist_{name}"], result[name][:, 0]])[:, :n_years]

    for data in batches:
        assert data.year.tolist() == list(range(1991, data.advice_year - 2))
        assert data.last_historical_year == 2020 and data.m_at_age.shape == (2, data.year.size, 10)
        assert_array_equal(data.catch, known("catch", data.year.size))
        assert_array_equal(data.recruitment, known("recruitment", data.year.size))
        assert_allclose(data.depletion, known("ssb", data.year.size)[:, -1] / result.ssb0)
        numbers = known("numbers_at_age", data.year.size)
        assert_allclose(data.survey_at_age[:, :, 0], 200 * numbers / numbers.sum(axis=2, keepdims=True))


def test_a_reference_procedure_sees_the_truth_without_lag_and_others_never_do():
    changes = {"data_lag": 3, "recruitment.sd": 0.5}
    batches, result = seen(["true_ssb", "true_ssbmsy", "true_fmsy"], changes)
    assert_array_equal(batches[-1].true_ssb, result.ssb[:, 0, -2])
    assert_array_equal([batches[-1].true_fmsy, batches[-1].true_ssbmsy], [result.fmsy, result.ssbmsy])
    assert_allclose(run("FMSYref", changes).f_fmsy, 1)
    batches, _ = seen(None, changes)
    assert not [name for name in fields_of(batches[0]) if name.startswith("true_")]


def test_data_cannot_be_changed():
    for value in fields_of(seen(None, GROWTH)[0][-1]).values():
        assert not (isinstance(value, np.ndarray) and value.flags.writeable)


def test_fixed_catches_come_first_and_then_the_procedure():
    result = run("FMSYref(fraction=0.75, fixed_catches=[300, 200])", {"interval": 4})
    assert_allclose(result.catch[0, 0, :2], [300, 200])
    assert_allclose(result.f_fmsy[0, 0, 2:], 0.75)


def test_a_limit_on_change_starts_from_the_last_historical_catch():
    result = run(constant(tac=1).replace(max_change=0.1), {"interval": 2})
    assert_allclose(result.tac[0, 0], result.hist_catch.values[0, -1] * 0.9 ** np.repeat(range(1, 11), 2))


def test_each_simulation_has_its_own_state_and_reports_land_in_the_result():
    class Counter:
        calls = 0

        def __call__(self, data):
            self.calls += 1
            data.state["total"] = data.state.get("total", 0) + data.sim
            return mse.Advice(tac=self.calls, report={"my total": data.state["total"], "ssb": -1, "漁獲": 2})

    result = run([Counter(), "AvC"], {"interval": 10}, nsim=3)
    assert_array_equal(result.tac[:, 0, ::10], [[1, 2]] * 3)
    assert_array_equal(result.my_total[:, 0, ::10], [[0, 0], [1, 2], [2, 4]])
    assert result.my_total.count() == result["漁獲"].count() == 6
    assert result.reported_ssb.min() == -1 and result.ssb.min() > 0


@pytest.mark.parametrize("missing", [np.nan, None, -1, np.inf, np.ma.masked])
def test_the_last_advice_stands_when_there_is_none(missing):
    def gappy(data):
        return {31: 100, 32: missing, 33: 80}[data.advice_year]

    with pytest.warns(UserWarning, match="gappy gave no usable advice 2 times. The last advice stood"):
        result = run(gappy, {"projection_years": 3})
    assert_allclose(result.catch[:, 0], [[100, 100, 80]] * 2)
    assert_array_equal(result.status[:, 0], [[0, NO_ADVICE, 0]] * 2)


@pytest.mark.parametrize("needs", [[], ["true_fmsy"]])
def test_before_any_advice_the_last_historical_catch_stands(needs):
    with pytest.warns(UserWarning, match="40 times"):
        result = run(
            mse.procedure(lambda data: np.nan, needs=needs), {"observation.true_over_reported_catch": 2}
        )
    assert_allclose(result.catch, result.hist_catch.values[0, -1])
    assert len(mse.failures(result)) == 20


@pytest.mark.filterwarnings("ignore:.*no usable advice")
def test_only_a_procedure_that_never_advised_has_no_scores(tmp_path):
    def once(data):
        return 100 if (data.sim, data.advice_year) == (1, 36) else None

    unasked = constant("unasked", tac=np.nan).replace(fixed_catches=[100] * 20)
    result = run([constant("never", tac=np.nan), once, unasked], {"interval": 5})
    assert_array_equal(result.advice_rate, [[0, 0, np.nan], [0, 0.25, np.nan]])
    table = mse.performance(result).to_dataframe()
    assert table.loc["never"].isna().all() and table.P50.notna().tolist() == [False, True, True]
    assert not mse.judge(result, "Risk3<=1").meets_all.sel(mp="never")
    for part in (result, result.sel(mp=["never"])):
        assert "never" in mse.report(part, tmp_path / "report.html").read_text("utf-8")


def test_advice_from_a_model_that_did_not_converge_is_followed_and_flagged():
    with pytest.warns(UserWarning, match="did not converge 20 times"):
        result = run(constant(tac=50, converged=np.array([True, False])))
    assert_allclose(result.catch, 50)
    assert_array_equal(result.status[:, 0, 0], [0, NOT_CONVERGED])


@pytest.mark.parametrize(("mp", "workers"), [(fragile, 1), (fragile_batch, 1), (fragile, 2)])
def test_a_failure_spoils_nothing_else_and_can_be_replayed_from_the_saved_file(mp, workers, tmp_path):
    changes = GROWTH | {"observation.preset": "imprecise-biased", "nsim": 4}
    with pytest.warns(UserWarning, match="fragile raised an error 1 time.*simulation 2, year 35"):
        mse.save(run([mp, "AvC"], changes, workers=workers), tmp_path / "run.nc")
    result = mse.load(tmp_path / "run.nc")
    assert np.argwhere(result.status.sel(mp="fragile").values).tolist() == [[2, 4]]
    assert result.status[2, 0, 4] == RAISED
    assert_array_equal(result.tac[1:3, 0, 3:6], [[104, 105, 106], [104, 104, 106]])
    assert_array_equal(result.catch.sel(mp=["AvC"]), run("AvC", changes).catch)
    (failure,) = mse.failures(result)
    assert (failure.mp, failure.sim, failure.year, failure.data.state) == ("fragile", 2, 35, {"calls": 4})
    assert "raise ZeroDivisionError" in failure.traceback
    assert failure.data.catch[-1] == result.observed_catch[2, 0, 3]
    with pytest.raises(ZeroDivisionError) as replayed:
        mp(failure.data)
    assert failure.message == f"ZeroDivisionError: {replayed.value}"
    assert mse.failures(result, "AvC") == mse.failures(result.sel(sim=[0, 1])) == []
    with pytest.raises(mse.InputError, match="Did you mean 'fragile'"):
        mse.failures(result, "fragil")


@pytest.mark.parametrize("workers", [1, 2])
def test_a_run_can_stop_at_the_first_failure(workers):
    with pytest.raises(mse.ProcedureError, match="fragile failed in simulation 2, year 35") as stop:
        run(fragile, nsim=4, workers=workers, on_failure="raise")
    assert pickle.loads(pickle.dumps(stop.value)).failure.data.year[-1] == 34


def test_the_command_counts_failures_or_stops_at_the_first(tmp_path, capsys):
    (tmp_path / "small.toml").write_text(SMALL_TOML)
    (tmp_path / "mine.py").write_text("def broken(data):\n    return data.cach[-1]\n")
    arguments = ("run", tmp_path / "small.toml", "--mp", f"{tmp_path / 'mine.py'}:broken")
    code, table, errors = command(capsys, *arguments)
    assert code == 1 and "Warning: broken raised an error 18 times. It never advised" in errors
    assert {*next(line for line in table.splitlines() if "broken" in line).split()} == {"broken", "-"}
    code, table, errors = command(capsys, *arguments, "--stop-at-failure")
    assert (code, table) == (1, "") and "line 2, in broken" in errors and "Did you mean 'catch'" in errors


@pytest.mark.parametrize(
    ("advice", "message"),
    [
        ("100", "The tac must be one number"),
        (True, "The tac must be one number"),
        ([100, 200], "The tac must be one number"),
        ({"tac": 100}, "The tac is for 'tac', which is no fleet"),
        (1j, "The tac must be one number"),
        (mse.Advice(effort=-1), "the advised effort is -1"),
        (mse.Advice(f=0.1), "Only a reference procedure"),
        (mse.Advice(size_limit=40), "A size limit needs growth"),
        (mse.Advice(closed_areas=1), "closed_areas must be a list of areas from 1 to 1"),
        (mse.Advice(closed_areas=[0]), "closed_areas must be a list of areas from 1 to 1"),
        (mse.Advice(reallocate_effort="no"), "The reallocate_effort must be one number"),
        (mse.Advice(tac=1, report={"note": "text"}), "The report 'note' must be one number"),
        (mse.Advice(tac=1, report=[1]), "The report must be a dict"),
    ],
)
def test_advice_that_cannot_be_followed_is_a_failure_that_says_why(advice, message):
    with pytest.raises(mse.ProcedureError, match=message):
        run(lambda data: advice, on_failure="raise")


def test_a_procedure_that_exits_with_a_state_that_cannot_be_saved_is_only_a_failure():
    def awkward(data):
        data.state |= {"itself": data.state, "numbers": (n for n in range(3)), "kept": [1, np.ones(2)]}
        raise SystemExit(3)

    with pytest.warns(UserWarning, match="SystemExit: 3"):
        state = mse.failures(run(awkward, {"projection_years": 2}))[-1].data.state
    assert state["numbers"] == "<generator not kept>" and state["kept"][1].tolist() == [1, 1]


def test_ctrl_c_in_a_procedure_ends_the_run():
    def interrupted(data):
        raise KeyboardInterrupt

    with pytest.raises(KeyboardInterrupt):
        run(interrupted)
