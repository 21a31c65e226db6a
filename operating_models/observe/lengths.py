"""The lengths of landed and surveyed fish. Length at age is normal, with a constant CV."""

from collections.abc import Callable

import numpy as np
from scipy.special import ndtr

from operating_models.core.calendar import in_years
from operating_models.core.jit import inner_kernel, kernel
from operating_models.core.types import Floats
from operating_models.observe.sampling import Composition, Monitoring, Source
from operating_models.observe.stock import biased
from operating_models.observe.surveys import designs
from operating_models.world.axes import YEAR, for_each, full, stacked
from operating_models.world.lengths import Lengths
from operating_models.world.projection import Projection


def catch_at_length(monitoring: Monitoring, edges: Floats) -> Source:
    """A sample of all fleets' landings. Mean lengths are the sample's, at the middles of its classes."""
    sample, landed = _sample_of_landings(monitoring, None), _landed_by_length(monitoring, edges)
    lc = _nearest(edges[:-1], biased(monitoring, "length_full_selection"))
    middles = _middles(edges)
    is_above = middles > lc.reshape(-1, 1, 1)

    def observe(projection: Projection, years: slice) -> dict[str, Floats]:
        counts, _ = sample(landed(projection, years).sum(axis=-2), years)
        above = counts * is_above
        return {
            "catch_at_length": counts,
            "mean_length": _mean(middles, counts),
            "mean_length_above_lc": _mean(middles, above),
            "n_above_lc": np.nan_to_num(above.sum(axis=2)),
            "lc": np.broadcast_to(lc[:, np.newaxis], counts.shape[:2]),
        }

    return observe


def catch_at_length_by_fleet(monitoring: Monitoring, edges: Floats) -> Source:
    """A sample from each fleet. That of an only fleet is the one of `catch_at_length`."""
    samples = [_sample_of_landings(monitoring, name) for name in monitoring.model.fishery.names]
    landed = _landed_by_length(monitoring, edges)

    def observe(projection: Projection, years: slice) -> dict[str, Floats]:
        fish = landed(projection, years)
        counts, ess = zip(
            *(sample(fish[:, :, fleet], years) for fleet, sample in enumerate(samples)), strict=True
        )
        return {"catch_at_length_by_fleet": stacked(counts), "catch_length_ess": stacked(ess)}

    return observe


def survey_at_length(monitoring: Monitoring, edges: Floats) -> Source:
    """Only a survey that states a sample size measures its fish."""
    sizes, measuring = monitoring.model.sizes, {}
    for position, survey in enumerate(designs(monitoring)):
        if survey.lengths is not None and survey.settings.given("length_samples", "length_ess"):
            samples, ess = (
                (f"{survey.key}.{key}", getattr(survey.settings, key))
                for key in ("length_samples", "length_ess")
            )
            sample = Composition(
                survey.model.sampler,
                f"lengths in {survey.name}",
                samples,
                ess,
                monitoring.settings.samples_from,
            )
            measuring[position] = (
                survey,
                sample,
                _Key(survey.lengths, edges),
                for_each(survey.at_length(_middles(edges))),
            )

    def observe(projection: Projection, years: slice) -> dict[str, Floats]:
        shape = (sizes.sims, years.stop - years.start, len(monitoring.surveys))
        counts, ess = np.full((*shape, edges.size - 1), np.nan), np.zeros(shape)
        for position, (survey, sample, key, selectivity) in measuring.items():
            fish = key.spread(for_each(survey.fish(projection, years)), in_years(selectivity, years), years)
            counts[:, :, position], ess[:, :, position] = sample(
                fish[:, :, 0] * survey.is_run[years, np.newaxis], years
            )
        return {"survey_at_length": counts, "survey_length_ess": ess}

    return observe


def _sample_of_landings(monitoring: Monitoring, fleet: str | None) -> Composition:
    names = monitoring.model.fishery.names
    process = "lengths landed" + f" by {fleet}" * (fleet is not None and len(names) > 1)
    sizes = monitoring.sample_sizes("length", names[0] if len(names) == 1 else fleet)
    return Composition(monitoring.model.sampler, process, *sizes, monitoring.settings.samples_from)


def _landed_by_length(monitoring: Monitoring, edges: Floats) -> Callable[[Projection, slice], Floats]:
    """Fish (sim, year, fleet, class)."""
    lengths, at_length, middles = (
        monitoring.model.biology.lengths,
        monitoring.model.fishery.at_length,
        _middles(edges),
    )
    assert lengths is not None
    key = _Key(lengths, edges)
    selectivity, retention = (np.ones((1,) * 5),) * 2 if at_length is None else at_length(middles)

    def landed(projection: Projection, years: slice) -> Floats:
        kept = in_years(selectivity, years) * projection.retained(middles, in_years(retention, years), years)
        return key.spread(projection.landed(years), kept, years)

    return landed


class _Key:
    """P(class | age). The end classes take the tails. One that varies is only ever held for a year."""

    def __init__(self, lengths: Lengths, edges: Floats) -> None:
        self._lengths, self._edges = lengths, edges
        is_constant = lengths.mean.shape[YEAR] == lengths.cv.shape[YEAR] == 1
        self._constant = self._in_year(0) if is_constant else None

    def spread(self, fish: Floats, taken: Floats, years: slice) -> Floats:
        """Fish (sim, year, gear, class), from an array of the fleets and the share that they take by length.

        `taken` is (sim, year, gear, group, class).
        """
        n_sims, n_years, _, n_gears, n_groups, _ = fish.shape
        shape = (n_sims, n_gears, n_groups, self._edges.size - 1)
        fish, by_length = np.ascontiguousarray(fish), np.zeros((n_sims, n_years, n_gears, shape[-1]))
        n_alike = n_years if self._constant is not None and taken.shape[YEAR] == 1 else 1
        for first in range(0, n_years, n_alike):
            key = self._in_year(years.start + first) if self._constant is None else self._constant
            shares = full(in_years(taken, slice(first, first + 1))[:, 0], shape)
            _spread(fish, key, shares, first, first + n_alike, by_length)
        return by_length

    def _in_year(self, year: int) -> Floats:
        """(~sim, ~season, group, age, class)"""
        now = self._lengths.changed(lambda each: in_years(each, slice(year, year + 1))[:, 0, ..., np.newaxis])
        mean = np.maximum(now.mean, 1e-9)
        return np.ascontiguousarray(
            np.diff(ndtr((self._edges[1:-1] - mean) / (now.cv * mean)), prepend=0.0, append=1.0)
        )


def _middles(edges: Floats) -> Floats:
    return (edges[1:] + edges[:-1]) / 2


def _nearest(edges: Floats, lengths: Floats) -> Floats:
    return edges[np.abs(edges - lengths[:, np.newaxis]).argmin(axis=1)]


def _mean(middles: Floats, counts: Floats) -> Floats:
    total = counts.sum(axis=2)
    return (counts * middles).sum(axis=2) / np.where(total > 0, total, np.nan)


@kernel
def _spread(fish: Floats, key: Floats, taken: Floats, first: int, stop: int, by_length: Floats) -> None:
    """Add the fish of each age to their classes, in proportion to `key` x `taken`, in some of the years."""
    n_sims, _, n_seasons, n_gears, n_groups, n_ages = fish.shape
    key_sims, key_seasons, key_groups, _, _ = key.shape
    for sim in range(n_sims):
        for season in range(n_seasons):
            for gear in range(n_gears):
                for group in range(n_groups):
                    of_sim = key[min(sim, key_sims - 1), min(season, key_seasons - 1)]
                    own, shares = of_sim[min(group, key_groups - 1)], taken[sim, gear, group]
                    for age in range(n_ages):
                        total = _dot(own[age], shares)
                        for year in range(first, stop if total > 1e-200 else first):
                            per_share = fish[sim, year, season, gear, group, age] / total
                            _add_product(by_length[sim, year, gear], per_share, own[age], shares)


@inner_kernel
def _add_product(target: Floats, factor: float, u: Floats, v: Floats) -> None:
    for i in range(target.size):
        target[i] += factor * u[i] * v[i]


@inner_kernel
def _dot(u: Floats, v: Floats) -> float:
    total = 0.0
    for i in range(u.size):
        total += u[i] * v[i]
    return total
