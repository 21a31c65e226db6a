"""From settings and a batch of `Data` to the arrays that the kernels take."""

import warnings
from collections.abc import Sequence
from typing import Any, NamedTuple

import numpy as np

from management_procedures.estimators.sra.arrays import Lengths, Observed, Structure
from management_procedures.estimators.sra.design import Design, Selectivity
from management_procedures.estimators.sra.inputs import Inputs
from management_procedures.estimators.sra.settings import Settings
from operating_models.core.types import Bools, Floats
from operating_models.interface.data import Data

_UNSEEN_SD = 1.0


class _Form(NamedTuple):
    """What follows from which surveys have samples. The arrays are those of `Observed`, by simulation."""

    structure: Structure
    share: Sequence[Floats]
    counts: Floats
    sample_size: Floats
    precision: Floats


class Problems:
    """A fitting problem for each simulation of a batch. Those of one form share their `Structure`."""

    def __init__(self, settings: Settings, data: Data) -> None:
        self._settings = settings
        self.inputs = inputs = Inputs(settings, data)
        self._design = Design(inputs)
        self._target, self._precision = self._by_residual("target"), self._by_residual("precision")
        self._is_sampled = (inputs.age_sizes + inputs.length_sizes)[:, :, inputs.surveys].sum(axis=1) > 0
        self._forms: dict[bytes, _Form] = {}
        self._selectivities: dict[Any, Selectivity] = {}
        has_samples = inputs.age_sizes.any() or inputs.length_sizes.any()
        if not has_samples and any(
            block.is_estimated for blocks in self._design.fleet_blocks() for block in blocks
        ):
            warnings.warn(
                f"{settings.name} has no samples to estimate selectivity from, so its priors decide. Fix its "
                'fleet_selectivity or, if fish are measured, set compositions = "lengths".',
                stacklevel=4,
            )

    def by_structure(self) -> list[tuple[Structure, list[int]]]:
        """Each structure, and the simulations that have it."""
        groups: dict[bytes, list[int]] = {}
        for sim, is_sampled in enumerate(self._is_sampled):
            groups.setdefault(is_sampled.tobytes(), []).append(sim)
        return [(self.of(sims[0])[0], sims) for sims in groups.values()]

    def of(self, sim: int) -> tuple[Structure, Observed]:
        """Simulations share their curves if they have the same growth, and samples from the same surveys."""
        inputs, growth, sampled = self.inputs, self.inputs.growth(sim), self._is_sampled[sim].tobytes()
        if (key := (sampled, growth and growth.length.tobytes())) not in self._selectivities:
            self._selectivities[key] = self._design.selectivity(self._is_sampled[sim], growth)
        selectivity = self._selectivities[key]
        if sampled not in self._forms:
            self._forms[sampled] = self._new_form(self._design.structure(selectivity))
        form, lengths = self._forms[sampled], None
        if growth is not None:
            samples = _weighted(inputs.lengths[sim].copy(), inputs.length_sizes[sim])
            lengths = Lengths(inputs.length_key(sim, growth), *samples)
        return form.structure, Observed(
            n_years=np.array(inputs.n_years),
            m=inputs.m[sim],
            weight=inputs.weight[sim],
            share=form.share[sim],
            log_total=inputs.log_total[sim],
            counts=form.counts[sim],
            sample_size=form.sample_size[sim],
            target=self._target[sim],
            precision=form.precision[sim],
            priors=self._design.with_steepness(selectivity.priors, inputs.steepness[sim]),
            points=selectivity.points,
            linf=np.array(growth.linf if growth else 0.0),
            steepness=inputs.steepness[sim],
            lengths=lengths,
        )

    def _new_form(self, structure: Structure) -> _Form:
        """Fish of an age that a gear cannot see are left out of its samples."""
        inputs, curves = self.inputs, structure.curves
        share = curves.counted[structure.curve_of] * inputs.share
        is_seen = curves.fixed[structure.curve_of, : inputs.n_ages] * share > 0
        shares = list(share) * (inputs.n_sims // len(share))
        counts, sample_size = _weighted(inputs.ages * is_seen, inputs.age_sizes)
        return _Form(structure, shares, counts, sample_size, self._precisions(is_seen))

    def _precisions(self, is_seen: Bools) -> Floats:
        """In a free start, a year class that no gear ever sees gets a prior, or its SSB could run away.

        The first terms are those of the first year's numbers.
        """
        inputs, precision = self.inputs, self._precision
        if self._settings.start != "free" or self._settings.start_sd:
            return precision
        in_data = (is_seen & np.isfinite(inputs.log_total)[..., np.newaxis]).max(axis=2)
        years, ages = np.ogrid[: inputs.n_years, inputs.hidden : inputs.n_ages]
        is_unseen = ~in_data[:, years, np.minimum(ages + years, inputs.n_ages - 1)].any(axis=1)
        first, rest = np.hsplit(precision, [ages.size])
        return np.hstack([np.where(is_unseen, _UNSEEN_SD**-2, first), rest])

    def _by_residual(self, field: str) -> Floats:
        """(sim, residual): a field of the first year's terms, and then of each year's."""
        design, n_sims, tables = self._design, self.inputs.n_sims, []
        for terms, shape in (
            (design.first_terms, (n_sims,)),
            (design.yearly_terms, (n_sims, self.inputs.n_years)),
        ):
            table, first = np.empty((*shape, sum(term.size for term in terms))), 0
            for term in terms:
                table[..., first : first + term.size] = getattr(term, field)
                first += term.size
            tables.append(table.reshape(n_sims, -1))
        return np.hstack(tables)


def _weighted(samples: Floats, sizes: Floats) -> tuple[Floats, Floats]:
    """Scale samples (..., age or class) to their sizes. Returns them, and those sizes: zero without fish."""
    sampled = samples.sum(axis=-1)
    sizes = sizes * (sampled > 0)
    samples *= (sizes / np.where(sampled > 0, sampled, 1.0))[..., np.newaxis]
    return samples, sizes
