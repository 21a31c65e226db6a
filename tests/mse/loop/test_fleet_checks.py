"""Measures for fleets that land nothing, or that release nothing, in a fitted stock."""

import numpy as np
import pytest
import xarray as xr
from numpy.testing import assert_allclose

import mse
from tests.base_case import constant
from tests.fitted_stocks import dataset

pytestmark = [pytest.mark.filterwarnings("ignore::UserWarning"), pytest.mark.usefixtures("own_cache")]


def run(*mps, **settings):
    """The shrimp trawl has a quarter of F, and lands nothing."""
    stock = dataset().drop_vars("landings").assign_coords(fleet=["line", "shrimp"])
    stock["f_at_age"] = stock.f_at_age * xr.DataArray([0.75, 0.25], dims="fleet")
    stock = stock.assign(kept=("fleet", [1.0, 0.0]), mean_length=10.0 + 5 * stock.age)
    settings = {"projection_years": 2, "detail": ["fleet"]} | settings
    return mse.run_mse(stock, mps, nsim=1, overrides=settings).isel(sim=0, mp=0)


@pytest.mark.parametrize(
    ("tac", "allocation"),
    [(5, {"line": 1}), (5, {"line": 1, "shrimp": 0}), ({"line": 5, "shrimp": 0}, {}), ({"line": 5}, {})],
)
def test_a_tac_of_landings_neither_stops_a_bycatch_nor_raises_it(tac, allocation):
    result = run(constant(tac=tac), **{"implementation.allocation": allocation})
    assert_allclose(result.catch, 5)
    assert_allclose(result.f_by_fleet[:, 1], result.hist_f_by_fleet[-1, 1].item())


def test_a_tac_that_a_bycatch_cannot_land_leaves_its_effort():
    result = run(constant(tac={"line": 5, "shrimp": 1}))
    assert_allclose(result.f_by_fleet[:, 1], result.hist_f_by_fleet[-1, 1].item())


def test_a_bycatch_has_a_share_only_if_dead_discards_count():
    shares = {"implementation.allocation": {"line": 0.8, "shrimp": 0.2}}
    with pytest.raises(mse.InputError, match="allocation: 'shrimp' lands nothing"):
        run("AvC", **shares)
    with pytest.raises(mse.InputError, match="AvC: 'shrimp' lands nothing"):
        run(mse.get_mp("AvC", fleets={"shrimp": {"tac_share": 0.2}}))
    result = run(constant(tac=5), **shares, **{"implementation.tac_basis": "removals"})
    assert_allclose(result.discards_by_fleet[:, 1], 1)


def test_a_size_limit_does_not_make_a_bycatch_land():
    assert_allclose(run(constant(size_limit=1)).catch_by_fleet, run("curE").catch_by_fleet, rtol=1e-9)


@pytest.mark.parametrize("dying", [None, 0.2])
def test_released_fish_die_as_stated(dying, recwarn):
    settings = {} if dying is None else {"conditioning.discard_mortality": dying}
    result = run(mse.get_mp("curE", fleets={"line": {"size_limit": 500}}), **settings)
    assert_allclose(result.f_by_fleet[0], result.hist_f_by_fleet[-1] * np.array([dying or 1, 1]))
    assert any("no discards of line, so every fish" in str(each.message) for each in recwarn) == (not dying)
