"""The lengths of landed fish. Length at age is normal, with a constant CV."""

import numpy as np
from scipy.special import ndtr

from operating_models.core.calendar import in_years
from operating_models.core.jit import kernel
from operating_models.core.types import Floats
from operating_models.observe.sampling import Composition, Monitoring, Source
from operating_models.observe.stock import biased
from operating_models.world.model import full
from operating_models.world.projection import Projection


def catch_at_length(monitoring: Monitoring, edges: Floats) -> Source:
    """A sample of all fleets' landings. Mean lengths are the sample's, at the middles of its classes."""
    model, settings = monitoring.model, monitoring.settings
    sizes = [(f"observation.{key}", getattr(settings, key)) for key in ("length_samples", "length_ess")]
    sample = Composition(model.sampler, "lengths landed", sizes[0], sizes[1], settings.samples_from)
    middles = (edges[1:] + edges[:-1]) / 2
    lc = _nearest(edges[:-1], biased(monitoring, "length_full_selection"))
    is_above = middles > lc.reshape(-1, 1, 1)
    length, at_length = model.biology.length, model.fishery.at_length
    assert length is not None and at_length is not None
    cv = model.traits["length_cv"].reshape(-1, 1, 1)
    constant_key = _age_length_key(length, cv, edges) if length.shape[1] == 1 else None
    selectivity, retention = at_length(middles.reshape(1, 1, -1))

    def observe(projection: Projection, years: slice) -> dict[str, Floats]:
        landed = projection.track.catch_at_age[:, years]
        key = _age_length_key(length[:, years], cv, edges) if constant_key is None else constant_key
        kept = in_years(selectivity, years) * projection.retained(middles, in_years(retention, years), years)
        frequencies = _by_length(landed.copy(), key, full(kept, (*landed.shape[:3], middles.size)))
        counts, _ = sample(frequencies, years)
        above = counts * is_above
        return {
            "catch_at_length": counts,
            "mean_length": _mean(middles, counts),
            "mean_length_above_lc": _mean(middles, above),
            "n_above_lc": np.nan_to_num(above.sum(axis=2)),
            "lc": np.broadcast_to(lc[:, np.newaxis], counts.shape[:2]),
        }

    return observe


def _nearest(edges: Floats, lengths: Floats) -> Floats:
    return edges[np.abs(edges - lengths[:, np.newaxis]).argmin(axis=1)]


def _mean(middles: Floats, counts: Floats) -> Floats:
    total = counts.sum(axis=2)
    return (counts * middles).sum(axis=2) / np.where(total > 0, total, np.nan)


def _age_length_key(length: Floats, cv: Floats, edges: Floats) -> Floats:
    """P(class | age), shape (sim, year, age, class). The end classes take the tails."""
    mean = np.maximum(length, 1e-9)[..., np.newaxis]
    below = ndtr((edges[1:-1] - mean) / (cv[..., np.newaxis] * mean))
    return np.ascontiguousarray(np.diff(below, prepend=0.0, append=1.0))


@kernel
def _by_length(landed: Floats, key: Floats, kept: Floats) -> Floats:
    """Fish landed (sim, year, class). Those of one age are spread in proportion to `key` x `kept`."""
    n_sims, n_years, n_fleets, n_ages = landed.shape
    n_classes = key.shape[3]
    frequencies = np.zeros((n_sims, n_years, n_classes))
    for sim in range(n_sims):
        for year in range(n_years):
            for fleet in range(n_fleets):
                for age in range(n_ages):
                    chances = key[sim, min(year, key.shape[1] - 1), age]
                    total = 0.0
                    for group in range(n_classes):
                        total += chances[group] * kept[sim, year, fleet, group]
                    if total > 1e-200:
                        scale = landed[sim, year, fleet, age] / total
                        for group in range(n_classes):
                            frequencies[sim, year, group] += (
                                scale * chances[group] * kept[sim, year, fleet, group]
                            )
    return frequencies
