"""From settings and a batch of `Data` to the arrays that the kernels take."""

import warnings
from collections.abc import Sequence
from dataclasses import replace
from itertools import accumulate
from typing import Any, NamedTuple

import numpy as np

from management_procedures.estimators.sra.arrays import (
    NONE,
    Lengths,
    Observed,
    Priors,
    Structure,
)
from management_procedures.estimators.sra.blocks import Block, blocks_of
from management_procedures.estimators.sra.curves import CurveBuilder, Growth
from management_procedures.estimators.sra.inputs import Inputs
from management_procedures.estimators.sra.priors import (
    VAGUE_SD,
    Constant,
    estimated,
    is_estimated,
    is_table,
    log_normal,
)
from management_procedures.estimators.sra.settings import Settings
from management_procedures.estimators.sra.terms import first_year_terms, term_tables, yearly_terms
from operating_models.core.errors import InputError
from operating_models.core.types import Bools, Floats, Ints
from operating_models.equations.recruitment import CURVES
from operating_models.interface.data import Data

_UNSEEN_SD = 1.0
_USUAL_STEEPNESS = 0.7
"""Where its search begins, if nothing else is said."""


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
        self._settings, self.inputs = settings, Inputs(settings, data)
        inputs = self.inputs
        self._first, self._yearly = first_year_terms(inputs), yearly_terms(inputs)
        self._target, self._precision = self._by_residual("target"), self._by_residual("precision")
        self._is_sampled = (inputs.age_sizes + inputs.length_sizes)[:, :, inputs.surveys].sum(axis=1) > 0
        self._constants = self._other_constants()
        starts = accumulate(map(len, self._constants.values()), initial=0)
        self._positions = dict(zip([*self._constants, "selectivity"], starts, strict=True))
        self._forms: dict[bytes, _Form] = {}
        self._curves: dict[Any, tuple[CurveBuilder, Ints, Priors, Floats]] = {}
        has_samples = inputs.age_sizes.any() or inputs.length_sizes.any()
        if not has_samples and any(block.is_estimated for blocks in self._fleet_blocks() for block in blocks):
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
        inputs, growth, sampled = self.inputs, self.inputs.growth(sim), self._is_sampled[sim].tobytes()
        if (key := (sampled, growth and growth.length.tobytes())) not in self._curves:
            self._curves[key] = self._new_curves(self._is_sampled[sim], growth)
        curves, curve_of, priors, points = self._curves[key]
        if sampled not in self._forms:
            self._forms[sampled] = self._new_form(self._new_structure(curves, curve_of, priors))
        form, lengths = self._forms[sampled], None
        if form.structure.steepness != NONE:
            table = np.array(priors)
            table[:, form.structure.steepness] = self._steepness(inputs.steepness[sim])
            priors = Priors(*table)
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
            priors=priors,
            points=points,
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
        return _Form(
            structure, shares, *_weighted(inputs.ages * is_seen, inputs.age_sizes), self._precisions(is_seen)
        )

    def _precisions(self, is_seen: Bools) -> Floats:
        """In a free start, a year class that no gear ever sees gets a prior, or its SSB could run away.

        The first terms are those of the first year's numbers.
        """
        inputs, precision = self.inputs, self._precision
        if self._settings.start != "free" or self._settings.start_sd:
            return precision
        in_data = (is_seen & np.isfinite(inputs.log_total)[..., np.newaxis]).any(axis=2)
        years, ages = np.ogrid[: inputs.n_years, inputs.hidden : inputs.n_ages]
        is_unseen = ~in_data[:, years, np.minimum(ages + years, inputs.n_ages - 1)].any(axis=1)
        first, rest = np.hsplit(precision, [ages.size])
        return np.hstack([np.where(is_unseen, _UNSEEN_SD**-2, first), rest])

    def _by_residual(self, field: str) -> Floats:
        """(sim, residual): a field of the first year's terms, and then of each year's."""
        n_sims, tables = self.inputs.n_sims, []
        for terms, shape in ((self._first, (n_sims,)), (self._yearly, (n_sims, self.inputs.n_years))):
            table, first = np.empty((*shape, sum(term.size for term in terms))), 0
            for term in terms:
                table[..., first : first + term.size] = getattr(term, field)
                first += term.size
            tables.append(table.reshape(n_sims, -1))
        return np.hstack(tables)

    def _new_curves(
        self, is_sampled: Bools, growth: Growth | None
    ) -> tuple[CurveBuilder, Ints, Priors, Floats]:
        """The curves, that of each (year, gear), the priors of all constants, and the curves' points."""
        axis = "length" if self._settings._fits_lengths else "age"
        curves = CurveBuilder(self.inputs.layout.ages, growth, axis, self._positions["selectivity"])
        curve_of = self._add_curves(curves, is_sampled)
        curves.add_mortality(self._position("m"))
        constants = [constant for group in self._constants.values() for constant in group] + curves.constants
        return curves, curve_of, Priors(*np.array(constants).T.copy()), np.array(curves.points)

    def _new_structure(self, builder: CurveBuilder, curve_of: Ints, priors: Priors) -> Structure:
        settings, inputs, n_fleets = self._settings, self.inputs, len(self.inputs.layout.fleets)
        first_age = n_fleets + 1 + (0 if settings.f_change_sd is None else n_fleets)
        one = first_age + inputs.n_ages
        curves, columns, width = builder.built(curve_of, one + 1)
        first_node = one + 1 + columns.size
        offsets = {name: one + 1 + position for name, position in self._positions.items()}
        offsets |= {"f": 0, "recruits": n_fleets, "earlier f": n_fleets + 1, "numbers": first_age}
        offsets |= {"total": first_node, "expected": first_node + curve_of.shape[1]}
        offsets["survivorship"] = offsets["expected"] + inputs.n_spawning
        terms, parts, is_gap = term_tables(self._first + self._yearly, offsets, self._positions)
        n_first = sum(term.size for term in self._first)
        return Structure(
            curve_of=curve_of,
            curves=curves,
            time=self._times(),
            terms=terms,
            parts=parts,
            is_gap=np.append(is_gap[:n_first], np.tile(is_gap[n_first:], inputs.n_years)),
            is_proportion=priors.barrier > 0,
            columns=columns,
            width=width,
            n_first_terms=n_first,
            n_ages=inputs.n_ages,
            n_fleets=n_fleets,
            n_surveys=len(inputs.layout.surveys),
            first_spawning=inputs.discards.stop,
            first_age=first_age,
            one=one,
            first_node=first_node,
            log_r0=self._position("r0"),
            steepness=self._position("steepness"),
            log_m=self._position("m"),
            recruitment_curve=int(CURVES[settings.curve]),
            lag=inputs.lag,
            phi0_years=int(settings.phi0_years) * (1 if settings.phi0_from == "first" else -1),
            plus_group=bool(inputs.label("plus_group", True)),
            start_is_fished=settings.start in ("equilibrium", "free"),
        )

    def _position(self, name: str) -> int:
        return self._positions[name] if self._constants[name] else NONE

    def _other_constants(self) -> dict[str, list[Constant]]:
        """All but those of selectivity, in their order. M is estimated as the log of a multiplier."""
        settings, surveys = self._settings, self.inputs.layout.surveys

        def log_of(value: Any) -> Constant:
            mean, precision = log_normal(value)
            return Constant(mean=mean, precision=precision, start=0.0)

        m_sd = settings.m.get("sd", VAGUE_SD) if is_table(settings.m) else VAGUE_SD
        return {
            "q": [log_of(settings._of("q", name)) for name in surveys],
            "q multiplier": [log_of(None)] * len(surveys) * (settings.catchability == "unweighted"),
            "recruits multiplier": [log_of(None)] * settings.centred_deviations,
            "r0": [log_of(settings.r0)],
            "steepness": [self._steepness(_USUAL_STEEPNESS)] if is_estimated(settings.steepness) else [],
            "m": [log_of({"median": 1.0, "sd": m_sd})] if is_estimated(settings.m) else [],
        }

    def _steepness(self, centre: float) -> Constant:
        """`centre` is the stated median or start, or else the steepness in the data, or NaN."""
        stated = self._settings.steepness if is_table(self._settings.steepness) else {}
        table = {"median": _USUAL_STEEPNESS if np.isnan(centre) else centre, **stated}
        return estimated(table, 0.2, 1.0 if self._settings.curve == "beverton-holt" else np.inf)

    def _add_curves(self, curves: CurveBuilder, is_sampled: Bools) -> Any:
        """The curve of each (year, gear). By default a survey is logistic if it has samples, or else flat.

        A curve is scaled to a maximum of 1 where a prior or penalty gives the level of its F or q a meaning.
        """
        settings, layout, years = self._settings, self.inputs.layout, self.inputs.data.year
        columns = []
        for fleet, blocks in enumerate(self._fleet_blocks()):
            is_scaled = any(settings._of(key, layout.fleets[fleet]) for key in ("first_f", "f_change_sd"))
            columns.append(curves.add(blocks, years, fleet, is_scaled))
        for name, has_samples in zip(layout.surveys, is_sampled, strict=True):
            blocks = settings._blocks("survey_selectivity", name, "logistic" if has_samples else "flat")
            columns.append(curves.add(blocks, years, is_scaled=settings._of("q", name) is not None))
        columns += columns[: self.inputs.n_discarding]
        return np.column_stack(columns + [curves.add(blocks_of("flat"), years)] * self.inputs.n_spawning)

    def _fleet_blocks(self) -> list[Sequence[Block]]:
        settings, inputs = self._settings, self.inputs
        fleets = [settings._blocks("fleet_selectivity", name, "logistic") for name in inputs.layout.fleets]
        if not (settings._fits_lengths and inputs.pools_lengths and len(fleets) > 1):
            return fleets
        if any(blocks != fleets[0] for blocks in fleets):
            raise InputError(
                "The length samples are of all fleets together, so the fleets must have one "
                "fleet_selectivity. Or give the samples by fleet."
            )
        shared = [
            replace(block, shared_as=block.shared_as or f"fleets {i}") for i, block in enumerate(fleets[0])
        ]
        return [shared] * len(fleets)

    def _times(self) -> Floats:
        inputs = self.inputs
        surveys = inputs.layout.surveys
        stated = [self._settings._of("survey_time", name) for name in surveys]
        known = inputs.label("survey_time", np.zeros(len(surveys)))
        times = [
            known[i] if time is None else np.nan if time == "mean" else time for i, time in enumerate(stated)
        ]
        spawning = [inputs.label("spawning_time", 0.0)] * inputs.n_spawning
        return np.array(
            [np.nan] * inputs.fleets.stop + times + [np.nan] * inputs.n_discarding + spawning, dtype=float
        )


def _weighted(samples: Floats, sizes: Floats) -> tuple[Floats, Floats]:
    """Scale samples (..., age or class) to their sizes. Returns them, and those sizes: zero without fish."""
    sampled = samples.sum(axis=-1)
    sizes = sizes * (sampled > 0)
    samples *= (sizes / np.where(sampled > 0, sampled, 1.0))[..., np.newaxis]
    return samples, sizes
