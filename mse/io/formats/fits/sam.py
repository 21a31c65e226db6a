"""A fit of the state-space assessment model SAM (Nielsen and Berg 2014), from R's stockassessment."""

import re
from typing import Any

import numpy as np
import xarray as xr

from mse.io.formats.fits.description import Arrays, described, ratio, without_gaps
from mse.io.formats.fits.yearly import (
    BY_FLEET,
    SAMPLE_SIZE,
    curve_from_slope,
    samples,
    split_catch,
    surveys_from,
)
from mse.io.formats.r.objects import RObject
from operating_models.core.errors import InputError
from operating_models.core.types import Floats
from operating_models.equations.per_recruit import survivorship

_CATCH, _SURVEY_BY_AGE, _BIOMASS_INDEX = 0, 2, 3
_CURVES = {1: "ricker", 2: "beverton-holt"}
_OF_SSB, _OF_ALL_BIOMASS = 0, 5


def is_sam_fit(fit: RObject) -> bool:
    return "sam" in fit.classes or ("pl$logN" in fit and "conf$keyLogFsta" in fit)


def read_sam_fit(fit: RObject) -> xr.Dataset:
    return _Fit(fit).described()


class _Fit:
    def __init__(self, fit: RObject) -> None:
        self.fit, self.data, self.conf = fit, fit["data"], fit["conf"]
        self.years, self.types = self.data["years"].array, self.data["fleetTypes"].array
        self.numbers = np.exp(fit["pl$logN"].array.T)
        self.ages = self.conf["minAge"].number + np.arange(self.numbers.shape[1])
        self.fleets = np.flatnonzero(self.types == _CATCH).tolist()
        self.plus_group = bool(self.conf["maxAgePlusGroup"].array[0])
        self.weight, self.m = self._biology("stockMeanWeight", "logSW"), self._biology("natMor", "logNM")
        self.maturity = self._biology("propMat", "logitMO")
        self.notes: list[str] = []

    def _padded(self, array: Floats) -> Floats:
        """(year, ...), with NaN for the last years if it ends early."""
        full = np.full((len(self.years), *array.shape[1:]), np.nan)
        full[: len(array)] = array[: len(full)]
        return full

    def _biology(self, name: str, estimate: str = "") -> Floats:
        """(year, age, ...): the data, or the process that was fitted to them."""
        process = self.fit.get(f"pl${estimate}") if estimate else None
        if not process:
            return without_gaps(self._padded(self.data[name].array), 0, 0.0)
        odds = np.exp(self._padded(process.array))
        return without_gaps(odds / (1 + odds) if estimate.startswith("logit") else odds)

    def _by_fleet(self, name: str, estimate: str = "") -> Floats:
        return np.moveaxis(np.atleast_3d(self._biology(name, estimate)), 2, 0) * np.ones(
            (len(self.fleets), 1, 1)
        )

    def _reported(self, name: str) -> Floats:
        estimates = self.fit["sdrep$value"]
        return self._padded(np.exp(estimates.array[np.array(estimates.names) == name]))

    def described(self) -> xr.Dataset:
        if "opt$convergence" in self.fit and self.fit["opt$convergence"].number != 0:
            self.notes.append("SAM reports that this fit did not converge.")
        sds = np.exp(self.fit["pl$logSdLogN"].array)[self.conf["keyVarLogN"].array.astype(int)]
        curve, recruitment = self._curve(sds[0])
        arrays: Arrays = {
            "year": ("year", self.years),
            "age": ("age", self.ages),
            "numbers": ("year age", self.numbers),
            "survival_sd": ("age", np.append(0.0, sds[1:])),
            "m": ("year age", self.m),
            "stock_weight": ("year age", self.weight),
            "maturity": ("year age", np.minimum(self.maturity, 1.0)),
            "fecundity": ("year age", self.maturity * self.weight),
            "m_before_spawning": ("year age", self._biology("propM")),
            "ssb": ("year", self._reported("logssb")),
            "removals": ("year", self._removals()),
        }
        return described(
            arrays | recruitment | self._fishery() | surveys_from(self._surveys()),
            self.notes,
            program="SAM",
            plus_group=int(self.plus_group),
            curve=curve,
            curve_is_median=1,
            f_ages=self.conf["fbarRange"].array.tolist(),
        )

    def _removals(self) -> Floats:
        """Only years with catch weights have a catch."""
        removals = self._reported("logCatch")
        removals[len(self.data["catchMeanWeight"].array) :] = np.nan
        return removals

    def _curve(self, sd: float) -> tuple[str | None, Arrays]:
        code = self.conf["stockRecruitmentModelCode"].number
        if code not in _CURVES:
            if code != 0:
                self.notes.append(f"SAM's recruitment model {code:g} is not read.")
            return None, {}
        spawning = self.maturity[-1] * self.weight[-1] * np.exp(-self.m[-1] * self._biology("propM")[-1])
        phi0 = survivorship(self.m[-1], self.plus_group) @ spawning
        slope, crowding = (np.exp(self.fit[f"pl$rec_log{key}"].number) for key in "ab")
        arrays = curve_from_slope(_CURVES[int(code)], slope, crowding, phi0)
        return (_CURVES[int(code)], arrays | {"recruitment_sd": ("", sd)}) if arrays else (None, {})

    def _fishery(self) -> Arrays:
        if not self.fleets:
            raise InputError("The SAM fit has no fleet of catch at age (fleetTypes 0).")
        keys = self.conf["keyLogFsta"].array[self.fleets].astype(int)
        f = np.where(keys[..., np.newaxis] < 0, 0.0, np.exp(self.fit["pl$logF"].array[keys])).swapaxes(1, 2)
        weights = (self._by_fleet("landMeanWeight"), self._by_fleet("disMeanWeight"))
        split = split_catch(
            BY_FLEET, self._by_fleet("landFrac"), *weights, self._by_fleet("catchMeanWeight", "logCW")
        )
        landed = (
            np.array([self._by_age(fleet, self.data["logobs"].array) for fleet in self.fleets])
            * split["kept"][1]
        )
        has_catch = np.isfinite(landed).any(axis=2)
        counts, sizes = samples(landed, has_catch * SAMPLE_SIZE)
        return split | {
            "fleet": ("fleet", [self._name(fleet) for fleet in self.fleets]),
            "f_at_age": (BY_FLEET, f),
            "f_before_spawning": (
                "year age",
                ratio((f * self._by_fleet("propF")).sum(axis=0), f.sum(axis=0), 0.0),
            ),
            "catch_by_fleet": (
                "fleet year",
                np.where(has_catch, np.nansum(landed * split["catch_weight"][1], axis=2), np.nan),
            ),
            "catch_at_age": (BY_FLEET, counts),
            "catch_age_ess": ("fleet year", sizes),
        }

    def _name(self, fleet: int) -> str:
        """Fit for a key of a scenario."""
        given = [
            re.sub(r"\W+", "_", each).strip("_")[:40]
            for each in self.data.attributes.get("fleetNames", RObject()).texts
        ]
        is_usable = len(given) == len(self.types) and given[fleet] and given.count(given[fleet]) == 1
        return given[fleet] if is_usable else f"fleet{fleet + 1}"

    def _by_age(self, fleet: int, logs: Floats) -> Floats:
        """(year, age) of one fleet's observations or predictions. Those without an age take the first."""
        year, gear, age = self.data["aux"].array[:, :3].T
        rows, found = (gear == fleet + 1) & np.isin(year, self.years), np.full(self.numbers.shape, np.nan)
        at = (year[rows] - self.years[0]).astype(int), np.maximum(age[rows] - self.ages[0], 0).astype(int)
        found[at] = np.exp(logs[rows])
        return found

    def _surveys(self) -> dict[str, dict[str, Any]]:
        surveys = {}
        for fleet in np.flatnonzero(self.types != _CATCH).tolist():
            if (design := self._design(fleet)) is None:
                self.notes.append(
                    f"SAM's fleet {self._name(fleet)} is left out: it is no index of abundance."
                )
                continue
            observed = self._by_age(fleet, self.data["logobs"].array)
            covered = np.isfinite(observed).any(axis=0)
            design["indices"] = observed[:, covered].sum(axis=1)
            if "rep$predObs" in self.fit:
                fitted = self._by_age(fleet, self.fit["rep$predObs"].array)
                design["fitted_indices"] = fitted[:, covered].sum(axis=1)
            if covered.sum() > 1:
                sizes = np.isfinite(design["indices"]) * SAMPLE_SIZE
                design["survey_at_age"], design["survey_age_ess"] = samples(observed, sizes)
            surveys[self._name(fleet)] = design
        return surveys

    def _design(self, fleet: int) -> dict[str, Any] | None:
        """A survey by age becomes the sum over its ages, with their catchabilities as selectivity."""
        ones, time = np.ones(self.numbers.shape), self.data["sampleTimes"].array[fleet]
        if self.types[fleet] == _SURVEY_BY_AGE:
            keys, plus = self.conf["keyLogFpar"].array[fleet].astype(int), self.conf["maxAgePlusGroup"].array
            q = np.where(keys < 0, 0.0, np.exp(self.fit["pl$logFpar"].array[keys]))
            if len(plus) == len(self.types) and plus[fleet] and q.any():
                q[np.flatnonzero(q)[-1] :] = q[q > 0][-1]
            return {
                "survey_selectivity": ones * ratio(q, q.max(), 0.0),
                "survey_weight": ones,
                "survey_time": time,
            }
        kind = self.conf["keyBiomassTreat"].array[fleet] if self.types[fleet] == _BIOMASS_INDEX else None
        if kind not in (_OF_SSB, _OF_ALL_BIOMASS):
            return None
        time = self._biology("propM")[-1].mean() if kind == _OF_SSB else 0.0
        selectivity = self.maturity if kind == _OF_SSB else ones
        return {"survey_selectivity": selectivity, "survey_weight": self.weight, "survey_time": time}
