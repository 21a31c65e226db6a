"""Total mortality from mean lengths: the public function of each model."""

import warnings
from collections.abc import Iterable
from dataclasses import asdict
from typing import Any

from management_procedures.estimators.mean_length.fit import (
    ALL_AGES,
    Effort,
    Fit,
    Index,
    change_points_to_try,
    chosen_by_aic,
    fit_effort,
    fit_stanzas,
)
from management_procedures.estimators.mean_length.spr import spawning_potential_ratio
from mse.io.choices import Columns
from mse.io.formats.mean_length import LengthSeries, read_length_series
from mse.io.words import counted
from mse.studies.mean_length.checks import (
    check_effort,
    check_index,
    doubts,
    effort_doubts,
    require_separable,
    require_years,
    unused,
)
from mse.studies.mean_length.result import MeanLengthFit
from mse.studies.mean_length.settings import CatchRates, Fishery, Stanzas, Stock
from operating_models.core.errors import InputError
from operating_models.equations.reference_points import f_at_spr


def fit_ml(
    data: Any,
    *,
    linf: float,
    k: float,
    lc: float,
    change_points: int | None = None,
    max_change_points: int = 3,
    m: float | None = None,
    l50: float | None = None,
    t0: float = 0.0,
    b: float = 3.0,
    max_age: int = ALL_AGES,
    spr_target: float = 0.3,
    columns: Columns | None = None,
) -> MeanLengthFit:
    """Estimate Z, and when it changed, from the mean length of fish from `lc` up (Gedamke and Hoenig 2006).

    `data` is a path, a DataFrame or a dict of arrays. Its columns are year and either mean_length and
    sample_size, or length (and count) for raw records. `linf` and `k` are von Bertalanffy's. Without
    `change_points`, AIC chooses their number, up to `max_change_points`. `columns` says what other headings
    stand for, as in {"Antal": "count"}.

    Natural mortality `m` adds F to the result. With the length at maturity `l50` as well, it adds SPR and
    the F at `spr_target`, which use `t0`, the length-weight exponent `b` and a plus group at `max_age`.
    """
    stock = Stock(linf, k, lc, m, l50, t0, b, max_age, spr_target)
    series = read_length_series(data, lc=lc, linf=linf, columns=columns)
    fit, extras = _fit_stanzas(series, stock, None, change_points, max_change_points)
    return _result("ML", fit, series, stock, {}, extras)


def fit_mlcr(
    data: Any,
    *,
    linf: float,
    k: float,
    lc: float,
    cpue_units: str = "weight",
    cpue_error: str = "lognormal",
    change_points: int | None = None,
    max_change_points: int = 3,
    m: float | None = None,
    l50: float | None = None,
    t0: float = 0.0,
    b: float = 3.0,
    max_age: int = ALL_AGES,
    spr_target: float = 0.3,
    columns: Columns | None = None,
) -> MeanLengthFit:
    """`fit_ml` with catch rates, in a column cpue, as a second series (Huynh et al. 2017).

    `cpue_units` is "weight", which goes as length to the power `b`, or "numbers". `cpue_error` is
    "lognormal" or "normal".
    """
    stock = Stock(linf, k, lc, m, l50, t0, b, max_age, spr_target)
    rates = CatchRates(cpue_units, cpue_error)
    series = read_length_series(data, lc=lc, linf=linf, auxiliary="cpue", columns=columns)
    index = Index(series.auxiliary, b if cpue_units == "weight" else 0.0, cpue_error == "lognormal")
    check_index(series, index)
    fit, extras = _fit_stanzas(series, stock, index, change_points, max_change_points)
    extras |= {"cpue": index.cpue, "predicted_cpue": fit.predicted[1], "cpue_residuals": fit.residuals[1]}
    return _result("MLCR", fit, series, stock, asdict(rates), extras | {"sigma_cpue": float(fit.sigma[1])})


def fit_mleffort(
    data: Any,
    *,
    linf: float,
    k: float,
    lc: float,
    m: float | None = None,
    equilibrium_effort: float = 0.0,
    n_ages: int = ALL_AGES,
    recruitment: str = "annual",
    l50: float | None = None,
    t0: float = 0.0,
    b: float = 3.0,
    max_age: int = ALL_AGES,
    spr_target: float = 0.3,
    columns: Columns | None = None,
) -> MeanLengthFit:
    """Estimate Z = q x effort + M from mean lengths and a column effort (Then et al. 2018).

    M is estimated unless `m` is given. Before the first year the stock is in equilibrium with
    `equilibrium_effort`. It has `n_ages` year classes from `lc` up, whose `recruitment` is "annual" or
    "continuous". The other arguments are those of `fit_ml`.
    """
    stock = Stock(linf, k, lc, m, l50, t0, b, max_age, spr_target)
    fishery = Fishery(equilibrium_effort, n_ages, recruitment)
    series = read_length_series(data, lc=lc, linf=linf, auxiliary="effort", columns=columns)
    lengths = stock.lengths(series)
    effort = Effort(series.auxiliary, equilibrium_effort, m, n_ages, recruitment == "continuous")
    require_years(series, lengths.sampled, "mean length", 1 if m else 2, "q" if m else "q and M")
    check_effort(series, effort)
    fit = fit_effort(lengths, effort)
    extras = {"q": fit.q, "q_se": fit.q_se}
    return _result("MLeffort", fit, series, stock, asdict(fishery), extras, effort_doubts(effort))


def _fit_stanzas(
    series: LengthSeries, stock: Stock, index: Index | None, count: int | None, most: int
) -> tuple[Fit, dict[str, Any]]:
    """The fit with `count` change points or, if that is None, the one that AIC chooses."""
    least = Stanzas(0 if count is None else count, most).change_points
    if stock.l50 is not None and stock.m is None:
        raise InputError("SPR needs the natural mortality m as well as l50.")
    lengths = stock.lengths(series)
    sampled = {"mean length": lengths.sampled} | ({} if index is None else {"cpue": index.sampled})
    for name, years in sampled.items():
        require_years(series, years, name, 2 * least + 1, counted(least, "change point") if least else "Z")
    n_years = min(int(years.sum()) for years in sampled.values())
    fits = fit_stanzas(lengths, index, change_points_to_try(n_years, most) if count is None else count)
    fit = chosen_by_aic(fits) if count is None else fits[-1]
    tried = {number: each.aic for number, each in enumerate(fits) if each.is_sound}
    return fit, {"aic_by_change_points": tried} if count is None else {}


def _result(
    model: str,
    fit: Fit,
    series: LengthSeries,
    stock: Stock,
    settings: dict[str, Any],
    extras: dict[str, Any],
    model_doubts: Iterable[str] = (),
) -> MeanLengthFit:
    require_separable(fit, series)
    status = _status(fit, stock)
    remarks = (*series.warnings, *model_doubts, *doubts(fit, status), *unused(stock, settings))
    for remark in remarks:
        warnings.warn(remark, stacklevel=3)
    return MeanLengthFit(
        model=model,
        settings=asdict(stock) | settings,
        z=fit.z,
        z_se=fit.z_se,
        change_points=series.year[0] + fit.change_points,
        change_points_se=fit.change_points_se,
        log_likelihood=fit.log_likelihood,
        aic=fit.aic,
        converged=fit.converged,
        sigma=float(fit.sigma[0]),
        year=series.year,
        mean_length=series.mean_length,
        sample_size=series.sample_size,
        predicted=fit.predicted[0],
        residuals=fit.residuals[0],
        warnings=remarks,
        **status,
        **extras,
    )


def _status(fit: Fit, stock: Stock) -> dict[str, Any]:
    """M, F and the per-recruit quantities, as far as the life history allows."""
    m = fit.m or stock.m
    if m is None:
        return {}
    f = max(float(fit.z[-1] - m), 0.0)
    status = {"m": m, "m_se": fit.m_se, "f": f}
    if stock.l50 is None:
        return status
    schedule = stock.schedule(m, stock.l50)
    f_spr = f_at_spr(float(stock.spr_target), schedule)
    return status | {"spr": spawning_potential_ratio(f, schedule), "f_spr": f_spr, "f_f_spr": f / f_spr}
