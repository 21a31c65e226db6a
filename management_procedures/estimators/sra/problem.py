"""From settings and a batch of `Data` to the arrays that the kernels take."""

from typing import Any

import numpy as np

from management_procedures.estimators.sra.arrays import Observed, Structure, catch_gap
from management_procedures.estimators.sra.curves import Curves, blocks_of
from management_procedures.estimators.sra.settings import Settings, from_years
from operating_models.core.ages import Ages
from operating_models.core.errors import InputError
from operating_models.core.types import Bools, Floats
from operating_models.equations.per_recruit import survivorship
from operating_models.equations.recruitment import CURVES, alpha_beta
from operating_models.interface.data import Data
from operating_models.interface.fields import Layout

LOWEST_SD = 0.05
"""The floor on an index or recruitment SD that is taken from the data, where it may be zero."""
FEWEST_YEARS = 3


class Problems:
    """A fitting problem for each simulation of a batch. Arrays are (sim, year, gear, age), or fewer."""

    def __init__(self, settings: Settings, data: Data) -> None:
        self._settings, self._data = settings, data
        self.layout = layout_of(data)
        settings._check_layout(self.layout)
        self.n_sims, self.n_years = data.catch.shape
        if self.n_years - settings.peels < max(FEWEST_YEARS, settings.phi0_years):
            raise InputError(
                f"{self.n_years} years of data are too few for an SRA with {settings.peels} peels."
            )
        self._fleets, self._surveys = slice(0, len(self.layout.fleets)), slice(len(self.layout.fleets), -1)
        self._shape = (self.n_sims, self.n_years, len(self.layout.fleets) + len(self.layout.surveys) + 1)
        self._structures: dict[bytes, Structure] = {}
        self.m = self._mortality()
        self._weight = self._weights()
        self._log_total, self._precision = self._totals()
        self._samples, self._sample_size = self._compositions()
        self.steepness = self._by_sim("steepness")
        self.recruitment_sd = self._by_sim("recruitment_sd", LOWEST_SD)
        self._survivors = survivorship(self.m[:, : settings.phi0_years], self._plus_group)
        at_spawning = np.exp(-self._label("spawning_time", 0.0) * self.m[:, : settings.phi0_years])
        by_year = (self._survivors * at_spawning * self._weight[:, : settings.phi0_years, -1]).sum(axis=2)
        self.phi0 = np.ascontiguousarray(by_year).mean(axis=1)
        self._catch_sd = settings._by_gear("catch_sd", self.layout.fleets, data.year).ravel()

    def structure(self, sim: int) -> Structure:
        has_ages = self._sample_size[sim, :, self._surveys].sum(axis=0) > 0
        if has_ages.tobytes() not in self._structures:
            self._structures[has_ages.tobytes()] = self._new_structure(has_ages)
        return self._structures[has_ages.tobytes()]

    def observed(self, sim: int) -> Observed:
        """Fish of an age that a gear cannot select are left out of its samples."""
        settings, structure, tau = self._settings, self.structure(sim), float(self.recruitment_sd[sim])
        samples = self._samples[sim] * (structure.fixed[structure.curve_of] > 0)
        sampled = samples.sum(axis=2)
        sample_size = self._sample_size[sim] * (sampled > 0)
        bias_correction = 0.5 * tau**2 * settings.bias_correction
        gap_sd = np.zeros(catch_gap(structure, self.n_years))
        gap_sd[self.layout.n_ages :] = self._catch_sd
        log_start = np.log(self._survivors[sim, 0])
        if settings.start == "deviations":
            gap_sd[: self.layout.n_ages] = settings.start_sd or tau
            log_start -= 0.0 if settings.start_sd else bias_correction
        alpha, beta_r0 = alpha_beta(structure.recruitment_curve, self.steepness[sim], 1.0, self.phi0[sim])
        return Observed(
            m=self.m[sim],
            weight=self._weight[sim],
            log_total=self._log_total[sim],
            precision=self._precision[sim],
            counts=samples * (sample_size / np.where(sampled > 0, sampled, 1.0))[:, :, np.newaxis],
            sample_size=sample_size,
            gap_sd=gap_sd,
            log_start=log_start,
            alpha=float(alpha),
            beta_r0=float(beta_r0),
            recruitment_sd=tau,
            bias_correction=bias_correction,
        )

    @property
    def _plus_group(self) -> bool:
        return bool(self._label("plus_group", True))

    def _label(self, name: str, default: Any) -> Any:
        return getattr(self._data, name) if name in self._data else default

    def _by_sim(self, name: str, lowest: float = 0.0) -> Floats:
        value = getattr(self._settings, name)
        return (
            np.maximum(getattr(self._data, name), lowest)
            if value is None
            else np.full(self.n_sims, float(value))
        )

    def _new_structure(self, has_ages: Bools) -> Structure:
        """A survey without a stated selectivity is logistic if it has age samples, and otherwise flat."""
        settings, layout, years = self._settings, self.layout, self._data.year
        n_fleets, n_surveys = len(layout.fleets), len(layout.surveys)
        q_is_unweighted = settings.catchability == "unweighted"
        log_r0 = 2 * n_surveys if q_is_unweighted else n_surveys
        curves = Curves(layout.n_ages, log_r0 + 1)
        gears = [settings._blocks("fleet_selectivity", name, "logistic") for name in layout.fleets]
        for name, is_aged in zip(layout.surveys, has_ages, strict=True):
            gears.append(settings._blocks("survey_selectivity", name, "logistic" if is_aged else "flat"))
        gears.append(blocks_of("flat"))
        curve_of = np.column_stack([curves.add(blocks, years) for blocks in gears])
        survey_time = self._label("survey_time", np.zeros(n_surveys))
        return Structure(
            curve_of=curve_of,
            fixed=np.array(curves.fixed),
            fleet_of=np.array(
                [gear if gear < n_fleets else -1 for gear, blocks in enumerate(gears) for _ in blocks]
            ),
            start_age=np.array(curves.start_age, dtype=float),
            limbs=np.array(curves.limbs, dtype=np.int64).reshape(-1, 6),
            is_proportion=np.array([False] * curves.first_position + curves.is_proportion),
            time=np.array([0.0] * n_fleets + [*survey_time, self._label("spawning_time", 0.0)]),
            n_fleets=n_fleets,
            n_surveys=n_surveys,
            q_is_unweighted=q_is_unweighted,
            log_r0=log_r0,
            recruitment_curve=int(CURVES[settings.curve]),
            plus_group=self._plus_group,
            starts_in_equilibrium=settings.start == "equilibrium",
            log_max_f=float(np.log(settings.max_f)),
        )

    def _mortality(self) -> Floats:
        m = np.full((self.n_sims, self.n_years, self.layout.n_ages), self._label("m_at_age", np.nan))
        from_years(self._settings.m, self._data.year, m.swapaxes(0, 1), "m")
        return self._checked("natural mortality", m, m > 0)

    def _weights(self) -> Floats:
        data, weight = self._data, np.empty((*self._shape, self.layout.n_ages))
        weight[:, :, self._fleets], weight[:, :, self._surveys] = data.catch_weight, data.survey_weight
        weight[:, :, -1] = data.maturity * data.spawning_weight
        return self._checked("weight or maturity", weight, weight >= 0)

    def _totals(self) -> tuple[Floats, Floats]:
        settings, data, surveys = self._settings, self._data, self.layout.surveys
        totals, precision = np.zeros((2, *self._shape))
        catch = self._checked("catch", data.catch_by_fleet, data.catch_by_fleet >= 0)
        totals[:, :, self._fleets] = catch * settings._by_gear(
            "catch_multiplier", self.layout.fleets, data.year
        )
        stated = settings._by_gear("index_sd", surveys, data.year)
        sd = np.where(np.isnan(stated), np.maximum(self._label("index_sd", np.nan), LOWEST_SD), stated)
        weight = settings._by_gear("index_weight", surveys, data.year)
        is_used = (data.indices > 0) & (weight > 0)
        self._checked("index SD", sd, ~is_used | (sd > 0))
        totals[:, :, self._surveys] = np.where(is_used, data.indices, 0.0)
        precision[:, :, self._surveys] = np.where(is_used, weight / sd**2, 0.0)
        return np.log(np.where(totals > 0, totals, np.nan)), precision

    def _compositions(self) -> tuple[Floats, Floats]:
        """Samples, and their effective size (or else their count) times the likelihood weight."""
        samples, sizes = np.zeros((*self._shape, self.layout.n_ages)), np.zeros(self._shape)
        for gears, kind, names in (
            (self._fleets, "catch", self.layout.fleets),
            (self._surveys, "survey", self.layout.surveys),
        ):
            if f"{kind}_at_age" in self._data:
                samples[:, :, gears] = np.fmax(getattr(self._data, f"{kind}_at_age"), 0.0)
                size = self._label(f"{kind}_age_ess", None)
                size = samples[:, :, gears].sum(axis=3) if size is None else np.fmax(size, 0.0)
                sizes[:, :, gears] = size * self._settings._by_gear(
                    f"{kind}_age_weight", names, self._data.year
                )
        sizes[:, :, self._fleets] *= np.isfinite(self._log_total[:, :, self._fleets])
        return samples, sizes

    def _checked(self, what: str, values: Floats, is_valid: Bools) -> Floats:
        if not is_valid.all():
            year = self._data.year[np.argwhere(~is_valid)[0, 1]]
            raise InputError(
                f"The SRA needs a valid {what} in every year that it is used, but {year} has none."
            )
        return values


def layout_of(data: Data) -> Layout:
    """The gears of some data, which are numbered if they have no names."""

    def names(kind: str, count: int) -> tuple[str, ...]:
        numbered = tuple(f"{kind}{number + 1}" for number in range(count))
        return getattr(data, f"{kind}_names") if f"{kind}_names" in data else numbered

    return Layout(
        names("fleet", data.catch_by_fleet.shape[-1]),
        names("survey", data.indices.shape[-1]),
        Ages.up_to(data.maturity.shape[-1]),
        1,
    )
