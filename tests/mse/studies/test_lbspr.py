import json

import numpy as np
import pandas as pd
import pytest
from pytest import approx
from scipy.special import beta, betainc

import mse
from management_procedures.estimators.lbspr.model import Life, spawning_ratios

LIFE = {"linf": 100, "m_k": 1.5, "l50": 55, "l95": 62}
EDGES = np.arange(20, 121.0)


def by_age(f_m, **fields):
    """The lengths of a catch, from following 61 growth types through 3,000 ages. Time is in units of 1/K."""
    sds, age = np.linspace(-2.15, 2.15, 61)[:, np.newaxis], np.arange(0.001, 6, 0.002)
    length = 100 * (1 + 0.1 * sds) * (1 - np.exp(-age))
    selected = 1 / (1 + 19 ** ((45 - length) / 10))
    alive = np.exp(-0.5 * sds**2 - 0.002 * np.cumsum(1.5 * (1 + f_m * selected), axis=1))
    counts = np.histogram(length, EDGES, weights=alive * selected)[0]
    life = {"linf": 100, "m": 0.3, "k": 0.2, "l50": 55, "l95": 62, "catch": [100]}
    return mse.Data(
        year=[2024], length_bins=EDGES, catch_at_length=[2000 * counts / counts.sum()], **life | fields
    )


@pytest.mark.parametrize("f_m", [0.3, 1, 3])
def test_a_stock_that_was_followed_by_age_is_recovered(f_m):
    fit = mse.fit_lbspr(by_age(f_m))
    assert [fit.sl50[0], fit.sl95[0], fit.f_m[0]] == approx([45, 55, f_m], rel=0.03)


def test_spr_approaches_the_closed_form_for_knife_edges():
    def eggs(z_k):
        return beta(4, z_k) * (1 - betainc(4, z_k, 0.6)) / 0.6**z_k

    life = Life(linf=100.0, length_cv=1e-4, m_k=1.5, l50=60.0, l95=60.001, b=3.0)
    found = spawning_ratios(np.arange(0, 101, 0.02), life, 40.0, 40.001, np.array([1.0]))
    assert found[0] == approx(eggs(3.0) / eggs(1.5), rel=2e-3)


@pytest.mark.filterwarnings("error")
def test_the_six_fits_of_the_r_package(shared):
    folder = shared / "reference/methods"
    fit = mse.fit_lbspr(folder / "lbspr_lengths.csv", **LIFE | {"l50": 66, "l95": 70})
    theirs = pd.read_csv(folder / "lbspr_fits.csv")
    for name in ("year", "n", "sl50", "sl95", "f_m", "spr", "objective"):
        assert getattr(fit, name) == approx(theirs[name].to_numpy(), rel=3e-4), name
    assert fit.f_m_se == approx(theirs.se_f_m.to_numpy(), rel=0.1)  # theirs is from the observed information


def test_the_spr_grid_of_the_r_package(shared):
    for row in pd.read_csv(shared / "reference/methods/lbspr_spr_grid.csv").astype(float).itertuples():
        life = Life(100.0, 0.1, row.m_k, 66.0, 70.0, 3.0)
        found = spawning_ratios(np.arange(0, 131.0, 5), life, row.sl50, row.sl95, np.array([row.f_m]))
        assert found[0] == approx(row.spr, rel=1e-7)


def test_the_procedures_step_towards_the_target():
    data = by_age(2, previous_tac=50, previous_effort=0.5, effort=[0.5])
    z = mse.fit_lbspr(data).spr[0] / 0.4 - 1
    step = 1 + 0.05 * z + 0.3 * z**3
    advice = mse.advise(data, ["LBSPR", "LBSPR_TAC"])
    assert z < -0.5
    assert [advice["LBSPR"].effort, advice["LBSPR_TAC"].tac] == approx([0.5 * step, 50 * 0.8 * 0.7])
    f_m = 2 * mse.model_based(mse.LengthBasedSPR(), control="effort")(data).effort / 0.5
    assert mse.fit_lbspr(by_age(f_m)).spr[0] == approx(0.4, abs=0.01)


def test_the_tac_rises_slowly_and_keeps_the_stock_safe():
    assert mse.get_mp("LBSPR_TAC", reduction=0)(by_age(0.3, previous_tac=50)).tac == approx(52.5)
    result = mse.run_mse("generic-stock", mps=["LBSPR_TAC"], nsim=30, seed=2)
    assert mse.performance(result, ["Risk3"]).Risk3.item() < 0.1


def test_in_the_loop_effort_falls_where_spr_is_low():
    result = mse.run_mse("generic-stock", mps=["LBSPR", "curE"], nsim=12, seed=1)
    spr = result.estimated_spr.sel(mp="LBSPR").isel(year=0)
    change = (result.f.sel(mp="LBSPR") / result.f.sel(mp="curE")).isel(year=0)
    assert np.isfinite(spr).all() and np.array_equal(change < 1, spr < 0.4)


@pytest.mark.parametrize(
    ("changes", "message"),
    [({"linf": 1000}, "in one unit"), ({"l95": 50}, "must be below l95"), ({"m_k": -1}, "m_k must be")],
)
def test_refusals(changes, message):
    with pytest.raises(mse.InputError, match=message):
        mse.fit_lbspr(by_age(1), **changes)


def test_too_low_a_linf_warns():
    with pytest.warns(UserWarning) as caught:
        mse.fit_lbspr(by_age(0.3), linf=70)
    assert "longer than linf allows" in str(caught[0].message)


def test_the_command(command, tmp_path):
    rows = "".join(
        f"{edge + 0.5},{n:.3f},{edge == 50:d}\n"
        for edge, n in zip(EDGES, by_age(1).catch_at_length[0], strict=False)
    )
    (tmp_path / "a.csv").write_text("Length,2023,2024\n" + rows)
    done = command(
        "lbspr", "a.csv", *(f"--{name.replace('_', '-')}={value}" for name, value in LIFE.items()), "--json"
    )
    assert json.loads(done.out)["f_m"] == [approx(1, rel=0.03), None]
    assert "In 2024, there is no fit" in done.err
    assert "State --m-k, --l50, --l95" in command("lbspr", "a.csv", "--linf", "100").err
