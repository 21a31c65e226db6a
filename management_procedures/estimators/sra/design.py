"""What an SRA estimates: its terms, constants and curves, and from them its `Structure`."""

from collections.abc import Sequence
from dataclasses import replace
from itertools import accumulate
from typing import Any, NamedTuple

import numpy as np

from management_procedures.estimators.sra.arrays import NONE, Priors, Structure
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
from management_procedures.estimators.sra.terms import first_year_terms, term_tables, yearly_terms
from operating_models.core.errors import InputError
from operating_models.core.types import Bools, Floats, Ints
from operating_models.equations.recruitment import CURVES

_USUAL_STEEPNESS = 0.7
"""Where its search begins, if nothing else is said."""


class Selectivity(NamedTuple):
    """With lengths, the priors and the points depend on a simulation's growth."""

    curves: CurveBuilder
    curve_of: Ints  # (year, gear)
    priors: Priors  # of all constants
    points: Floats  # (curve, point)


class Design:
    """Of the model that is fitted to a batch."""

    def __init__(self, inputs: Inputs) -> None:
        self._settings, self._inputs = inputs.settings, inputs
        self.first_terms, self.yearly_terms = first_year_terms(inputs), yearly_terms(inputs)
        self._constants = self._other_constants()
        starts = accumulate(map(len, self._constants.values()), initial=0)
        self._positions = dict(zip([*self._constants, "selectivity"], starts, strict=True))

    def selectivity(self, is_sampled: Bools, growth: Growth | None) -> Selectivity:
        """`is_sampled` is by survey."""
        axis = "length" if self._settings._fits_lengths else "age"
        curves = CurveBuilder(self._inputs.layout.ages, growth, axis, self._positions["selectivity"])
        curve_of = self._add_curves(curves, is_sampled)
        curves.add_mortality(self._position("m"))
        constants = [constant for group in self._constants.values() for constant in group] + curves.constants
        return Selectivity(curves, curve_of, Priors(*np.array(constants).T.copy()), np.array(curves.points))

    def structure(self, selectivity: Selectivity) -> Structure:
        builder, curve_of, priors, _ = selectivity
        settings, inputs, n_fleets = self._settings, self._inputs, len(self._inputs.layout.fleets)
        first_age = n_fleets + 1 + (0 if settings.f_change_sd is None else n_fleets)
        one = first_age + inputs.n_ages
        curves, columns, width = builder.built(curve_of, one + 1)
        first_node = one + 1 + columns.size
        offsets = {name: one + 1 + position for name, position in self._positions.items()}
        offsets |= {"f": 0, "recruits": n_fleets, "earlier f": n_fleets + 1, "numbers": first_age}
        offsets |= {"total": first_node, "expected": first_node + curve_of.shape[1]}
        offsets["survivorship"] = offsets["expected"] + inputs.n_spawning
        terms, parts, is_gap = term_tables(self.first_terms + self.yearly_terms, offsets, self._positions)
        n_first = sum(term.size for term in self.first_terms)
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

    def with_steepness(self, priors: Priors, known: float) -> Priors:
        """If steepness is estimated, its prior may be centred on what a simulation's data say."""
        if self._position("steepness") == NONE:
            return priors
        table = np.array(priors)
        table[:, self._position("steepness")] = self._steepness(known)
        return Priors(*table)

    def _position(self, name: str) -> int:
        return self._positions[name] if self._constants[name] else NONE

    def _other_constants(self) -> dict[str, list[Constant]]:
        """All but those of selectivity, in their order. M is estimated as the log of a multiplier."""
        settings, surveys = self._settings, self._inputs.layout.surveys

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

    def _add_curves(self, curves: CurveBuilder, is_sampled: Bools) -> Ints:
        """The curve of each (year, gear). By default a survey is logistic if it has samples, or else flat.

        A curve is scaled to a maximum of 1 where a prior or penalty gives the level of its F or q a meaning.
        """
        settings, layout, years = self._settings, self._inputs.layout, self._inputs.data.year
        columns = []
        for fleet, blocks in enumerate(self.fleet_blocks()):
            is_scaled = any(settings._of(key, layout.fleets[fleet]) for key in ("first_f", "f_change_sd"))
            columns.append(curves.add(blocks, years, fleet, is_scaled))
        for name, has_samples in zip(layout.surveys, is_sampled, strict=True):
            blocks = settings._blocks("survey_selectivity", name, "logistic" if has_samples else "flat")
            columns.append(curves.add(blocks, years, is_scaled=settings._of("q", name) is not None))
        columns += columns[: self._inputs.n_discarding]
        return np.column_stack(columns + [curves.add(blocks_of("flat"), years)] * self._inputs.n_spawning)

    def fleet_blocks(self) -> list[Sequence[Block]]:
        settings, inputs = self._settings, self._inputs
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
        inputs = self._inputs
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
