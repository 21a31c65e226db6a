"""A fit of the Woods Hole Assessment Model (Stock and Miller 2021), in the layouts of versions 1 and 2."""

from typing import Any

import numpy as np
import xarray as xr

from management_procedures.framework.series import positive
from mse.io.formats.fits.description import Arrays, described, ratio
from mse.io.formats.fits.yearly import BY_FLEET, curve_from_slope, samples, surveys_from
from mse.io.formats.r.objects import RObject
from operating_models.core.errors import InputError
from operating_models.core.types import Floats
from operating_models.equations.per_recruit import survivorship

_ABOUT_A_MEAN = 2
_CURVES = {3: "beverton-holt", 4: "ricker"}
_IN_BIOMASS = 1


def is_wham_fit(fit: RObject) -> bool:
    return "input$data$n_ages" in fit and "ages.lab" in fit


def read_wham_fit(fit: RObject) -> xr.Dataset:
    data = fit["input$data"]
    for key in ("stocks", "regions"):
        if f"n_{key}" in data and (n := data[f"n_{key}"].number) > 1:
            raise InputError(f"The WHAM model has {n:g} {key}. Only one stock in one region can be read.")
    if "opt" not in fit or "rep" not in fit:
        raise InputError(
            "The WHAM model is unfitted: it has no `opt`. Fit it with fit_wham(), and save that."
        )
    if "fleet_seasons" in data and not data["fleet_seasons"].array.all():
        raise InputError("The WHAM model has fleets that fish in only some seasons, which cannot be read.")
    return _Fit(fit).described()


class _Fit:
    def __init__(self, fit: RObject) -> None:
        self.fit, self.data, self.report = fit, fit["input$data"], fit["rep"]
        self.years, self.has_regions = fit["years"].array, fit["rep$NAA"].array.ndim == 4
        self.history = slice(len(self.years))
        self.numbers, self.m = self._by_age(self.report["NAA"]), self._by_age(self.report["MAA"])
        self.maturity, self.spawning_weight = self._by_age(self.data["mature"]), self._weights("ssb")[0]
        self.spawning_time = self.data["fracyr_SSB"].array.ravel()[self.history] + self._start(
            "spawn_seasons", 0
        )

    def _by_age(self, array: RObject) -> Floats:
        """(year, age), without the axes of stock and region or any years of projection."""
        return array.array.reshape(array.array.shape[-2:])[self.history]

    def _by_gear(self, array: RObject) -> Floats:
        """(gear, year, age) of a reported array."""
        return (array.array if self.has_regions else array.array.swapaxes(0, 1))[:, self.history]

    def _series(self, array: RObject) -> Floats:
        """(gear, year)."""
        return array.array[self.history].T

    def _weights(self, user: str) -> Floats:
        return self.data["waa"].array[self.data[f"waa_pointer_{user}"].array.astype(int) - 1, self.history]

    def described(self) -> xr.Dataset:
        data, first_age = self.data, self.fit["ages.lab"].text
        ages = (int(first_age) if first_age.isdigit() else 1) + np.arange(self.numbers.shape[1])
        counts, sizes = samples(
            data["catch_paa"].array[:, self.history],
            self._series(data["catch_Neff"]) * self._series(data["use_catch_paa"]),
        )
        f_ages, (curve, recruitment) = data["Fbar_ages"].array, self._curve()
        arrays: Arrays = {
            "year": ("year", self.years),
            "age": ("age", ages),
            "numbers": ("year age", self.numbers),
            "survival_sd": ("age", np.append(0.0, self._process_sds()[1:])),
            "recruit_lag": ("", 1),
            "m": ("year age", self.m),
            "maturity": ("year age", self.maturity),
            "fecundity": ("year age", self.maturity * self.spawning_weight),
            "stock_weight": ("year age", self._weights("jan1" if "waa_pointer_jan1" in data else "ssb")[0]),
            "m_before_spawning": ("year", self.spawning_time),
            "f_before_spawning": ("year", self.spawning_time),
            "f_at_age": (BY_FLEET, self._by_gear(self.report["FAA"])),
            "catch_weight": (BY_FLEET, self._weights("fleets")),
            "catch_by_fleet": ("fleet year", np.maximum(self._series(data["agg_catch"]), 0.0)),
            "catch_at_age": (BY_FLEET, counts),
            "catch_age_ess": ("fleet year", sizes),
            "ssb": ("year", self.report["SSB"].array.ravel()[self.history]),
            "landings": ("year", self._series(self.report["pred_catch"]).sum(axis=0)),
        }
        has_failed = "opt$convergence" in self.fit and self.fit["opt$convergence"].number != 0
        return described(
            arrays | recruitment | surveys_from(self._surveys()),
            ["WHAM reports that this fit did not converge."] * has_failed,
            program="WHAM",
            name=self.fit["model_name"].text if "model_name" in self.fit else None,
            curve=curve,
            f_ages=[ages[int(end) - 1] for end in (f_ages.min(), f_ages.max())],
        )

    def _process_sds(self) -> Floats:
        """(age,): the SDs of the deviations of numbers that were fitted."""
        deviations = self.report.get("NAA_devs")
        return np.zeros(self.numbers.shape[1]) if deviations is None else self._by_age(deviations).std(axis=0)

    def _curve(self) -> tuple[str | None, Arrays]:
        """A curve is that of the last year, with any effect of the environment. Fixed effects have none."""
        code, random = self.data["recruit_model"].array[0], self.fit.get("input$random")
        if random is None or not {"log_NAA", "log_R"} & set(random.texts):
            return None, {}
        if code == _ABOUT_A_MEAN:
            return "constant", {"r0": ("", self._by_age(self.report["pred_NAA"])[-1, 0])}
        if code not in _CURVES or "log_SR_a" not in self.report:
            return None, {}
        spawning = self.maturity[-1] * self.spawning_weight[-1] * np.exp(-self.m[-1] * self.spawning_time[-1])
        slope, crowding = (
            np.exp(self.report[f"log_SR_{key}"].array.ravel()[self.history][-1]) for key in "ab"
        )
        arrays = curve_from_slope(_CURVES[code], slope, crowding, survivorship(self.m[-1], True) @ spawning)
        return _CURVES[code] if arrays else None, arrays

    def _surveys(self) -> dict[str, dict[str, Any]]:
        data, surveys = self.data, {}
        observed = positive(self._series(data["agg_indices"]) * (self._series(data["use_indices"]) == 1))
        sizes = self._series(data["index_Neff"]) * self._series(data["use_index_paa"])
        for at, (q, weight) in enumerate(
            zip(self._by_gear(self.report["QAA"]), self._weights("indices"), strict=True)
        ):
            shares = data["index_paa"].array[at, self.history]
            if data["units_index_paa"].array[at] == _IN_BIOMASS:
                shares = ratio(shares, weight, 0.0)
            surveys[f"index{at + 1}"] = {
                "indices": observed[at],
                "fitted_indices": self._series(self.report["pred_indices"])[at],
                "index_sd": positive(self._series(data["agg_index_sigma"])[at]),
                "survey_time": self._start("index_seasons", at)
                + self._series(data["fracyr_indices"])[at, -1],
                "survey_selectivity": ratio(q, q.max(), 0.0),
                "survey_weight": weight
                if data["units_indices"].array[at] == _IN_BIOMASS
                else np.ones_like(q),
                **dict(zip(("survey_at_age", "survey_age_ess"), samples(shares, sizes[at]), strict=True)),
            }
        return surveys

    def _start(self, seasons: str, at: int) -> float:
        """The fraction of the year before the season of spawning or of a survey."""
        if seasons not in self.data:
            return 0.0
        return self.data["fracyr_seasons"].array[: int(self.data[seasons].array[at]) - 1].sum()
