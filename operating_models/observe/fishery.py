"""What is seen of the fishery: reported landings, effort and the ages of landed fish."""

from operating_models.core.types import Floats
from operating_models.observe.ageing import age_reader
from operating_models.observe.sampling import Composition, Monitoring, Source
from operating_models.world.axes import AGE, GROUP, SEASON, stacked, summed
from operating_models.world.projection import Projection


def catch(monitoring: Monitoring) -> Source:
    """Reported = true landings x bias x error / true_over_reported_catch (Huynh et al. 2022, B.1)."""
    model, settings = monitoring.model, monitoring.settings
    errors = [
        model.sampler.errors("observation.catch_sd", settings.catch_sd, process=f"catch of {name}")
        for name in model.fishery.names
    ]
    bias = monitoring.value("catch_bias") / (settings.true_over_reported_catch or 1.0)
    multiplier = stacked(errors) * bias.reshape(-1, 1, 1)
    share = _reported_share(monitoring)

    def observe(projection: Projection, years: slice) -> dict[str, Floats]:
        landings = projection.track.landings[:, years]
        if share is not None:
            landings = summed(summed(projection.landed_weight(years), SEASON, GROUP) * share[:, years], AGE)
        by_fleet = landings * multiplier[:, years]
        return {"catch_by_fleet": by_fleet, "catch": summed(by_fleet, -1)}

    return observe


def effort(monitoring: Monitoring) -> Source:
    errors = monitoring.errors("effort")
    return lambda projection, years: {"effort": projection.effort(years) * errors[:, years]}


def catch_at_age(monitoring: Monitoring) -> Source:
    model, settings = monitoring.model, monitoring.settings
    compositions = [
        Composition(
            model.sampler,
            f"ages landed by {name}",
            *monitoring.sample_sizes("age", name),
            settings.samples_from,
        )
        for name in model.fishery.names
    ]
    share, read = _reported_share(monitoring), age_reader(model, settings)

    def observe(projection: Projection, years: slice) -> dict[str, Floats]:
        landed = projection.catch_at_age(years) * (1.0 if share is None else share[:, years])
        counts, ess = zip(
            *(each(read(landed[:, :, fleet]), years) for fleet, each in enumerate(compositions)), strict=True
        )
        return {"catch_at_age": stacked(counts), "catch_age_ess": stacked(ess)}

    return observe


def _reported_share(monitoring: Monitoring) -> Floats | None:
    """(sim, year, 1, age): the share of the landings that is reported, uniform in each year and age."""
    if monitoring.settings.reported_share_by_age is None:
        return None
    low, high = monitoring.settings.reported_share_by_age
    sizes = monitoring.model.sizes
    draws = monitoring.model.sampler.draws.uniform(
        "observation.reported_share_by_age", sizes.years * sizes.ages
    )
    return low + (high - low) * draws.reshape(sizes.sims, sizes.years, 1, sizes.ages)
