"""An imported fit: what has to be chosen for it, and the proof that our model reproduces it."""

import json
import warnings
from typing import Any

import numpy as np
import xarray as xr

from mse.conditioning.conditioned import Conditioned
from mse.conditioning.history import shortest_lag
from mse.conditioning.observed import median
from mse.conditioning.recruitment import informative_years, knows_msy
from mse.conditioning.surveys import ASSUMED_SD, RECENT_YEARS, last_above_zero
from mse.io.formats.fits.description import n_historical, names, notes_of, ratio, values
from mse.scenarios.model import Scenario
from operating_models.core.errors import InputError, suggestion

WARNED_ABOVE, REFUSED_ABOVE = 0.001, 0.01
_SERIES = {"ssb": "SSB", "landings": "landings", "removals": "dead catch"}
_NEGLIGIBLE = 1e-4
"""Of a series' largest value. A gap in a year with less is measured against this much."""
_LAST_YEARS = 10
_SHORT_SERIES = 8


class Imported(Conditioned):
    """Making one replays the fit, and refuses it if our history is not the fit's own."""

    def __init__(self, scenario: Scenario, description: xr.Dataset) -> None:
        assert scenario.conditioning is not None
        self._file = scenario.conditioning.file
        super().__init__(scenario, _with_surveys_in_use(description, scenario.conditioning.index))
        self.agreement = self._agreement()
        self.notes = [*self._gaps(), *notes_of(description), *self._of_recruitment(), *self._of_data()]
        if scenario.nsim > self.stock.sizes["sim"] > 1:
            self.notes.append(f"Its {self.stock.sizes['sim']} histories are used in turn, and then again.")
        if self.notes:
            warnings.warn(f"{self._file}: {' '.join(self.notes)}", stacklevel=2)
        self.warn_of_extrapolation()

    @property
    def summary(self) -> str:
        """A sentence on the fit and its replay."""
        years, gaps = self.calendar.years[self.calendar.history], self.agreement.items()
        within = ", ".join(f"{_SERIES[name]} within {_percent(gap)}" for name, (gap, _) in gaps)
        survival, program = self.stock["survival"], f"{self.stock.attrs.get('program', '')} ".lstrip()
        deviations = f", with its survival deviations of {survival.min():.2g} to {survival.max():.2g}"
        return (
            f"The {program}fit of {years[0]}-{years[-1]} is replayed"
            f"{deviations * bool(np.ptp(survival) > 0.01)}: {within} in every year."
        )

    @property
    def attribute(self) -> str:
        """For a result, as JSON."""
        gaps = {name: gap for name, (gap, _) in self.agreement.items()}
        facts = {"file": self._file, "summary": self.summary, "errors": gaps, "notes": self.notes}
        return json.dumps(facts | {"targets": self.own_targets})

    @property
    def own_targets(self) -> dict[str, float]:
        """The fit's own, by their keys under [reference_points], unless the scenario has chosen others."""
        stated = self._scenario.reference_points
        usual = "msy" if knows_msy(self.stock, self._scenario.recruitment) else "spr"
        if stated.basis not in (None, usual) or stated.model_fields_set & {"spr", "depletion"}:
            return {}
        keys = ["ssb_target", *["f_target"] * (stated.f_ages is None)]
        return {
            key: float(self.stock[f"own_{key}"])
            for key in keys
            if f"own_{key}" in self.stock and not stated.given(key)
        }

    def _agreement(self) -> dict[str, tuple[float, int]]:
        """The largest relative gap from each of the fit's own series, and its year."""
        history, found = self.history, {}
        ours = {
            "ssb": history.ssb,
            "landings": history.landings.sum(axis=2),
            "removals": history.removals.sum(axis=2),
        }
        for name in (name for name in _SERIES if name in self.stock and (self.stock.past(name) > 0).any()):
            own = self.stock.past(name)
            gaps = np.abs(ours[name] - own) / np.maximum(own, _NEGLIGIBLE * np.nanmax(own))
            by_year = np.where(np.isnan(own), 0.0, np.nan_to_num(gaps, nan=np.inf)).max(axis=0)
            found[name] = float(by_year.max()), self.stock.first_year + int(by_year.argmax())
        return found

    def _gaps(self) -> list[str]:
        worst = sorted(self.agreement.items(), key=lambda each: -each[1][0])
        sentences = [
            f"Our replay misses its {_SERIES[name]} by {gap:.2%} in {year}."
            for name, (gap, year) in worst
            if gap > WARNED_ABOVE
        ]
        if worst[0][1][0] > REFUSED_ABOVE:
            raise InputError(
                f"{self._file}: {' '.join(sentences)} That is more than {REFUSED_ABOVE:.0%}, so the fit has "
                "something that our model lacks, or the file is damaged. See docs/importing.md."
            )
        return sentences

    def _of_recruitment(self) -> list[str]:
        scenario, stock, notes = self._scenario, self.stock, []
        model = self._pilot()
        if scenario.recruitment.fit is None and "curve" not in stock.attrs:
            notes.append(
                "It has no stock-recruit curve, so each simulation fits a hockey stick to a resample of its "
                "pairs: change that under [recruitment.fit]."
            )
        elif not model.recruitment.knows_msy and scenario.recruitment.fit is None:
            notes.append("Its recruitment does not fall with the stock: see [recruitment.fit].")
        if not model.recruitment.knows_msy and scenario.reference_points.basis is None:
            name = scenario.reference_points.decided(False, scenario.spr).f_name
            notes.append(f"It cannot know MSY, so status is against {name}: see [reference_points].")
        last = np.flatnonzero(informative_years(stock, shortest_lag(model.cycle)))[-_LAST_YEARS:]
        level = np.median(model.recruitment.multipliers[:, last].mean(axis=1))
        is_chosen = (
            scenario.future.given("recruitment", "recruitment_multiplier")
            or "recruitment_multiplier" in stock
        )
        if not (0.6 < level < 1 / 0.6 or is_chosen):
            first, final = stock.first_year + last[[0, -1]]
            notes.append(
                f"Recruits in {first}-{final} were {level:.2g} times the curve's, to which the future "
                f"returns: future.recruitment.years = [{first}, {final}] keeps their level."
            )
        return notes

    def _of_data(self) -> list[str]:
        scenario, stock, notes = self._scenario, self.stock, []
        surveys = stock.labels["survey"]
        is_seen = (stock.past("indices") > 0).T if surveys else np.zeros((0, 0), dtype=bool)
        if not surveys and not scenario.surveys:
            notes.append(
                f"It has no index, so one of total biomass is simulated, with an SD of {ASSUMED_SD}: change "
                "that under [surveys.index]."
            )
        elif surveys and not is_seen[0, -RECENT_YEARS:].any() and surveys[0] not in scenario.surveys:
            notes.append(f"Its index {surveys[0]} has ended: state surveys.{surveys[0]}.sd to resume it.")
        if len(surveys) > 1 and scenario.conditioning is not None and scenario.conditioning.index is None:
            notes.append(f"Procedures that take one index follow {surveys[0]}: see conditioning.index.")
        if seldom := [
            name
            for name, seen in zip(surveys, is_seen, strict=True)
            if _is_seldom(seen) and name not in scenario.surveys
        ]:
            notes.append(
                f"Future surveys are yearly, unlike the past of {', '.join(seldom)}: see surveys.NAME.every."
            )
        if drifting := [
            name
            for name, drift in zip(surveys, median(self.history.drift)[-_LAST_YEARS:].T, strict=True)
            if np.abs(drift).max() > 0.1
        ]:
            notes.append(
                f"The catchability of {', '.join(drifting)} varied, and now stays at its last value."
            )
        if "catch_by_fleet" not in stock:
            return [*notes, "It has no reported catches, so they are simulated."]
        reported, fitted = stock.past("catch_by_fleet").sum(axis=1), median(self.history.landings).sum(axis=1)
        if (gaps := self.calendar.years[self.calendar.history][np.isnan(reported)]).size:
            years = f"{gaps[0]}" if gaps.size == 1 else f"{gaps.size} years up to {gaps[-1]}"
            notes.append(f"The fitted landings stand in for those not reported in {years}.")
        recent = np.flatnonzero(reported > 0)[-RECENT_YEARS:]
        bias = float(ratio(fitted[recent].sum(), reported[recent].sum(), 1.0))
        if abs(bias - 1) > 0.1 and not (
            scenario.observation.true_over_reported_catch or "true_over_reported_catch" in stock
        ):
            notes.append(
                f"Its last landings are {bias:.3g} times those reported, while future reports are unbiased: "
                "observation.true_over_reported_catch keeps the gap."
            )
        return notes


def with_defaults_of(description: xr.Dataset, scenario: Scenario) -> Scenario:
    """The scenario, with the fit's units and ages of mean F where it states none."""
    attrs, units = description.attrs, {"weight_unit": "as in the file", "number_unit": "as in the file"}
    units |= {key: str(attrs[key]) for key in ("weight_unit", "number_unit", "ssb_unit") if key in attrs}
    changes: dict[str, Any] = {
        key: unit for key, unit in units.items() if key not in scenario.model_fields_set
    }
    if "f_ages" in attrs and scenario.reference_points.f_ages is None:
        f_ages = tuple(np.asarray(attrs["f_ages"]).astype(int).tolist())
        changes["reference_points"] = scenario.reference_points.model_copy(update={"f_ages": f_ages})
    return scenario.model_copy(update=changes)


def _is_seldom(is_seen: np.ndarray) -> bool:
    """Whether a survey that is still run has lately been so every other year, or less."""
    gaps = np.diff(np.flatnonzero(is_seen)[-6:])
    return bool(is_seen[-RECENT_YEARS:].any() and gaps.size and np.median(gaps) > 1)


def _percent(gap: float) -> str:
    """Rounded up to one digit."""
    percent = max(100 * gap, 1e-4)
    unit = 10.0 ** np.floor(np.log10(percent))
    return f"{np.ceil(percent / unit - 1e-9) * unit:.1g}%"


def _with_surveys_in_use(description: xr.Dataset, first: str | None) -> xr.Dataset:
    """Without surveys that see nothing, and with the one for `Data.index` in front."""
    surveys = names(description, "survey") if "indices" in description else ()
    if first is not None and first not in surveys:
        raise InputError(f"conditioning.index: the fit has no index {first!r}. {suggestion(first, surveys)}")
    if not surveys:
        return description
    if "survey" not in description.dims:
        description = description.assign(indices=description.indices.expand_dims("survey"))
    description = description.assign_coords(survey=list(surveys))
    is_seen = values(description, "indices")[: n_historical(description)] > 0
    selected = np.broadcast_to(values(description, "survey_selectivity").max(axis=(0, 1, 3, 4)), len(surveys))
    in_use = np.flatnonzero(is_seen.any(axis=0) & (selected > 0)).tolist()
    if not in_use:
        return description.drop_dims("survey")
    scores = _scores(description, is_seen)
    front = surveys.index(first) if first is not None else max(in_use, key=scores.__getitem__)
    if front not in in_use:
        raise InputError(f"conditioning.index: the fit has no values of {first!r}.")
    if "survey_sd" not in description:
        description = description.assign(survey_sd=("survey", _least_sds(description, is_seen)))
    return description.isel(survey=[front, *(at for at in in_use if at != front)])


def _scores(description: xr.Dataset, is_seen: np.ndarray) -> list[tuple[bool, bool, int]]:
    """The best index is still run, sees mature fish, and has the most values in the last 20 years."""
    mature = values(description, "fecundity" if "fecundity" in description else "maturity")[0, -1].max(axis=0)
    selectivity = values(description, "survey_selectivity")[0, -1].max(axis=1)
    seen = (selectivity * (mature > 0.2 * mature.max())).max(axis=1) > 0.2 * selectivity.max(axis=1)
    counts = is_seen[-20:].sum(axis=0) + is_seen[-2:].sum(axis=0) * 5
    is_run = is_seen[-RECENT_YEARS:].sum(axis=0) > 0
    return list(
        zip(is_run.tolist(), np.broadcast_to(seen, is_run.shape).tolist(), counts.tolist(), strict=True)
    )


def _least_sds(description: xr.Dataset, is_seen: np.ndarray) -> list[float]:
    """A few residuals understate the error, so a short series has at least the SD that the fit gave it."""
    stated = values(description, "index_sd", np.zeros((1, 1))) * np.ones(is_seen.shape[1])
    return [
        (last_above_zero(sds) or ASSUMED_SD) if count < _SHORT_SERIES else 0.0
        for sds, count in zip(stated.T, is_seen.sum(axis=0), strict=True)
    ]
