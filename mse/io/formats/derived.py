"""The fields of `Data` that follow from those that a file gives."""

import numpy as np

from mse.io.formats.source import DataFile
from mse.io.values import Reading
from operating_models.core.ages import Ages
from operating_models.core.errors import InputError
from operating_models.core.types import Floats, Real
from operating_models.equations.growth import length_at_age, weight_at_length
from operating_models.equations.selectivity import LOG_19, logistic
from operating_models.interface.data import Data
from operating_models.parameters.distributions import log_sd

DEFAULT_CV = 0.2
LARGEST_DEFAULT_ESS = 50.0
ABOUT_LC = "For mean lengths, Lc"


def completed(reading: Reading) -> DataFile:
    """With the fields that follow from those read. What had to be assumed is added to its notes."""
    _check_agreement(reading)
    _add_index_sd(reading)
    _add_sample_sizes(reading, "catch_at_age", "catch_age_ess")
    _add_sample_sizes(reading, "survey_at_age", "survey_age_ess")
    _add_sample_sizes(reading, "catch_at_length_by_fleet", "catch_length_ess")
    _add_sample_sizes(reading, "survey_at_length", "survey_length_ess")
    _add_mean_lengths(reading)
    _check_scale_of_lengths(reading)
    _add_biology(reading)
    reading.fields.pop("in_numbers", None)
    said = {name: getattr(reading, name) for name in ("origins", "stock", "catch_unit")}
    return DataFile(Data(**reading.fields), reading.unused, reading.notes, **said)


def _check_agreement(reading: Reading) -> None:
    fields, years = reading.fields, reading.fields["year"]
    if not years[0] <= fields.get("last_historical_year", years[0]) <= years[-1]:
        raise InputError(
            f"{reading.source}: the last historical year, {fields['last_historical_year']:g}, must be one of "
            f"the years {years[0]} to {years[-1]}."
        )
    if fields.get("advice_year", np.inf) <= years[-1]:
        raise InputError(f"{reading.source}: advice_year must come after the last year of data, {years[-1]}.")
    if fields.get("l95", np.inf) <= fields.get("l50", 0.0):
        raise InputError(f"{reading.source}: the length at 95% maturity must be above that at 50%.")


def _add_index_sd(reading: Reading) -> None:
    """SD = sqrt(ln(1 + CV^2)). A value without one takes the mean of its survey's."""
    fields = reading.fields
    cv = fields.pop("cv", np.nan)
    if "indices" not in fields:
        return
    observed = np.isfinite(fields["indices"])
    sd = np.where(observed, np.fmax(fields.get("index_sd", np.nan), log_sd(cv)), np.nan)
    for survey, name in enumerate(fields["survey_names"]):
        stated = sd[:, survey] > 0
        lacking = observed[:, survey] & ~stated
        if lacking.any():
            sd[lacking, survey] = sd[stated, survey].mean() if stated.any() else log_sd(DEFAULT_CV)
            assumed = "the mean of its other years" if stated.any() else DEFAULT_CV
            reading.notes.append(f"Where the index {name!r} has no CV, it is taken as {assumed}.")
    fields["index_sd"] = sd
    fields["survey_time"] = np.nan_to_num(fields.get("survey_time", np.zeros(observed.shape[1])))


def _add_sample_sizes(reading: Reading, name: str, ess_name: str) -> None:
    ess = reading.fields.pop(ess_name, np.nan)
    if not _tidy_samples(reading, name):
        return
    total = np.nansum(reading.fields[name], axis=-1)
    if np.any((total > 0) & np.isnan(ess)):
        reading.notes.append(
            f"The effective sample size of {name} is taken as the number of fish, up to "
            f"{LARGEST_DEFAULT_ESS:g}."
        )
    reading.fields[ess_name] = np.where(total > 0, _filled(ess, np.minimum(total, LARGEST_DEFAULT_ESS)), 0.0)


def _tidy_samples(reading: Reading, name: str) -> bool:
    """A blank within a sample is zero, and a sample without fish is missing. Tells whether any is left."""
    counts = np.nan_to_num(reading.fields.pop(name, np.zeros(1)))
    reading.keep(name, np.where(counts.sum(axis=-1, keepdims=True) > 0, counts, np.nan))
    return name in reading.fields


def _add_mean_lengths(reading: Reading) -> None:
    fields = reading.fields
    if not _tidy_samples(reading, "catch_at_length"):
        return
    counts, edges = fields["catch_at_length"], fields["length_bins"]
    fields.setdefault("mean_length", _mean_above(counts, edges, edges[0])[0])
    if "mean_length_above_lc" in fields:
        return
    if "lc" not in fields:
        rule = (
            "the length at full selection" if "length_full_selection" in fields else "the modal length class"
        )
        fields["lc"] = fields.get("length_full_selection", edges[np.nansum(counts, axis=0).argmax()])
        fields.setdefault("stated_lc", np.nan)
        reading.notes.append(f"{ABOUT_LC} is taken as {fields['lc']:g}, from {rule}.")
    mean, number = _mean_above(counts, edges, fields["lc"])
    reading.keep("mean_length_above_lc", mean)
    fields.setdefault("n_above_lc", number)


def _check_scale_of_lengths(reading: Reading) -> None:
    """Millimetres beside centimetres are out by a factor of ten."""
    fields = reading.fields
    for name in ("mean_length", "l50", "lc"):
        if "linf" in fields and name in fields and not 0.12 < np.nanmean(fields[name]) / fields["linf"] < 1.2:
            reading.notes.append(
                f"{name} is about {np.nanmean(fields[name]):.3g}, while linf is {fields['linf']:g}. "
                "Check that all lengths are in one unit."
            )
            return


def _mean_above(counts: Floats, edges: Floats, length: float) -> tuple[Floats, Floats]:
    """The mean length and number, by year, of fish above `length`. Fish are spread evenly within a class."""
    cut = np.maximum(edges, length)
    above = np.nan_to_num(counts) * np.diff(cut) / np.diff(edges)
    number = above.sum(axis=1)
    return above @ (cut[:-1] + cut[1:]) / 2 / np.where(number > 0, number, np.nan), number


def _add_biology(reading: Reading) -> None:
    """Values by age that the file leaves out come from M, growth and maturity at length, as in a scenario."""
    fields = reading.fields
    if "max_age" not in fields:
        return
    age = fields.setdefault("age", Ages.up_to(fields["max_age"]).labels)
    fields.setdefault("plus_group", True)
    fields.setdefault("spawning_time", 0.0)
    linf, k, t0, a, b, l50, l95 = (
        fields.get(name, np.nan) for name in ("linf", "k", "t0", "weight_a", "weight_b", "l50", "l95")
    )
    length = length_at_age(age, linf, k, t0)
    shape = (fields["year"].size, age.size)
    _complete(reading, "m_at_age", np.full(shape, fields.get("m", np.nan)))
    _complete(reading, "maturity", np.full(shape, logistic(length, l50, LOG_19 / (l95 - l50))))
    weight = _complete(reading, "stock_weight", np.full(shape, weight_at_length(length, a, b)))
    _complete(reading, "spawning_weight", weight)
    n_fleets = len(fields.get("fleet_names", [""]))
    _complete(reading, "catch_weight", np.repeat(weight[:, np.newaxis], n_fleets, axis=1))
    if "indices" in fields and ("stock_weight" in fields or fields["in_numbers"].all()):
        in_numbers = fields["in_numbers"][:, np.newaxis]
        _complete(reading, "survey_weight", np.where(in_numbers, 1.0, weight[:, np.newaxis]))
    if "m_at_age" in fields:
        fields.setdefault("m", fields["m_at_age"][-1, -1])


def _complete(reading: Reading, name: str, fallback: Floats) -> Floats:
    """Fill the gaps of a field (year, ..., age). It must then have every value, or none."""
    values = _filled(reading.fields.get(name, np.nan), fallback)
    reading.keep(name, values)
    if name in reading.fields and np.isnan(values).any():
        year, *_, age = np.argwhere(np.isnan(values))[0]
        ages = reading.fields["age"]
        raise InputError(
            f"{reading.source}: {name} has no value for age {ages[age]} in {reading.fields['year'][year]}. "
            f"Give one for every age from {ages[0]} to {ages[-1]}, and for every year if it varies by year."
        )
    return values


def _filled(values: Real, fallback: Real) -> Floats:
    return np.asarray(np.where(np.isnan(values), fallback, values), dtype=float)
