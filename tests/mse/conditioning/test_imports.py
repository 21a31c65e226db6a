"""Imported fits in the operating model."""

import json
import warnings

import numpy as np
import pandas as pd
import pytest
import xarray as xr

import mse
from mse.io.formats.fits.description import checked
from mse.io.formats.fits.files import read_fit
from tests.fitted_stocks import FITS, SS3, dataset, sample
from tests.plain_replay import replay
from tests.r_files import WithAttributes, flstock, rds, small_stock, workspace

pytestmark = [pytest.mark.filterwarnings("ignore::UserWarning"), pytest.mark.usefixtures("own_cache")]
MPS = ["AvC", "Islope1", "curE", "FMSYref75"]


def run(source, mps=("curE",), nsim=2, **settings):
    return mse.run_mse(
        mse.load_scenario(source, overrides={"projection_years": 3} | settings), mps, nsim=nsim
    )


def run_sample(shared, name, *arguments, **settings):
    path, inner = sample(shared, name)
    return run(path, *arguments, **settings, **({"conditioning.object": inner} if inner else {}))


@pytest.mark.parametrize("name", [*SS3, *FITS])
def test_every_sample_gives_its_own_history_and_advice(shared, name):
    result, stock = run_sample(shared, name, MPS), read_fit(*sample(shared, name))
    for ours, own in (("ssb", "ssb"), ("catch", "landings"), ("removals", "removals")):
        if own in stock:
            expected = stock[own].sel(year=result.hist_year).isel(sim=slice(2), missing_dims="ignore")
            gaps = abs(result[f"hist_{ours}"] - expected.drop_vars("year")) / (
                expected + 1e-4 * expected.max()
            )
            assert gaps.max() < 2e-5
    assert max(json.loads(result.attrs["replay"])["errors"].values()) < 2e-5
    assert np.isfinite(result.tac.sel(mp=["AvC", "Islope1"])).all() and np.isfinite(result.ssb_ssbmsy).all()


@pytest.mark.parametrize("name", SS3)
def test_stock_synthesiss_reference_points(shared, name):
    """Three runs put their "MSY" at a proxy, or count discards in it. Those are compared at its SPR."""
    expected = (
        pd.read_csv(shared / "reference/ss3.csv").query(f"model == '{name}'").set_index("quantity").value
    )
    is_proxy = name in ("sablefish", "two-morph", "vermilion-snapper")
    result = run_sample(
        shared, name, nsim=1, **({"reference_points.spr": expected.spr_msy} if is_proxy else {})
    )
    assert result.ssb0.item() == pytest.approx(expected.ssb0, rel=1e-5)
    assert result.ssbmsy.item() == pytest.approx(expected.ssb_msy, rel=1e-3)
    assert result.msy.item() == pytest.approx(expected.msy_retained, rel=1e-3)


@pytest.mark.parametrize("name", ["flr/ple4.RData", "sam/mackerel.RData", "asap/gom_cod.rdat"])
def test_f_is_the_assessments_own_mean(shared, name):
    expected = pd.read_csv(shared / "reference/fits.csv").query(f"file == '{name}' and quantity == 'fbar'")
    np.testing.assert_allclose(run_sample(shared, name).hist_f[0], expected.value, rtol=1e-5)


def test_bams_curve_is_raised_to_its_mean(shared):
    """The file's own bias-corrected unfished state, in its table eq.series."""
    result = run_sample(shared, "bam/red_porgy.rdat")
    assert (result.r0[0].item(), result.ssb0[0].item()) == pytest.approx((4063547, 7078), rel=1e-3)


def test_procedures_see_the_real_data_of_stock_synthesis(shared):
    seen = []

    @mse.procedure(
        needs=["catch", "indices", "catch_at_age", "mean_length", "catch_at_length", "survey_at_length"]
    )
    def look(data):
        seen.append(data)
        return data.catch[-1]

    run_sample(shared, "simple-3.24", [look], nsim=1, projection_years=8)
    first, last = seen[0], seen[-1]
    assert first.indices[1977 - 1971, first.survey_names.index("SURVEY1")] == 339689
    assert first.catch[[1, 2]].tolist() == [200, 1000]
    assert first.catch_at_length[0].sum() == pytest.approx(125, rel=1e-3)
    assert last.mean_length[-7:].mean() == pytest.approx(first.mean_length[-3:].mean(), rel=0.1)


@pytest.mark.parametrize("first_age", [0, 1, 3])
def test_survival_deviations_end_with_the_history(first_age):
    stock = dataset(first_age=first_age, process_sd=0.3)
    result = run(stock, ["NFref"], detail=["age"])
    np.testing.assert_allclose(result.hist_numbers_at_age[1], stock.numbers, rtol=1e-10)
    numbers = result.numbers_at_age.values[0, 0]
    np.testing.assert_allclose(numbers[1:, 1:-1], numbers[:-1, :-2] * np.exp(-0.25))


def test_a_year_without_recruits_does_not_set_the_future():
    stock = dataset().assign_attrs(history={"not": "ours"})
    empty = stock.assign(numbers=stock.numbers * ((stock.year < 2024) | (stock.age > 1))).drop_vars(
        "landings"
    )
    result = run(empty, nsim=50, **{"recruitment.autocorrelation": 0.8})
    assert result.hist_recruitment[0, -1] < 1e-6
    assert result.recruitment.isel(year=0).median() == pytest.approx(1000, rel=0.25)


def test_a_state_space_models_process_error_goes_on():
    numbers = run(dataset().assign(survival_sd=0.2), ["NFref"], 300, detail=["age"]).numbers_at_age.values[
        :, 0
    ]
    errors = numbers[:, 1:, 1:-1] / numbers[:, :-1, :-2] / np.exp(-0.25)
    assert (errors.mean(), np.log(errors).std()) == pytest.approx((1, 0.2), abs=0.012)


def test_groups_that_settle_in_other_years_seasons_and_areas():
    random = np.random.default_rng(2)
    sizes = {"year": 12, "season": 3, "area": 2, "group": 2, "age": 5, "fleet": 2, "to_area": 2}

    def drawn(dims, low, high):
        return xr.DataArray(
            random.uniform(low, high, [sizes[dim] for dim in dims.split()]), dims=dims.split()
        )

    age, moves = xr.DataArray(np.arange(5), dims="age"), drawn("season area to_area age", 0.1, 1)
    stock = xr.Dataset(
        {
            "first_numbers": drawn("area group age", 50, 100) * (age > 0),
            "recruits": drawn("year area group", 50, 150),
            "m": drawn("year season group age", 0.2, 0.4),
            "stock_weight": drawn("group age", 1, 2),
            "maturity": 1.0 * (age > 1),
            "f": drawn("year season fleet", 0, 0.5),
            "selectivity": drawn("fleet group age", 0.2, 1) * (age > 0),
            "kept": drawn("fleet age", 0.5, 1),
            "discard_mortality": 0.4,
            "discard_weight": drawn("age", 0.5, 1),
            "movement": moves / moves.sum("to_area"),
            "season_duration": ("season", [0.5, 0.3, 0.2]),
            "settlement_season": ("group", [2, 0]),
            "recruit_lag": ("group", [0, 1]),
            "fleet_area": ("fleet", [1, -1]),
            "m_before_spawning": 0.1,
            "r0": 400.0,
            "steepness": 0.7,
            "ssb": ("year", np.ones(12)),
        },
        {"year": 1990 + np.arange(12), "age": age},
        {"spawning_season": 1, "curve": "ricker"},
    )
    expected = replay(checked(stock))
    result = run(stock.assign(ssb=("year", expected["ssb"][0])))
    for ours, own in (("ssb", "ssb"), ("catch", "landings"), ("removals", "removals")):
        np.testing.assert_allclose(result[f"hist_{ours}"][1], expected[own][0], rtol=1e-10)


def test_a_poor_replay_warns_and_a_bad_one_is_refused():
    stock = dataset()
    with pytest.warns(UserWarning, match="misses its landings by 0.50% in 2003"):
        run(stock.assign(landings=stock.landings / xr.where(stock.year == 2003, 1.005, 1)))
    with pytest.raises(mse.InputError, match=r"misses its SSB by 2\.00% in 2010.*more than 1%"):
        run(stock.assign(ssb=stock.ssb / xr.where(stock.year == 2010, 1.02, 1)))


def test_what_was_assumed_is_said_and_kept():
    with pytest.warns(
        UserWarning, match="no stock-recruit curve.*against F40%.*no index.*no reported catches"
    ):
        result = run(dataset())
    assert len(json.loads(result.attrs["replay"])["notes"]) == 4
    assert result.ssb_ssbmsy.attrs["basis"] == "spr"


def with_indices():
    stock, random = dataset(), np.random.default_rng(5)
    biomass = (stock.numbers * stock.stock_weight).sum("age")
    indices = 0.01 * biomass * xr.DataArray(random.lognormal(0, 0.3, (25, 2)), dims=("year", "survey"))
    is_run = xr.DataArray(np.column_stack([stock.year < 2012, stock.year > 2002]), dims=("year", "survey"))
    return stock.assign(indices=indices.where(is_run)).assign_coords(survey=["old", "new"]), biomass


def test_the_index_that_is_still_run_goes_on_with_its_own_error():
    stock, biomass = with_indices()
    result, residuals = run(stock, nsim=400, detail=["observations"]), np.log(stock.indices / biomass)
    assert result.survey.values.tolist() == ["new", "old"]
    np.testing.assert_array_equal(result.hist_observed_indices[3].sel(survey="old"), stock.indices[:, 0])
    assert result.observed_indices.sel(survey="old").isnull().all()
    errors = (result.observed_indices.sel(survey="new") / result.biomass).isel(year=slice(1, None))
    assert np.log(errors).std() == pytest.approx(residuals[:, 1].std(ddof=1).item(), rel=0.08)
    assert errors.mean() == pytest.approx(np.exp(residuals[:, 1].mean()).item(), rel=0.04)


def test_iterations_become_simulations_whatever_the_batch():
    stock = xr.concat([dataset(seed=seed, process_sd=0.1) for seed in (1, 2, 3)], "sim")
    stock = stock.assign(f_before_spawning=0.2, m_before_spawning=0.3)
    scenario = mse.load_scenario(stock, overrides={"projection_years": 3, "nsim": 5})
    result = mse.run_mse(scenario, ["Islope1"])
    np.testing.assert_allclose(result.hist_ssb, stock.ssb[[0, 1, 2, 0, 1]])
    xr.testing.assert_equal(mse.run_mse(scenario, ["Islope1"], sims=[4]), result.sel(sim=[4]))
    xr.testing.assert_equal(mse.run_mse(result, ["Islope1"]), result)


def test_catch_at_fmsy_averages_msy_on_a_fitted_curve():
    fit = {"recruitment.fit.curves": ["beverton-holt"], "reference_points.spr": 0.4, "projection_years": 60}
    result = run(dataset(), ["FMSYref"], 200, **fit)
    assert (result.catch[..., 20:].mean("year") / result.msy).mean() == pytest.approx(1, abs=0.02)


@pytest.mark.parametrize(
    ("settings", "message"),
    [
        ({"conditioning.model": "SRA"}, "is for data that we fit"),
        ({"conditioning.object": "cod"}, "not saved from R"),
        ({"conditioning.index": "nw"}, "Did you mean 'new'"),
        ({"stock.m": 0.3}, r"the fit supplies stock.*\[future\]"),
        ({"surveys.new.catchability": 2}, "on another scale"),
        ({"recruitment.fit.years": [1990, 2005]}, "within 2000 to 2024"),
        ({"recruitment.fit.years": [2003, 2005]}, "needs 5 pairs"),
    ],
)
def test_settings_that_do_not_fit_are_refused(settings, message):
    with pytest.raises(mse.InputError, match=message):
        run(with_indices()[0], **settings)


def test_run_check_and_new_take_a_fit(command, tmp_path):
    (tmp_path / "two.RData").write_bytes(workspace(cod=flstock(small_stock()), sole=flstock(small_stock(2))))
    assert "cod, sole. Name one" in command("check", "two.RData").err
    sole = ("--set", "conditioning.object=sole")
    assert "SSB within 0.0001%" in command("check", "two.RData", *sole).out
    assert "two.RData is a fitted stock" in command("simtest", "two.RData", *sole).err
    assert command("new", "study", "--from", "two.RData", "--object", "sole").status == 0
    size = ("--nsim", 3, "--mp", "Islope1", "--set", "projection_years=4")
    direct = command("run", "two.RData", *sole, *size, "--out", "a.nc", "--report", "a.html")
    written = command("run", "study/two.toml", *size, "--out", "b.nc")
    assert "The FLR fit of 2000-2024 is replayed" in direct.out and direct.out == written.out
    assert "no stock-recruit curve" in direct.err and "no stock-recruit curve" not in written.err
    xr.testing.assert_equal(mse.load("a.nc"), mse.load("b.nc"))
    assert "SSB within 0.0001%" in (tmp_path / "a.html").read_text(encoding="utf-8")


def test_several_fits_make_a_weighted_sweep(command, tmp_path):
    for name, n_years in (("long", 25), ("short", 20)):
        (tmp_path / f"{name}.rds").write_bytes(rds(flstock(small_stock(n_years, n_years=n_years))))
    (tmp_path / "grid.toml").write_text(
        'scenarios = ["long.rds", "short.rds"]\nmps = ["curE"]\nnsim = 3\nset.projection_years = 8\n'
        "weights.scenario = { long = 1, short = 3 }"
    )
    for _ in range(2):
        assert command("sweep", "grid.toml", "--out", "grid", "--workers", 1).status == 0
    history = mse.load("grid").hist_ssb.sel(scenario="short")[0].dropna("hist_year")
    np.testing.assert_allclose(history, small_stock(20, n_years=20)["ssb"])


def om(**cpars):
    slots = {
        **{"nsim": 3, "proyears": 3, "interval": 1, "maxF": 3, "maxage": 5, "nyears": 6, "CurrentYr": 2020},
        **{"R0": 100, "M": 0.3, "h": 0.7, "SRrel": 1, "Perr": 0.3, "AC": 0, "D": 0.4, "Linf": 50, "K": 0.4},
        **{"t0": -0.5, "L50": 25, "L50_95": 4, "a": 1e-5, "b": 3, "L5": 15, "LFS": 25, "Vmaxlen": 1},
        **{"EffYears": np.array([1, 6]), "EffLower": np.ones(2), "EffUpper": np.ones(2), "Iobs": 0.1},
    }
    return WithAttributes(None, slots | {"isRel": "FALSE", "Name": "test", "cpars": cpars, "class": "OM"})


def test_an_om_takes_parameters_by_simulation_from_its_cpars(tmp_path):
    (tmp_path / "a.rda").write_bytes(workspace(a=om(D=np.array([0.2, 0.5]), K=np.array([0.3, 0.4, 0.5]))))
    result = run(tmp_path / "a.rda", nsim=3, **{"conditioning.object": "a"})
    np.testing.assert_allclose(
        [result.depletion, result.stock_k], [[0.2, 0.5, 0.2], [0.3, 0.4, 0.5]], rtol=1e-6
    )
    (tmp_path / "b.rda").write_bytes(workspace(b=om(mov=np.ones((3, 2, 2)))))
    with pytest.raises(mse.InputError, match=r"movement \(cpars\$mov\)"):
        run(tmp_path / "b.rda")


def test_an_om_with_a_history_reaches_its_depletion_and_keeps_its_future(tmp_path):
    ones, deviations = np.ones((3, 6, 9)), np.ones((3, 14))
    deviations[:, -1], is_older = 5.0, (np.arange(6) > 1)[:, np.newaxis]
    arrays = {"M_ageArray": 0.3 * ones, "Wt_age": ones, "Mat_age": ones * is_older, "V": ones * is_older}
    (tmp_path / "a.rds").write_bytes(rds(om(**arrays, Find=np.ones((3, 6)), Perr_y=deviations)))
    result = run(tmp_path / "a.rds")
    np.testing.assert_allclose(result.depletion, 0.4, rtol=1e-6)
    x = result.ssb / result.ssb0
    np.testing.assert_allclose((result.recruitment / (280 * x / (0.3 + 2.5 * x)))[0, 0], [1, 1, 5])


def test_a_target_that_is_not_the_fits_own_draws_a_warning(recwarn):
    def warned(own, **settings):
        recwarn.clear()
        run(dataset().assign(own_f_target=own), **settings)
        return [str(each.message) for each in recwarn if "Status will differ" in str(each.message)]

    ours = run(dataset()).fmsy.median().item()
    assert "state f_target = 0.01 under" in warned(0.01)[0]
    assert not warned(1.05 * ours) + warned(0.01, **{"reference_points.spr": 0.3})


def test_black_sea_bass_is_overfished_by_its_own_targets(shared):
    with pytest.warns(UserWarning, match=r"state ssb_target = 407\.\d and f_target = 0\.4\d*"):
        run_sample(shared, "bam/black_sea_bass.RData")


def test_runs_in_a_sweep_are_named_for_their_folders(shared, tmp_path):
    runs = [shared / "data/ss3/simple-3.24", shared / "data/ss3/simple-3.30/Report.sso.gz"]
    result = mse.sweep(runs, tmp_path / "grid", mps=["curE"], nsim=1, workers=1, progress=False)
    assert result.scenario.values.tolist() == ["simple-3.24", "simple-3.30"]


@pytest.mark.parametrize(
    ("setting", "message"),
    [
        ({"reference_points.f_ages": [2, 3, 4]}, r"f_ages: must be a list of at most 2, not \[2, 3, 4\]\.$"),
        ({"recruitment.fit.curves": ["segreg"]}, r"not 'segreg'\.$"),
    ],
)
def test_a_faulty_list_gets_one_plain_sentence(setting, message):
    with pytest.raises(mse.InputError, match=message):
        run(dataset(), **setting)


def test_an_assessment_in_the_loop_that_is_far_from_the_imported_one_draws_a_warning(shared):
    """Pollock's selectivity is domed, and the default SRA's is not. Cod's is flat."""
    with pytest.warns(match=r"estimated SSB over that of the imported assessment is: SRA 0\.[12]"):
        run(shared / "data/fits/asap/pollock.rdat", ["SRA", "curE"])
    with pytest.warns() as given:
        run(shared / "data/fits/asap/gom_cod.rdat", ["SRA"])
    assert not [each for each in given if "estimated SSB" in str(each.message)]


def test_a_proxy_far_beyond_the_history_draws_a_warning_until_a_target_is_stated(shared):
    cod = shared / "data/asap/north_sea_cod.dat"
    with pytest.warns(match="the target is an extrapolation. State reference_points.ssb_target"):
        run(cod)
    with warnings.catch_warnings(record=True, action="always") as given:
        run(cod, **{"reference_points.ssb_target": 150_000})
    assert not [each for each in given if "extrapolation" in str(each.message)]
