"""An openMSE operating model whose custom parameters, `cpars`, hold a whole history.

The object stores no numbers, so they are worked out here by openMSE's conventions (MSEtool 3.7, and DLMtool
before it), with its areas as one.
"""

import numpy as np
import xarray as xr

from management_procedures.framework.series import positive
from mse.io.formats.fits.description import Arrays, described, ratio
from mse.io.formats.fits.yearly import GROWTH, SAMPLE_SIZE, baranov_weight, by_year, samples
from mse.io.formats.r.objects import RObject
from operating_models.core.errors import InputError
from operating_models.core.types import Floats
from operating_models.equations.per_recruit import survivorship
from operating_models.equations.recruitment import CURVES, alpha_beta, expected_recruits
from operating_models.parameters.distributions import log_sd

_HISTORY = ("Find", "V", "M_ageArray", "Wt_age", "Mat_age", "Perr_y")
_CANNOT_BE_HELD = {
    "mov": "movement",
    "MPA": "closed areas",
    "SRR": "a curve of its own",
    "initD": "a first depletion",
}
_BY_AGE = "sim year age"
_LOG_Q, _HALVINGS = (np.log(1e-4), np.log(15.0)), 40


def has_history(om: RObject) -> bool:
    return all(f"cpars${name}" in om for name in _HISTORY)


def refuse_what_cannot_be_held(om: RObject) -> None:
    for name in (name for name in _CANNOT_BE_HELD if f"cpars${name}" in om):
        raise InputError(f"The OM has {_CANNOT_BE_HELD[name]} (cpars${name}), which cannot be imported.")


def read_om(om: RObject) -> xr.Dataset:
    if not has_history(om):
        raise InputError("The OM holds no history. Give it in place of a scenario, or as one's `extends`.")
    refuse_what_cannot_be_held(om)
    return _Model(om).described()


class _Model:
    def __init__(self, om: RObject) -> None:
        self.om, self.cpars, self.used = om, om["cpars"], {"Find", "Perr_y", "Data"}
        self.effort, self.n_years = self.cpars["Find"].array, int(om["nyears"].number)
        self.m, self.weight, self.maturity = map(self._by_age, ("M_ageArray", "Wt_age", "Mat_age"))
        self.first_age = int(om["maxage"].number) + 1 - self.m.shape[2]
        if self.first_age not in (0, 1) or self.effort.shape != (len(self.m), self.n_years):
            raise InputError("The OM's cpars do not have the ages of its maxage and the years of its nyears.")
        self.fecundity = self._by_age("Fec_age", self.maturity * self.weight)
        self.selectivity, self.kept = self._by_age("V"), self._by_age("retA", np.ones((1, 1, 1)))
        self.dying = self._by_age("Fdisc_array1", self._by_sim("Fdisc", default=0.0).reshape(-1, 1, 1))
        self.dead = self.selectivity * (self.kept + (1 - self.kept) * self.dying)
        self.plus_group = bool(self._by_sim("plusgroup", default=float(self.first_age == 0))[0])
        self.spawning_time = self._by_sim("spawn_time_frac", default=0.0).reshape(-1, 1, 1)
        self.curve = {1: "beverton-holt", 2: "ricker"}.get(int(om["SRrel"].number), "")
        if not self.curve:
            raise InputError(f"The OM's SRrel is {om['SRrel'].text}. Only 1 and 2 can be imported.")
        self.r0, self.steepness = self._by_sim("R0"), self._by_sim("hs", "h")
        self.phi0 = self._unfished_ssb_per_recruit()

    def _by_age(self, name: str, otherwise: Floats | None = None) -> Floats:
        """(sim, year, age)."""
        self.used.add(name)
        return self.cpars[name].array.swapaxes(1, 2) if otherwise is None or name in self.cpars else otherwise

    def _by_sim(self, *names: str, default: float = np.nan) -> Floats:
        """From `cpars`, or else from the slot, whose range is covered evenly."""
        self.used.update(names)
        n_sims = len(self.effort)
        for name in (name for name in names if name in self.cpars):
            return np.resize(self.cpars[name].array, n_sims)
        slot = self.om.get(names[-1])
        bounds = slot.array if slot and np.isfinite(slot.array).all() else np.array([default])
        return np.random.default_rng(list(names[-1].encode())).permutation(
            np.linspace(bounds[0], bounds[-1], n_sims)
        )

    def _unfished_ssb_per_recruit(self) -> Floats:
        """The mean over as many first years as the age at 50% maturity, and one more if ages start at 0."""
        spawning = self.fecundity * np.exp(-self.m * self.spawning_time)
        yearly = (survivorship(self.m, self.plus_group) * spawning).sum(axis=2)
        first_mature = np.maximum((self.maturity[:, 0] >= 0.5).argmax(axis=1) + self.first_age, 1)
        is_counted = np.arange(yearly.shape[1]) < (first_mature + 1 - self.first_age)[:, np.newaxis]
        return np.average(yearly, axis=1, weights=is_counted)

    def _history(self, q: Floats) -> tuple[Floats, Floats, Floats]:
        """Numbers and F (sim, year, age), and SSB (sim, year)."""
        history, n_ages, deviations = slice(self.n_years), self.m.shape[2], self.cpars["Perr_y"].array
        f = np.minimum(
            (q[:, np.newaxis] * self.effort)[..., np.newaxis] * self.dead[:, history], self.om["maxF"].number
        )
        z, curve = f + self.m[:, history], CURVES[self.curve]
        spawning = self.fecundity[:, history] * np.exp(-z * self.spawning_time)
        alpha, beta = alpha_beta(curve, self.steepness, self.r0, self.phi0)
        numbers = np.zeros(z.shape)
        numbers[:, 0] = survivorship(self.m[:, 0], self.plus_group) * deviations[:, n_ages - 1 :: -1]
        numbers[:, 0] *= self.r0[:, np.newaxis]
        for year in range(1, self.n_years):
            left = numbers[:, year - 1] * np.exp(-z[:, year - 1])
            numbers[:, year, 1:] = left[:, :-1]
            numbers[:, year, -1] += left[:, -1] * self.plus_group
            parents = (numbers[:, year - self.first_age] * spawning[:, year - self.first_age]).sum(axis=1)
            numbers[:, year, 0] = (
                expected_recruits(curve, alpha, beta, parents) * deviations[:, n_ages - 1 + year]
            )
        return numbers, f, (numbers * spawning).sum(axis=2)

    def _catchability(self, notes: list[str]) -> Floats:
        """`qs`, or else what gives the depletion `D`, within openMSE's bounds."""
        self.used.add("D")
        if "qs" in self.cpars:
            return self._by_sim("qs")
        wanted = self._by_sim("D") * self.r0 * self.phi0
        low, high = (np.full(wanted.size, end) for end in _LOG_Q)
        for _ in range(_HALVINGS):
            middle = (low + high) / 2
            reached = self._history(np.exp(middle))[2][:, -1]
            low, high = np.where(reached > wanted, middle, low), np.where(reached > wanted, high, middle)
        if n_missed := int((np.abs(reached / wanted - 1) > 0.01).sum()):
            notes.append(f"{n_missed} of the {wanted.size} simulations cannot reach their depletion D.")
        return np.exp(middle)

    def described(self) -> xr.Dataset:
        notes: list[str] = []
        numbers, f, ssb = self._history(q := self._catchability(notes))
        n_all, n_ages = self.m.shape[1:]
        last_year = self.om["CurrentYr"].array[0] if self.om.get("CurrentYr") else np.nan
        years: Floats = (
            (last_year if last_year >= self.n_years else self.n_years)
            + np.arange(1.0, n_all + 1)
            - self.n_years
        )
        catch_weight, history = self._by_age("Wt_age_C", self.weight), slice(self.n_years)
        level = np.pad(q[:, np.newaxis] * self.effort, ((0, 0), (0, n_all - self.n_years)), "edge")
        selectivity = self.selectivity.copy()
        selectivity[:, history] *= ratio(f, level[:, history, np.newaxis] * self.dead[:, history], 1.0)
        landed = catch_weight * ratio(self.selectivity * self.kept, self.dead, 0.0)
        by_sim = {
            "recruits": numbers[..., 0],
            "recruitment_multiplier": self.cpars["Perr_y"].array[:, n_ages - 1 : n_ages - 1 + n_all],
            "ssb": ssb,
            "landings": baranov_weight(numbers, f, self.m[:, history], landed[:, history]),
        }
        by_age = {
            "m": self.m,
            "stock_weight": self.weight,
            "maturity": self.maturity,
            "fecundity": self.fecundity,
            "selectivity": selectivity,
            "kept": self.kept,
            "discard_mortality": self.dying,
            "catch_weight": catch_weight,
            **dict.fromkeys(("m_before_spawning", "f_before_spawning"), self.spawning_time),
        }
        arrays: Arrays = {
            "year": ("year", years),
            "age": ("age", self.first_age + np.arange(n_ages)),
            "first_numbers": ("sim age", numbers[:, 0]),
            "f": ("sim year", level),
            "recruits_estimated": ("year", np.arange(n_all) < self.n_years),
            **{name: ("sim year", _padded(array, n_all)) for name, array in by_sim.items()},
            **{name: _compact(array) for name, array in by_age.items()},
            **self._single_values(),
            **_observed(self.cpars.get("Data"), years, self.weight.mean(axis=0)),
        }
        if unused := [name for name in self.cpars.names if name not in self.used]:
            notes.append(f"Not used from cpars: {', '.join(unused)}.")
        return described(
            arrays,
            notes,
            program="openMSE",
            name=self.om["Name"].text or None,
            last_year=int(years[self.n_years - 1]),
            plus_group=int(self.plus_group),
            curve=self.curve,
        )

    def _single_values(self) -> Arrays:
        found = {"r0": self.r0, "ssb0": self.r0 * self.phi0, "steepness": self.steepness}
        found |= {"recruitment_sd": self._by_sim("Perr"), "recruitment_autocorrelation": self._by_sim("AC")}
        arrays: Arrays = {}
        if "Len_age" in self.cpars:
            arrays["mean_length"] = _compact(np.maximum(self._by_age("Len_age"), 1e-6))
            found["length_cv"] = self._by_sim("LenCV")
            found |= {name: self._by_sim(key) for name, key in GROWTH.items() if key in self.cpars}
        return arrays | {name: ("sim", each) for name, each in found.items() if np.isfinite(each).all()}


def _padded(array: Floats, n_years: int) -> Floats:
    return np.pad(array, ((0, 0), (0, n_years - array.shape[1])), constant_values=np.nan)


def _compact(array: Floats) -> tuple[str, Floats]:
    """An array (sim, year, age) without the axes along which it does not vary."""
    varies = [bool((array != array.take([0], axis)).any()) for axis in range(3)]
    dims = " ".join(dim for dim, is_kept in zip(_BY_AGE.split(), varies, strict=True) if is_kept)
    return dims, array[tuple(slice(None) if is_kept else 0 for is_kept in varies)]


def _observed(data: RObject | None, years: Floats, weight: Floats) -> Arrays:
    """The real data in `cpars`, which start in the first year. `weight` is (year, age)."""
    if data is None:
        return {}

    def series(name: str, n_axes: int) -> Floats:
        """(year, ...) of the first simulation, or nothing."""
        slot = data.get(name)
        if slot is None or not slot.is_numeric or slot.array.ndim != n_axes or not (slot.value > 0).any():
            return np.zeros((len(years), 0))
        given = slot.array[0] if name == "CAA" else np.atleast_2d(slot.array[0]).T
        return by_year(years, years[0] + np.arange(len(given)), given)

    arrays: Arrays = {}
    if (catch := series("Cat", 2)).size:
        arrays["catch_by_fleet"] = "year", catch[:, 0]
    if (ages := series("CAA", 3)).shape == weight.shape:
        counts, sizes = samples(ages, np.minimum(np.nansum(ages, axis=1), SAMPLE_SIZE))
        arrays |= {"catch_at_age": ("year age", counts), "catch_age_ess": ("year", sizes)}
    first, others = positive(series("Ind", 2)), positive(series("AddInd", 3))
    if not (first.size or others.size):
        return arrays
    selectivity, in_biomass = np.ones((others.shape[1], weight.shape[1])), np.ones(others.shape[1])
    if "AddIndV" in data and data["AddIndV"].array.shape[1:] == selectivity.shape:
        selectivity = np.nan_to_num(data["AddIndV"].array[0], nan=1.0)
    if "AddIunits" in data and len(data["AddIunits"]) == len(in_biomass):
        in_biomass = data["AddIunits"].array != 0
    pairs = ((first, series("CV_Ind", 2)), (others, series("CV_AddInd", 3)))
    cvs = np.hstack([cv if cv.shape == index.shape else np.nan * index for index, cv in pairs])
    in_biomass = np.append(np.ones(first.shape[1]), in_biomass)
    return arrays | {
        "survey": (
            "survey",
            ["index"] * first.shape[1] + [f"index_{at + 1}" for at in range(others.shape[1])],
        ),
        "indices": ("year survey", np.hstack([first, others])),
        "index_sd": ("year survey", log_sd(cvs)),
        "survey_selectivity": (
            "survey age",
            np.vstack([np.ones((first.shape[1], weight.shape[1])), selectivity]),
        ),
        "survey_weight": ("survey year age", np.where(in_biomass.reshape(-1, 1, 1), weight, 1.0)),
    }
