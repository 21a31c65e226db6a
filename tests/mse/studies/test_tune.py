import json

import numpy as np
import pytest

import mse
from tests.small_studies import SMALL, Plugin, command


def tune(source, mp, parameter, **options):
    return mse.tune(source, mp, parameter, workers=1, **options)


@mse.procedure(needs=[], vectorised=True)
def fixed(data, level=1.0):
    return level**2


@mse.procedure(needs=[], vectorised=True)
def humped(data, level=1.0):
    """A catch that peaks at 50, where the level is 3.1."""
    return 50 - (level - 3.1) ** 2


def test_the_root_of_a_known_curve_is_found():
    tuning = tune(SMALL, fixed, "level", between=(1, 9), metric="Catch", target=49, tolerance=1e-3, nsim=2)
    assert tuning.value == pytest.approx(7, abs=1e-4)
    np.testing.assert_allclose(tuning.trials.Catch, tuning.trials.level**2, rtol=1e-7)


def test_the_tuned_procedure_meets_the_target_in_a_plain_run():
    options = {"nsim": 30, "overrides": {"projection_years": 30}}
    tuning = tune(SMALL, "FMSYref", "fraction", between=(0.2, 2), target=0.6, **options)
    again = mse.performance(mse.run_mse(SMALL, tuning.procedure, **options))
    assert again.P100.item() == tuning.achieved == pytest.approx(0.6, abs=6e-4)
    assert tuning.trials.P100.long_name == "P(SSB > SSBMSY)"
    assert again.P100_se.item() == tuning.standard_error
    assert (np.diff(tuning.trials.P100) <= 0).all(), "common random numbers leave no noise between trials"


def test_several_scenarios_count_by_their_weights():
    scenarios = [SMALL | {"name": f"x{x}", "observation": {"true_over_reported_catch": x}} for x in (1, 2)]
    options = {"between": (1, 9), "metric": "Catch", "target": 28, "tolerance": 1e-3, "nsim": 2}
    assert tune(scenarios, fixed, "level", weights=[1, 3], **options).value == pytest.approx(4, abs=1e-3)
    assert tune(scenarios, fixed, "level", **options).value == pytest.approx(np.sqrt(28 / 1.5), abs=1e-3)


def test_a_target_that_only_lies_between_the_limits_is_found():
    tuning = tune(
        SMALL, humped, "level", between=(0, 8), metric="Catch", target=49.995, tolerance=1e-3, nsim=1
    )
    assert abs(tuning.value - 3.1) == pytest.approx(np.sqrt(0.005), abs=0.008)


def test_a_target_out_of_reach_gets_the_attainable_range():
    with pytest.raises(mse.OutOfReach, match=r"can attain 25\.99 \(at 8\) to 50 \(at 3\.1\)") as raised:
        tune(SMALL, humped, "level", between=(0, 8), metric="Catch", target=10, nsim=1)
    assert raised.value.attainable == pytest.approx((25.99, 50), abs=1e-3)


def test_whole_numbers_stay_whole_and_a_step_is_reported():
    def whole(data, level: int = 1):
        return 10.0 * len(range(level))

    with pytest.warns(UserWarning, match="steps past 42"):
        tuning = tune(SMALL, whole, "level", between=(1, 9), metric="Catch", target=42, nsim=1)
    assert (tuning.value, tuning.achieved) == (4, pytest.approx(40))
    target = mse.performance(mse.run_mse(SMALL, "CC1(years=2)", nsim=1)).Catch.item()
    assert tune(SMALL, "CC1", "years", between=(2, 4), metric="Catch", target=target, nsim=1).value == 2


def test_the_command_prints_json_and_resumes(tmp_path, capsys):
    plugin = Plugin(tmp_path)
    line = (
        f"tune generic-stock --mp {plugin.mp} --parameter scale --between 0.1 4 --metric Catch --target 200"
    )
    line += f" --years 1 --nsim 2 --workers 1 --set projection_years=2 --store {tmp_path / 'store'} --json"
    code, printed, _ = command(capsys, *line.split())
    assert code == 0 and json.loads(printed)["achieved"] == pytest.approx(200, rel=1e-3) and plugin.computed()
    assert command(capsys, *line.split())[1] == printed and plugin.computed() == []


@pytest.mark.parametrize(
    ("changes", "words"),
    [
        ({"parameter": "gian"}, "Did you mean 'gain'"),
        ({"between": (2, 1)}, "a lower and a higher number"),
        ({"between": (-1, 1)}, "gain must be"),
        ({"target": float("nan")}, "target must be a number"),
        ({"metric": "P1000"}, "Did you mean 'P100'"),
        ({"years": (1, 2)}, "within 51 to 56"),
        ({"weights": [1, 2]}, "only one scenario"),
    ],
)
def test_mistakes_are_refused_before_any_trial(changes, words, tmp_path):
    arguments = {"parameter": "gain", "between": (0.1, 1), "target": 0.5} | changes
    with pytest.raises(mse.InputError, match=words):
        tune(SMALL, "Islope1", store=tmp_path / "store", **arguments)
    assert not (tmp_path / "store").exists()
