"""Fits of the Beaufort Assessment Model. Each stock has its own program, so names vary.

Fleets come from the landings at age that it reports, which need no names of selectivities or weights.
Weights are in the unit of the landings, so that biomass and catch can be compared.
"""

import re
from typing import Any

import numpy as np
import xarray as xr

from management_procedures.framework.series import positive
from mse.io.formats.fits.description import Arrays, described, ratio, without_gaps
from mse.io.formats.fits.yearly import BY_FLEET, GROWTH, by_year, samples, surveys_from
from mse.io.formats.r.objects import RObject
from operating_models.core.errors import InputError
from operating_models.core.types import Floats
from operating_models.parameters.distributions import log_sd

_TARGETS = {"own_ssb_target": "SSBmsy", "own_f_target": "Fmsy"}


def is_bam_fit(fit: RObject) -> bool:
    return all(name in fit for name in ("t.series", "a.series", "N.age", "parms"))


def read_bam_fit(fit: RObject) -> xr.Dataset:
    return _Fit(fit).described()


class _Fit:
    def __init__(self, fit: RObject) -> None:
        self.fit, self.z, self.parms = fit, fit["Z.age"].array, fit["parms"]
        self.years, self.ages = self.series("year"), fit["a.series$age"].array
        self.m = self.first_of("M.age", "a.series$M").array * np.ones_like(self.z)
        self.numbers = fit["N.age"].array[: len(self.z)]
        self.exposed = self.numbers * -np.expm1(-self.z) / self.z
        """(year, age): the catch in numbers for each unit of F."""
        self.notes: list[str] = []

    def series(self, name: str) -> Floats:
        return self.fit["t.series"][name].array[: len(self.z)]

    def first_of(self, *names: str) -> RObject:
        return self.fit[next((name for name in names if name in self.fit), names[0])]

    def described(self) -> xr.Dataset:
        fit, by_age, info = self.fit, self.fit["a.series"], self.fit["info"]
        if "total.L.klb" not in fit["t.series"]:
            raise InputError(
                "This BAM program has no t.series$total.L.klb. Those with units and spawning of their own, "
                "such as menhaden's, cannot be read."
            )
        arrays: Arrays = {
            "year": ("year", self.years),
            "age": ("age", self.ages),
            "first_numbers": ("age", self.numbers[0]),
            "recruits": ("year", self.numbers[:, 0]),
            "m": ("year age", self.m),
            "stock_weight": ("age", by_age["wgt.klb"].array),
            "mean_length": ("age", by_age["length"].array),
            "length_cv": ("age", by_age["length.cv"].array),
            "ssb": ("year", self.series("SSB")),
            "landings": ("year", self.series("total.L.klb")),
            **{name: ("", self.parms[key].number) for name, key in GROWTH.items() if key in self.parms},
        }
        targets = {name: self.parms[key].number for name, key in _TARGETS.items() if key in self.parms}
        arrays |= {name: ("", value) for name, value in targets.items() if 0 < value < np.inf}
        curve, recruitment = self._recruitment()
        return described(
            arrays | recruitment | self._spawning() | self._fishery() | surveys_from(self._surveys()),
            self.notes,
            program="BAM",
            name=info["species"].text if "species" in info else None,
            curve=curve,
            curve_is_median=int(
                self.first_of("parms$R.virgin.bc", "parms$R0").number > 1.001 * self.parms["R0"].number
            ),
            weight_unit="1000 lb",
            ssb_unit=info["units.ssb"].text if "units.ssb" in info else None,
            number_unit="fish",
        )

    def _spawning(self) -> Arrays:
        """The first year's spawners have met the initial equilibrium's mortality, not that year's own."""
        time = self.parms["spawn.time"].number
        fecundity = self.first_of("a.series$reprod", "a.series$reprod.endyr").array * np.ones_like(self.z)
        if initial := self.fit.get("a.series$Z.initial"):
            fecundity[0] *= np.exp(time * (self.z[0] - initial.array))
        return {
            "fecundity": ("year age", fecundity),
            **(
                {"maturity": ("age", mature.array)} if (mature := self.fit.get("a.series$mat.female")) else {}
            ),
            "m_before_spawning": ("", time),
            "f_before_spawning": ("", time),
        }

    def _recruitment(self) -> tuple[str | None, Arrays]:
        parms = self.parms
        arrays: Arrays = {"recruit_lag": ("", parms["rec.lag"].number)} if "rec.lag" in parms else {}
        if "logR.dev" in self.fit["t.series"]:
            is_free = np.nan_to_num(self.series("logR.dev")) != 0
            arrays["recruits_estimated"] = "year", is_free
        if "R.sigma.par" in parms:
            arrays["recruitment_sd"] = "", parms["R.sigma.par"].number
        if "BH.steep" in parms:
            r0 = self.first_of("parms$BH.R0", "parms$R0").number
            return "beverton-holt", arrays | {
                "r0": ("", r0),
                "ssb0": ("", r0 * parms["BH.Phi0"].number),
                "steepness": ("", parms["BH.steep"].number),
            }
        if "info$rec.model" in self.fit and self.fit["info$rec.model"].text == "Mean":
            return "constant", arrays | {"r0": ("", parms["R0"].number)}
        return None, arrays

    def _fishery(self) -> Arrays:
        """Dead discards are what is left of F, and make a fleet that lands nothing."""
        tables = self.fit["CLD.est.mats"]
        fleets = [name[3:] for name in tables.names if name.startswith("Lw.") and name != "Lw.total"]
        caught, weighed = (np.array([tables[f"L{kind}.{name}"].array for name in fleets]) for kind in "nw")
        caught *= 10 ** np.round(np.log10(1000 * self.series("total.L.knum").sum() / caught.sum()))
        stock_weight = self.fit["a.series$wgt.klb"].array
        f, weight = ratio(caught, self.exposed, 0.0), without_gaps(ratio(weighed, caught), 1, stock_weight)
        reported = np.array([self._reported(name, each) for name, each in zip(fleets, weighed, strict=True)])
        counts, sizes = (np.array(each) for each in zip(*map(self._ages_of, fleets), strict=True))
        rest, kept = np.maximum(self.z - self.m - f.sum(axis=0), 0.0), np.ones(len(fleets))
        if rest.max() > 1e-4 * f.max():
            rest[rest < 1e-5 * self.z] = 0.0  # what rounding leaves
            fleets, kept = [*fleets, "discards"], np.append(kept, 0.0)
            f, weight = np.vstack([f, [rest]]), np.vstack([weight, [self._discard_weight(stock_weight)]])
            reported, sizes = (np.vstack([each, np.zeros(len(rest))]) for each in (reported, sizes))
            counts = np.vstack([counts, [rest * np.nan]])
        return {
            "fleet": ("fleet", fleets),
            "f_at_age": (BY_FLEET, f),
            "kept": ("fleet", kept),
            "catch_weight": (BY_FLEET, weight),
            "catch_by_fleet": ("fleet year", reported),
            "catch_at_age": (BY_FLEET, counts),
            "catch_age_ess": ("fleet year", sizes),
        }

    def _discard_weight(self, otherwise: Floats) -> Floats:
        weighed, caught = (self.fit.get(f"CLD.est.mats$D{kind}.total") for kind in "wn")
        if weighed is None or caught is None or "total.D.knum" not in self.fit["t.series"]:
            return otherwise * np.ones_like(self.z)
        unit = 10 ** np.round(np.log10(1000 * np.nansum(self.series("total.D.knum")) / caught.array.sum()))
        return without_gaps(ratio(weighed.array, unit * caught.array), 0, otherwise)

    def _reported(self, fleet: str, weighed: Floats) -> Floats:
        """Landings that were reported in numbers take the fit's mean weight."""
        fitted = weighed.sum(axis=1)
        if f"L.{fleet}.ob" not in self.fit["t.series"]:
            return fitted
        return fitted * np.nan_to_num(
            ratio(self.series(f"L.{fleet}.ob"), self.series(f"L.{fleet}.pr")), nan=1
        )

    def _ages_of(self, gear: str) -> tuple[Floats, Floats]:
        """Samples whose last age is below the model's hold the older fish there."""
        shares, table = np.zeros_like(self.z), self.fit.get(f"comp.mats$acomp.{gear}.ob")
        key = next(
            (key for end in ("neff", "n") if (key := f"acomp.{gear}.{end}") in self.fit["t.series"]), ""
        )
        if table is None or not key or not table.labels(0):
            return samples(shares, np.zeros(len(shares)))
        given = by_year(self.years, np.array(table.labels(0), dtype=float), table.array)
        shares[:, : given.shape[1]] = given[:, : shares.shape[1]]
        return samples(shares, self.series(key))

    def _surveys(self) -> dict[str, dict[str, Any]]:
        """The file does not say if an index is of numbers or weight, so take what gives its prediction."""
        surveys, columns = {}, self.fit["t.series"].names
        for name in (match[1] for column in columns if (match := re.fullmatch(r"U\.(.+)\.ob", column))):
            keys = [f"sel.age$sel.{kind}.{name}" for kind in "mv"]
            if not any(key in self.fit for key in keys):
                self.notes.append(f"The index {name} is left out: the file has no selectivity of that name.")
                continue
            selectivity = self.first_of(*keys).array * np.ones_like(self.z)
            fitted, seen = positive(self.series(f"U.{name}.pr")), self.numbers * np.exp(-self.z / 2)
            weights = (np.ones_like(self.z), self.fit["a.series$wgt.klb"].array * np.ones_like(self.z))
            misfits = [_misfit(fitted, (seen * selectivity * each).sum(axis=1)) for each in weights]
            surveys[name] = {
                "indices": positive(self.series(f"U.{name}.ob")),
                "fitted_indices": fitted,
                "index_sd": log_sd(self.series(f"cv.U.{name}"))
                if f"cv.U.{name}" in columns
                else np.nan * fitted,
                "survey_time": 0.5,
                "survey_selectivity": selectivity,
                "survey_weight": weights[int(np.argmin(misfits))],
                **dict(zip(("survey_at_age", "survey_age_ess"), self._ages_of(name), strict=True)),
            }
        return surveys


def _misfit(fitted: Floats, size: Floats) -> float:
    logs = np.log(ratio(fitted, size))
    return float(np.std(logs[np.isfinite(logs)])) if np.isfinite(logs).any() else 0.0
