"""A fitted stock's history in plain NumPy, to check the readers without the operating model."""

import numpy as np

from mse.io.formats.fits.description import n_historical, size, values


def replay(stock):
    """SSB, landings and removals, each (sim, year)."""
    n_sims, n_seasons, n_areas, n_groups, n_ages = (
        size(stock, dim) for dim in ("sim", "season", "area", "group", "age")
    )
    n_years, n_fleets = n_historical(stock), size(stock, "fleet")
    get = {
        name: values(stock, name)
        for name in ("m", "f", "selectivity", "kept", "discard_mortality", "recruits", "survival")
    }
    weight = values(stock, "stock_weight")
    get["catch_weight"] = values(stock, "catch_weight", weight[:, :, None, None])
    get["discard_weight"] = values(stock, "discard_weight", get["catch_weight"])
    get["fecundity"] = (
        values(stock, "fecundity") if "fecundity" in stock else weight * values(stock, "maturity")
    )
    get |= {name: values(stock, name) for name in ("m_before_spawning", "f_before_spawning")}
    durations = np.broadcast_to(values(stock, "season_duration"), n_seasons)
    home = np.broadcast_to(values(stock, "fleet_area"), n_fleets)
    fishes = (home[:, None] == np.arange(n_areas)) | (home[:, None] < 0)
    settles = np.broadcast_to(values(stock, "settlement_season"), n_groups)
    first_age = stock.age.values[0]
    settling_age = np.broadcast_to(
        values(stock, "settlement_age", np.array([first_age])) - first_age, n_groups
    )

    def at(name, year, season=None):
        array = get[name][:, min(year, get[name].shape[1] - 1)]
        return array if season is None else array[:, min(season, array.shape[1] - 1)]

    numbers = values(stock, "first_numbers") * np.ones((n_sims, n_areas, n_groups, n_ages))
    ssb, landings, removals = np.zeros((3, n_sims, n_years))
    for year in range(n_years):
        for season, duration in enumerate(durations):
            for group in np.flatnonzero(settles == season):
                numbers[:, :, group, int(settling_age[group])] = at("recruits", year)[:, :, group]
            caught = at("f", year, season)[:, :, None, None] * at("selectivity", year, season)
            landed = caught * at("kept", year, season)
            discarded = (caught - landed) * at("discard_mortality", year, season)
            f, m = np.einsum("sfga,fr->srga", landed + discarded, fishes), at("m", year, season)[:, None]
            if season == stock.attrs.get("spawning_season", 0):
                before = (
                    m * at("m_before_spawning", year)[:, None] + f * at("f_before_spawning", year)[:, None]
                )
                ssb[:, year] = (numbers * np.exp(-before) * at("fecundity", year)[:, None]).sum(
                    axis=(1, 2, 3)
                )
            z = np.maximum(f + m, 1e-12)
            met = np.einsum("srga,fr->sfga", numbers * -np.expm1(-z * duration) / z, fishes)
            landings[:, year] += (met * landed * at("catch_weight", year, season)).sum(axis=(1, 2, 3))
            removals[:, year] += (met * discarded * at("discard_weight", year, season)).sum(axis=(1, 2, 3))
            numbers = numbers * np.exp(-z * duration)
            if season == n_seasons - 1:
                oldest = numbers[..., -1] * stock.attrs.get("plus_group", 1)
                numbers = np.concatenate([0 * numbers[..., :1], numbers[..., :-1]], axis=-1)
                numbers[..., -1] += oldest
                numbers *= at("survival", year + 1)[:, None]
            if "movement" in stock:
                moves = values(stock, "movement")
                numbers = (numbers[:, :, None] * moves[:, min(season, moves.shape[1] - 1)]).sum(axis=1)
    return {"ssb": ssb, "landings": landings, "removals": landings + removals}


def worst_errors(stock):
    """The largest relative gap between the replay and each of the fit's own series."""
    found = {}
    for name, ours in replay(stock).items():
        if name in stock:
            own = values(stock, name)[:, : ours.shape[1]]
            found[name] = float(
                np.nanmax(np.abs(ours - own) / np.maximum(own, 1e-6 * np.nanmax(own) + 1e-300))
            )
    return found
