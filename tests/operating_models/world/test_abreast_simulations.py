"""The kernel takes four simulations at once, and keeps deaths by age only where they are read."""

import numpy as np
import pytest

import mse
from mse.loop.world import build_world, run_history
from mse.scenarios.stated import Stated
from operating_models.interface.data import fields_of
from operating_models.interface.fields import OBSERVATIONS
from operating_models.world import dynamics, equilibria
from operating_models.world.survival import set_survival
from operating_models.world.target_f import TargetF
from tests.plain_world import EVERYTHING, SIMPLE


@pytest.mark.parametrize("duration", [1.0, 0.25])
def test_survival_and_time_alive_are_exact_at_any_mortality(duration):
    z = np.hstack([np.geomspace(1e-9, 1.0, 400), np.linspace(1.0, 12.0, 3600)]).reshape(4, -1).T
    survival, time_alive = np.empty((2, *z.shape))
    set_survival(z / 2, z / 2, duration, survival, time_alive)
    np.testing.assert_allclose(survival, np.exp(-z * duration), rtol=4e-15)
    np.testing.assert_allclose(time_alive, -np.expm1(-z * duration) / z, rtol=1e-15)


def of_every_kind(data):
    catch = data.catch[-1]
    return [
        mse.Advice(tac=30 * catch),
        mse.Advice(tac={"trawl": 9 * catch, "line": 0.2 * catch}),
        mse.Advice(
            effort={"trawl": 0.5}, tac={"line": 0.1 * catch}, closed_areas=[1], reallocate_effort=False
        ),
        mse.Advice(tac=0.7 * catch, effort=1.1, closed_areas=[2]),
        mse.Advice(tac=0.0),
        mse.Advice(effort=1.0),
    ][(data.sim + data.advice_year // 2) % 6]


def test_a_simulation_has_the_same_bits_whatever_its_neighbours_are_advised():
    scenario = mse.load_scenario(SIMPLE, overrides=EVERYTHING | {"nsim": 7, "areas.targeting": [0.5, 1.5]})
    together = mse.run_mse(scenario, of_every_kind)
    assert (together.status == 8).any() and not (together.status & 7).any()
    for sims in ([0], [3], [6], [1, 2, 5]):
        assert mse.run_mse(scenario, of_every_kind, sims=sims).equals(together.sel(sim=sims))


@pytest.mark.parametrize("changes", [{}, EVERYTHING])
def test_a_simulation_has_the_same_bits_whether_or_not_its_neighbours_are_below_a_trigger(changes):
    scenario = mse.load_scenario(SIMPLE, overrides=changes | {"nsim": 6, "stock.m": [0.3, 0.7]})

    def ssb(sims, trigger):
        _, past = run_history(scenario, Stated(scenario), np.array(sims))
        fishing = TargetF(past.model, past.track, scenario.max_f)
        fishing.run(np.full(past.track.ssb.shape, 0.3), trigger)
        return fishing.track.ssb

    without = ssb(range(6), 0.0)
    trigger = np.median(without[:, 10:].min(axis=1)) * 1.05
    together = ssb(range(6), trigger)
    assert 0 < (together != without).any(axis=1).sum() < 6
    np.testing.assert_array_equal(np.vstack([ssb([sim], trigger) for sim in range(6)]), together)


@pytest.mark.parametrize("left", [np.nan, 0.0, 0.7])
def test_no_call_reads_what_another_left_in_the_workspace(monkeypatch, left):
    def after_filling(kernel):
        def call(world, *arguments):
            for array in (*world.now[1:], *world.work, *world.search):
                array[...] = left
            kernel(world, *arguments)

        return call

    spring = {"time": 0.1, "in_year": True}
    scenario = mse.load_scenario(SIMPLE, overrides=EVERYTHING | {"nsim": 6, "surveys.spring": spring})
    expected = mse.run_mse(scenario, of_every_kind)
    for module, name in ((dynamics, "_project"), (equilibria, "_solve")):
        monkeypatch.setattr(module, name, after_filling(getattr(module, name)))
    assert mse.run_mse(scenario, of_every_kind).equals(expected)


@pytest.mark.parametrize(
    "changes", [{}, {"surveys.autumn.time": 0.7}, {"observation.reported_share_by_age": [0.5, 0.9]}]
)
def test_each_observation_alone_is_what_it_is_among_all(changes):
    scenario = mse.load_scenario(SIMPLE, overrides=changes | {"detail": [], "nsim": 2})

    def observed(wants):
        return fields_of(build_world(scenario, Stated(scenario), np.arange(2), wants).historical_data())

    everything = observed(OBSERVATIONS)
    for name in OBSERVATIONS.keys() & everything.keys():
        np.testing.assert_array_equal(observed({name})[name], everything[name], err_msg=name, strict=True)
