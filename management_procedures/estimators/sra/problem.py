"""From settings and a batch of `Data` to the arrays that the kernels take."""

import warnings
from collections.abc import Sequence
from dataclasses import replace
from typing import Any

import numpy as np

from management_procedures.estimators.sra.arrays import (
    NONE,
    PART,
    PRIOR,
    TERM,
    Lengths,
    Observed,
    Records,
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
from management_procedures.estimators.sra.terms import Part, first_year_terms, yearly_terms
from operating_models.core.errors import InputError
from operating_models.core.types import Bools, Floats
from operating_models.equations.recruitment import CURVES
from operating_models.interface.data import Data

_UNSEEN_SD = 1.0
_USUAL_STEEPNESS = 0.7
"""Where its search begins, if nothing else is said."""


class Problems:
    """A fitting problem for each simulation of a batch. Those of one form share their `Structure`."""

    def __init__(self, settings: Settings, data: Data) -> None:
        self._settings, self.inputs = settings, Inputs(settings, data)
        self._first, self._yearly = first_year_terms(self.inputs), yearly_terms(self.inputs)
        self._target, self._precision = self._by_residual("target"), self._by_residual("precision")
        self._forms: dict[Any, tuple[Structure, Records]] = {}
        has_samples = self.inputs.age_sizes.any() or self.inputs.length_sizes.any()
        if not has_samples and any(block.is_estimated for blocks in self._fleet_blocks() for block in blocks):
            warnings.warn(
                f"{settings.name} has no samples to estimate selectivity from, so its priors decide. Fix its "
                'fleet_selectivity or, if fish are measured, set compositions = "lengths".',
                stacklevel=4,
            )

    def of(self, sim: int) -> tuple[Structure, Observed]:
        """Fish of an age that a gear cannot see are left out of its samples."""
        inputs, growth = self.inputs, self.inputs.growth(sim)
        is_sampled = (inputs.age_sizes[sim] + inputs.length_sizes[sim])[:, inputs.surveys].any(axis=0)
        form = (is_sampled.tobytes(), growth and growth.length.tobytes())
        if form not in self._forms:
            self._forms[form] = self._new_structure(is_sampled, growth)
        structure, priors = self._forms[form]
        if structure.steepness != NONE:
            priors = priors.copy()
            priors[structure.steepness] = self._steepness(inputs.steepness[sim])
        share = structure.curves.counted[structure.curve_of] * inputs.share[sim]
        is_seen = structure.curves.fixed[structure.curve_of, : inputs.n_ages] * share > 0
        counts, sample_size = _weighted(inputs.ages[sim] * is_seen, inputs.age_sizes[sim])
        lengths = None
        if growth is not None:
            key = inputs.length_key(sim, growth)
            lengths = Lengths(key, *_weighted(inputs.lengths[sim], inputs.length_sizes[sim]))
        return structure, Observed(
            m=inputs.m[sim],
            weight=inputs.weight[sim],
            share=share,
            log_total=inputs.log_total[sim],
            counts=counts,
            sample_size=sample_size,
            target=self._target[sim],
            precision=self._precisions(sim, is_seen),
            priors=priors,
            steepness=float(inputs.steepness[sim]),
            lengths=lengths,
        )

    def _precisions(self, sim: int, is_seen: Bools) -> Floats:
        """In a free start, a year class that no gear ever sees gets a prior, or its SSB could run away.

        The first terms are those of the first year's numbers.
        """
        inputs, precision = self.inputs, self._precision[sim]
        if self._settings.start != "free" or self._settings.start_sd:
            return precision
        in_data = (is_seen & np.isfinite(inputs.log_total[sim])[:, :, np.newaxis]).any(axis=1)
        years, ages = np.ogrid[: inputs.n_years, inputs.hidden : inputs.n_ages]
        is_unseen = ~in_data[years, np.minimum(ages + years, inputs.n_ages - 1)].any(axis=0)
        return np.append(np.where(is_unseen, _UNSEEN_SD**-2, precision[: ages.size]), precision[ages.size :])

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

    def _new_structure(self, is_sampled: Bools, growth: Growth | None) -> tuple[Structure, Records]:
        settings, inputs = self._settings, self.inputs
        n_fleets, n_surveys = len(inputs.layout.fleets), len(inputs.layout.surveys)
        constants = self._constants()
        positions = dict(zip(constants, np.cumsum([0, *map(len, constants.values())]).tolist(), strict=False))
        priors = [constant for group in constants.values() for constant in group]
        curves = CurveBuilder(
            inputs.layout.ages, growth, "length" if settings._fits_lengths else "age", len(priors)
        )
        curve_of = self._add_curves(curves, is_sampled)
        priors += curves.constants
        first_age = n_fleets + 1 + (0 if settings.f_change_sd is None else n_fleets)
        first_constant = first_age + inputs.n_ages
        first_node = first_constant + len(priors) + 1
        offsets = {name: first_constant + position for name, position in positions.items()}
        offsets |= {"f": 0, "recruits": n_fleets, "earlier f": n_fleets + 1, "numbers": first_age}
        offsets |= {"total": first_node, "expected": first_node + curve_of.shape[1]}
        offsets["survivorship"] = offsets["expected"] + inputs.n_spawning
        terms, parts, is_gap = self._term_tables(offsets, positions)
        n_first, table = sum(term.size for term in self._first), np.array(priors, PRIOR)
        return Structure(
            curve_of=curve_of,
            curves=curves.built(),
            time=self._times(),
            terms=terms,
            parts=parts,
            is_gap=np.append(is_gap[:n_first], np.tile(is_gap[n_first:], inputs.n_years)),
            is_proportion=table["barrier"] > 0,
            n_first_terms=n_first,
            n_ages=inputs.n_ages,
            n_fleets=n_fleets,
            n_surveys=n_surveys,
            first_spawning=inputs.discards.stop,
            first_age=first_age,
            first_constant=first_constant,
            first_node=first_node,
            log_r0=positions["r0"],
            steepness=positions["steepness"] if constants["steepness"] else NONE,
            log_m=positions["m"] if constants["m"] else NONE,
            recruitment_curve=int(CURVES[settings.curve]),
            lag=inputs.lag,
            phi0_years=int(settings.phi0_years) * (1 if settings.phi0_from == "first" else -1),
            plus_group=bool(inputs.label("plus_group", True)),
            start_is_fished=settings.start in ("equilibrium", "free"),
        ), table

    def _constants(self) -> dict[str, list[Constant]]:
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

    def _term_tables(
        self, offsets: dict[str, int], positions: dict[str, int]
    ) -> tuple[Records, Records, Bools]:
        """A row for each of the first year's residuals, by the offsets of quantities and of constants."""
        terms = self._first + self._yearly
        count = sum(term.size for term in terms)
        table, parts, is_gap, first = (
            np.zeros(count, TERM),
            np.zeros((count, 3), PART),
            np.zeros(count, bool),
            0,
        )

        def position(part: Part | None) -> Any:
            return NONE if part is None else positions[part.kind] + part.index

        for term in terms:
            rows, first = slice(first, first + term.size), first + term.size
            table[rows] = len(term.parts), term.lead, NONE, NONE, term.tilt, term.is_ceiling
            table["level"][rows], table["multiplier"][rows] = position(term.level), position(term.multiplier)
            is_gap[rows] = term.is_gap
            for i, part in enumerate(term.parts):
                parts["quantity"][rows, i], parts["sign"][rows, i] = (
                    offsets[part.kind] + part.index,
                    part.sign,
                )
        return table, parts, is_gap


def _weighted(samples: Floats, sizes: Floats) -> tuple[Floats, Floats]:
    """Samples (year, gear, age or class) scaled to their sizes, and those sizes: zero without fish."""
    sampled = samples.sum(axis=2)
    sizes = sizes * (sampled > 0)
    return samples * (sizes / np.where(sampled > 0, sampled, 1.0))[:, :, np.newaxis], sizes
