"""The report of an assessment."""

import json
from typing import Any

import numpy as np
import pandas as pd
import xarray as xr

from mse.evaluation.undefined import allowing_gaps
from mse.presentation.numbers import rounded, significant, span, with_units
from mse.presentation.plots.assessment import (
    SERIES,
    estimates,
    interval,
    references,
    retrospective,
    selectivity,
    series_name,
    stock_recruit,
)
from mse.presentation.plots.diagnostics import (
    composition_fits,
    composition_residuals,
    index_residuals,
    indices,
    series_fits,
    standardised,
)
from mse.presentation.report.blocks import Block, Folded, Page, Plot, Section, Table, Terms, Text, table_of
from mse.presentation.report.repeat import provenance_blocks
from mse.presentation.words import name_in_words, sentence_case, value_in_words

_ESTIMATES = "SSB is spawning stock biomass. {} and {} are for the biology and selectivity of the last year."
_STOCK_RECRUIT = (
    "Each dot is a year class, against the SSB that spawned it. Where there are no dots, the curve is an "
    "assumption."
)
_LENGTH_RESIDUALS = (
    "A bubble's area is its Pearson residual, up to 6 SD. Rows of one kind point to selectivity or to growth."
)
_SERIES_FITS = "Vertical lines are the 95% intervals that the model gives each value of an index."
_POOLED = "All years together, each weighted by its effective sample size."
_INDEX_RESIDUALS = (
    "Log observed less log fitted, in standard deviations (SD). Most should lie within ±2, without long runs "
    "on one side. Their root mean square (RMS) is near 1 when the index has the right weight."
)
_AGE_RESIDUALS = (
    "A bubble's area is its Pearson residual, up to 6 SD. Rows of one kind point to selectivity, and "
    "diagonals to a year class that the model has missed."
)
_SELECTIVITY = "How fully each age is caught, relative to the age that is caught best."
_RETROSPECTIVE = (
    "Each peel is a fit without the last years of data. Peels that keep ending on one side of the full fit "
    "show a bias, which Mohn's rho measures as their mean relative difference."
)
_FOLLOWING_YEAR = (
    " This model takes rho on 1 January of the year after each peel ends, so it is not the mean of the dots."
)


def assessment_page(fit: xr.Dataset) -> Page:
    settings = json.loads(fit.attrs.get("settings", "{}"))
    peels = _RETROSPECTIVE + _FOLLOWING_YEAR * (settings.get("rho_year") == "following")
    by_year = Folded("Estimates by year", [_yearly(fit)])
    fits = [
        Plot("Catches and indices", _SERIES_FITS, series_fits(fit)),
        Plot("Age compositions", _POOLED, composition_fits(fit, "age")),
    ]
    residuals: list[Block] = [
        Plot("Indices", _INDEX_RESIDUALS, index_residuals(fit)),
        *([table_of(index_errors(fit), "indices.csv")] if indices(fit) else []),
        Plot("Age compositions", _AGE_RESIDUALS, composition_residuals(fit, "age")),
    ]
    if "length" in fit.dims:
        fits.append(Plot("Length compositions", _POOLED, composition_fits(fit, "length")))
        residuals.append(Plot("Length compositions", _LENGTH_RESIDUALS, composition_residuals(fit, "length")))
    sections = [
        Section(
            "Estimates",
            [Plot("", _ESTIMATES.format(*references(fit)), estimates(fit)), _reference_points(fit), by_year],
        ),
        Section("Stock and recruitment", [Plot("", _STOCK_RECRUIT, stock_recruit(fit))]),
        Section("Fits", fits),
        Section("Residuals", residuals),
        Section("Selectivity", [Plot("", _SELECTIVITY, selectivity(fit))]),
        Section("Retrospective", [Plot("", peels, retrospective(fit))]),
    ]
    lacking = [
        each for part in sections for each in part.blocks if isinstance(each, Plot) and not each.chart.panels
    ]
    shown = [
        Section(part.title, [each for each in part.blocks if not any(each is other for other in lacking)])
        for part in sections
    ]
    notes = [Text(words) for words in dict.fromkeys(each.chart.if_empty for each in lacking)]
    sections = [
        *(part for part in shown if part.blocks),
        Section("The model", [*notes, *_model(fit, settings)]),
    ]
    title = " fitted to ".join(str(fit.attrs[key]) for key in ("title", "source") if key in fit.attrs)
    return Page("Stock assessment", title, "", _facts(fit), sections, _cautions(fit))


def yearly_estimates(fit: xr.Dataset) -> xr.Dataset:
    """SSB, F and recruitment, each with its 95% interval if the fit has standard errors."""
    columns = {}
    for name in SERIES:
        columns[name] = fit[name]
        if f"{name}_log_se" in fit:
            columns[f"{name}_low"], columns[f"{name}_high"] = interval(fit, name)
    return xr.Dataset(columns)


def index_errors(fit: xr.Dataset) -> pd.DataFrame:
    with allowing_gaps():
        return pd.DataFrame(
            {
                "Survey": part.survey.item(),
                "Years": int(part["index"].count()),
                "RMS of log residuals": _rms(part.index_residual.where(part["index"].notnull())),
                "RMS in SD": _rms(standardised(part)),
            }
            for _, part in indices(fit)
        )


def _rms(values: xr.DataArray) -> float:
    return np.sqrt(np.nanmean(values.values**2))


def _yearly(fit: xr.Dataset) -> Table:
    exact, headings = yearly_estimates(fit).to_dataframe().reset_index(), {"year": "Year"}
    for name in SERIES:
        headings[name] = with_units(series_name(fit, name), fit[name].attrs["units"])
        headings |= {f"{name}_low": "2.5%", f"{name}_high": "97.5%"}
    shown = table_of(exact.rename(columns=headings), "estimates.csv", {"Year": str})
    return Table(shown.header, shown.rows, shown.file_name, exact)


def _reference_points(fit: xr.Dataset) -> Terms:
    (ssb, f), terms = references(fit), {}
    labels = {
        "ssbmsy": ssb,
        "fmsy": f,
        "msy": "MSY" if fit.msy.attrs.get("reference", f) == "FMSY" else "Yield",
    }
    labels |= (
        {"f_spr": fit.f_spr.attrs["long_name"].partition(",")[0]} if fit.attrs.get("basis") != "spr" else {}
    )
    labels |= {"ssb0": "SSB0", "r0": "R0", "steepness": "Steepness", "m": "M"}
    for name, label in ((name, label) for name, label in labels.items() if name in fit):
        meaning = with_units(sentence_case(fit[name].attrs["long_name"]), fit[name].attrs["units"])
        if f"{name}_low" in fit:
            low, high = (significant(fit[f"{name}_{end}"].item()) for end in ("low", "high"))
            meaning += f"; its 95% interval is {low} to {high}"
        terms[f"{label} = {significant(fit[name].item())}"] = meaning
    return Terms(terms)


def _facts(fit: xr.Dataset) -> dict[str, str]:
    (first, last), (ssb, f) = fit.year.values[[0, -1]], references(fit)
    with allowing_gaps():
        stock, fishing = (fit[name].values[-1] / fit[f"{name}msy"].values for name in ("ssb", "f"))
    facts = {
        "Years": span(first, last),
        "Converged": "yes" if fit.converged else "no",
        f"SSB / {ssb} in {last}": significant(stock),
        f"F / {f} in {last}": significant(fishing),
    }
    return facts | ({"Mohn's rho of SSB": rounded(fit.mohn_rho.item())} if "mohn_rho" in fit else {})


def _cautions(fit: xr.Dataset) -> list[str]:
    if not fit.converged:
        return ["The fit did not converge. Do not rely on anything in this report."]
    cautions = json.loads(fit.attrs.get("cautions", "[]"))
    if "peel" in fit.dims and not fit.peel_converged.all():
        cautions.append("Some retrospective peels did not converge. Do not rely on Mohn's rho.")
    return cautions


def _model(fit: xr.Dataset, settings: dict[str, Any]) -> list[Block]:
    stated = {key: value for key, value in settings.items() if value not in (None, [], {})}
    terms = {sentence_case(name_in_words(key)): value_in_words(value, key) for key, value in stated.items()}
    summary = (
        f"An age-structured stock reduction analysis (SRA), with an objective of {fit.objective.item():.2f}."
    )
    return [Text(summary), *provenance_blocks([fit]), Folded("Its settings", [Terms(terms)])]
