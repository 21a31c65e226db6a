"""The SRA's equations in plain NumPy, written apart from the kernels, and small data sets to fit."""

import numpy as np
from scipy.stats import norm

import mse
from operating_models.interface.data import fields_of

YEARS, AGES = np.arange(2001, 2021), np.arange(1, 7)
EDGES = np.arange(0, 131, 5.0)


def population(first_numbers, recruits, f_at_age, m, plus_group=True):
    """Numbers (year + 1, age) from the recruits of each following year."""
    numbers = [np.asarray(first_numbers)]
    for born, z in zip(recruits, m + f_at_age, strict=True):
        survivors = numbers[-1] * np.exp(-z)
        numbers.append(np.r_[born, survivors[:-2], survivors[-2] + survivors[-1] * plus_group])
    return np.array(numbers)


def made_up_stock(seed=0, noise=1.0, plus_group=True, timing=1.0, first_age=1, lengths=False):
    """Two fleets and two surveys of a stock with R0 = 1000 and steepness 0.75. Returns (data, true SSB).

    With `lengths`, the gears select by length, and their fish are measured too.
    """
    rng = np.random.default_rng(seed)
    m = np.tile(0.2 + 0.2 / AGES, (YEARS.size, 1))
    weight = np.tile((1 - np.exp(-0.4 * AGES)) ** 3, (YEARS.size, 1))
    maturity = np.tile(1 / (1 + np.exp(-2 * (AGES - 2.5))), (YEARS.size, 1))
    maturity[:, 0] *= first_age > 0
    spawning_time, survey_time = 0.3 * timing, np.array([0.0, 0.6]) * timing
    selectivity = 1 / (1 + np.exp(-1.8 * (AGES - np.array([[2.8], [1.9], [1.6], [2.2]]))))
    mean_length = 100 * (1 - np.exp(-0.4 * AGES))
    key = np.diff(
        norm.cdf(np.r_[-np.inf, EDGES[1:-1], np.inf][:, None], mean_length, 0.1 * mean_length), axis=0
    )
    middles = EDGES[:-1] + 2.5
    selected = key / (1 + np.exp(-0.15 * (middles - np.array([[62], [50], [42], [55]]))))[:, :, None]
    selectivity = selected.sum(axis=1) if lengths else selectivity
    effort = np.interp(YEARS, [2001, 2012, 2020], [0.1, 0.5, 0.2])[:, None] * [1.0, 0.3]
    f = effort[:, :, None] * selectivity[:2]
    z = m + f.sum(axis=1)
    alive = np.exp(-np.r_[0, np.cumsum(m[0, :-1])])
    alive[-1] /= 1 - np.exp(-m[0, -1]) * plus_group
    ssb0 = 1000 * (alive * maturity[0] * weight[0] * np.exp(-spawning_time * m[0])).sum()
    numbers, ssb = [1000 * alive], []
    for year in range(YEARS.size):
        ssb.append((numbers[-1] * maturity[year] * weight[year] * np.exp(-spawning_time * z[year])).sum())
        spawning = year + min(1 - first_age, 0)
        parents = ssb[spawning] if spawning >= 0 else ssb0
        recruits = (
            4 * 0.75 * 1000 * parents / (0.25 * ssb0 + 2.75 * parents) * np.exp(rng.normal(0, 0.3) * noise)
        )
        if first_age == 0 and year:
            numbers[-1][0] = recruits
        numbers.append(population(numbers[-1], [recruits], z[[year]], 0, plus_group)[1])
    numbers = np.array(numbers[:-1])[:, None]
    caught = f * numbers * ((1 - np.exp(-z)) / z)[:, None]
    seen = selectivity[2:] * numbers * np.exp(-survey_time[:, None] * z[:, None])
    survey_weight = np.stack([np.ones_like(weight), weight], axis=1)

    def sample(fish):
        shares = fish / fish.sum(axis=2, keepdims=True)
        return rng.multinomial(80, shares) if noise else 5000 * shares

    data = mse.Data(
        year=YEARS,
        age=AGES - 1 + first_age,
        plus_group=plus_group,
        spawning_time=spawning_time,
        survey_time=survey_time,
        fleet_names=["trawl", "line"],
        survey_names=["spring", "autumn"],
        catch_by_fleet=(caught * 1.1 * weight[:, None]).sum(axis=2),
        catch_weight=np.stack([1.1 * weight] * 2, axis=1),
        indices=0.01 * (seen * survey_weight).sum(axis=2) * np.exp(rng.normal(0, 0.2, effort.shape) * noise),
        index_sd=rng.uniform(0.15, 0.3, effort.shape) if noise else np.full(effort.shape, 0.05),
        survey_weight=survey_weight,
        catch_at_age=sample(caught),
        survey_at_age=sample(seen),
        m_at_age=m,
        maturity=maturity,
        stock_weight=weight,
        spawning_weight=weight,
        steepness=0.75,
        recruitment_sd=0.3,
    )
    if lengths:
        fish = np.einsum("yga,gla->ygl", np.hstack([caught, seen]), selected / selectivity[:, None])
        samples = {"catch_at_length_by_fleet": sample(fish[:, :2]), "survey_at_length": sample(fish[:, 2:])}
        data = data.replace(**samples, length_bins=EDGES, linf=100, k=0.4, t0=first_age - 1, length_cv=0.1)
    return data, np.array(ssb)


def first_years(data, n):
    series = {name: each[:n] for name, each in fields_of(data).items() if np.shape(each)[:1] == YEARS.shape}
    return data.replace(**series, last_historical_year=None, advice_year=None, previous_tac=None)


def with_discards(data, share=(0.9, 0.6, 0.2, 0.05, 0, 0), weight=0.8):
    """Part of the same catch is thrown back, dead, and those fish are lighter."""
    share = np.broadcast_to(share, data.catch_at_age.shape)
    fish = (
        data.catch_at_age
        * (data.catch_by_fleet / (data.catch_at_age * data.catch_weight).sum(axis=2))[..., None]
    )
    discards = (fish * share * weight * data.catch_weight).sum(axis=2)
    return data.replace(
        catch_by_fleet=(fish * (1 - share) * data.catch_weight).sum(axis=2) + discards,
        discards=discards,
        discard_sd=np.full(discards.shape, 0.3),
        discard_share=share,
        discard_weight=weight * data.catch_weight,
        landings_at_age=data.catch_at_age * (1 - share),
        discards_at_age=data.catch_at_age * share,
    )


def negative_log_likelihood(data, fit, catch_sd, weighted=True):
    """A.11-A.15 at the estimates in `fit`, for Beverton-Holt and a start with deviations; without priors."""
    m, tau, h, r0 = data.m_at_age, data.recruitment_sd, data.steepness, fit.r0.item()
    f = fit.f_by_fleet.values[:, :, None] * fit.fleet_selectivity.values
    z = m + f.sum(axis=1)
    recruits = np.r_[fit.recruitment.values[1:], 1.0]
    numbers = population(fit.numbers_at_age.values[0], recruits, f.sum(axis=1), m)[:-1]
    fecundity = data.maturity * data.spawning_weight
    ssb = (numbers * fecundity * np.exp(-data.spawning_time * z)).sum(axis=1)
    alive = np.exp(-np.r_[0, np.cumsum(m[0, :-1])])
    alive[-1] /= 1 - np.exp(-m[0, -1])
    phi0 = (alive * fecundity[0] * np.exp(-data.spawning_time * m[0])).sum()
    expected = 4 * h * r0 * ssb / ((1 - h) * r0 * phi0 + (5 * h - 1) * ssb)
    deviations = np.log(np.r_[numbers[0] / (r0 * alive), numbers[1:, 0] / expected[:-1]]) + tau**2 / 2
    caught = f * (numbers * (1 - np.exp(-z)) / z)[:, None]
    seen = fit.survey_selectivity.values * numbers[:, None] * np.exp(-data.survey_time[:, None] * z[:, None])
    ratio = np.log(data.indices / (seen * data.survey_weight).sum(axis=2))
    residuals = ratio - np.average(ratio, axis=0, weights=data.index_sd**-2 if weighted else None)
    total = 0.5 * np.sum((deviations / tau) ** 2) + 0.5 * np.sum((residuals / data.index_sd) ** 2)
    total += 0.5 * np.sum(
        (np.log((caught * data.catch_weight).sum(axis=2) / data.catch_by_fleet) / catch_sd) ** 2
    )
    for counts, fish in ((data.catch_at_age, caught), (data.survey_at_age, seen)):
        total -= np.sum(counts * np.log(fish / fish.sum(axis=2, keepdims=True)))
    return total
