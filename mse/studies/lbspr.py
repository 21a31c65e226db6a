"""Length-based SPR of real length samples, year by year."""

import warnings
from collections.abc import Iterator
from dataclasses import asdict, dataclass
from typing import Any

import numpy as np

from management_procedures.estimators.lbspr.fit import DEFAULT_B, DEFAULT_CV, Fit, fit_sample, is_valid
from management_procedures.estimators.lbspr.model import SPREAD, Life
from management_procedures.framework.constants import is_number
from management_procedures.framework.series import for_kernel
from mse.io.choices import Choices, Columns
from mse.io.data import Paths, name_of, read_data_set
from mse.io.formats.derived import ABOUT_LC
from mse.io.values import remark
from operating_models.core.errors import InputError
from operating_models.core.types import Bools, Floats, Ints
from operating_models.interface.data import Data, fields_of

_ESTIMATES = ("sl50", "sl95", "f_m", "spr", "sl50_se", "sl95_se", "f_m_se", "spr_se", "objective")
_NUDGE = 1e-4
_FEW_FISH, _RAISED_FISH, _HIGH_F_M, _MOST_TOO_LONG, _HIGH_SL50 = 100, 50_000, 5.0, 0.02, 0.85


@dataclass(frozen=True, kw_only=True, repr=False, eq=False)
class LbsprFit:
    """Arrays by `year` with a sample. `_se` marks a standard error, for `n` independent fish."""

    settings: dict[str, float]
    year: Ints
    n: Floats
    sl50: Floats
    sl50_se: Floats
    sl95: Floats
    sl95_se: Floats
    f_m: Floats
    """F of fully selected fish, over M."""
    f_m_se: Floats
    spr: Floats
    spr_se: Floats
    objective: Floats
    converged: Bools
    warnings: tuple[str, ...]

    def to_dict(self) -> dict[str, Any]:
        """The fields, with lists for arrays."""
        return {
            name: each.tolist() if hasattr(each, "tolist") else each for name, each in asdict(self).items()
        }

    def __repr__(self) -> str:
        given = ", ".join(f"{name} {value:.4g}" for name, value in self.settings.items())
        headings = "".join(f"{each:>16}" for each in ("SL50 (SE)", "SL95 (SE)", "F/M (SE)", "SPR (SE)"))
        lines = [f"LBSPR with {given}", "", f"Year{'Fish':>10}{headings}"]
        for at, year in enumerate(self.year):
            cells = (
                f"{getattr(self, name)[at]:.{digits}f} ({getattr(self, f'{name}_se')[at]:.{digits}f})"
                for name, digits in (("sl50", 1), ("sl95", 1), ("f_m", 2), ("spr", 2))
            )
            estimates = "".join(f" {cell:>15}" for cell in cells) if self.converged[at] else "  no fit"
            lines.append(f"{year:<4}{self.n[at]:>10.0f}{estimates}")
        return "\n".join(lines)


def fit_lbspr(
    data: Data | Paths,
    *,
    linf: float | None = None,
    m_k: float | None = None,
    l50: float | None = None,
    l95: float | None = None,
    length_cv: float | None = None,
    b: float | None = None,
    columns: Columns | None = None,
    stock: str | None = None,
) -> LbsprFit:
    """Estimate selectivity, F/M and SPR from each year's lengths of the catch (Hordyk et al. 2016).

    `data` is an `mse.Data`, or files for `read_data`, which takes `columns` and `stock`. `m_k` is M over
    von Bertalanffy's K, `l50` and `l95` are of maturity, `length_cv` is the CV of Linf, and eggs go as length
    to the power `b`. What is left out comes from the data; failing that, `length_cv` is 0.1 and `b` is 3.
    """
    file, source = read_data_set(data, Choices(columns, stock, of_lengths=True)), name_of(data)
    if "catch_at_length" not in file.data or "length_bins" not in file.data:
        raise InputError(
            f"{source}: there are no length samples. Give a column length with a column of counts for each "
            "year, or the columns year, length and count."
        )
    life = _life(file.data, source, linf=linf, length_cv=length_cv, m_k=m_k, l50=l50, l95=l95, b=b)
    edges, counts = for_kernel(file.data.length_bins), np.fmax(file.data.catch_at_length, 0.0)
    years, counts = file.data.year[counts.any(axis=1)], counts[counts.any(axis=1)]
    _check_lengths(edges, counts, life, source)
    fits = [fit_sample(edges, each, life) for each in counts]
    rows = [_estimates(fit, each.sum()) for fit, each in zip(fits, counts, strict=True)]
    found = dict(zip(_ESTIMATES, np.array(rows).T, strict=True)) | {"n": counts.sum(axis=1)}
    read = remark(source, file.unused, [note for note in file.notes if not note.startswith(ABOUT_LC)])
    doubts = tuple(filter(None, [read, *_doubts(years, found, life, _too_long(edges, counts, life))]))
    for doubt in doubts:
        warnings.warn(doubt, stacklevel=2)
    return LbsprFit(
        settings=life._asdict(), year=years, converged=np.isfinite(found["spr"]), warnings=doubts, **found
    )


def _life(data: Data, source: str, **given: float | None) -> Life:
    fields = fields_of(data)
    known = {"length_cv": DEFAULT_CV, "b": fields.get("weight_b", DEFAULT_B)} | dict(fields)
    if "m" in data and "k" in data:
        known["m_k"] = data.m / data.k
    values = {name: known.get(name) if value is None else value for name, value in given.items()}
    if lacking := [name for name, value in values.items() if value is None]:
        flags = ", ".join(f"--{name.replace('_', '-')}" for name in lacking)
        raise InputError(f"LBSPR needs {', '.join(lacking)}, which {source} does not give. State {flags}.")
    for name, value in values.items():
        if not is_number(value) or not value > 0:  # type: ignore[operator]
            raise InputError(f"The parameter {name} must be a number above zero, not {value!r}.")
    life = Life(**{name: float(value) for name, value in values.items()})  # type: ignore[arg-type]
    if not is_valid(life):
        raise InputError(
            f"l50 ({life.l50:g}) must be below l95 ({life.l95:g}) and linf ({life.linf:g}), and length_cv "
            f"({life.length_cv:g}) below {1 / SPREAD:g}."
        )
    return life


def _check_lengths(edges: Floats, counts: Floats, life: Life, source: str) -> None:
    if not counts.size:
        raise InputError(f"{source}: the length samples hold no fish.")
    longest = edges[1:][counts.any(axis=0)].max()
    if longest < 0.25 * life.linf or _too_long(edges, counts, life).min() > 0.5:
        raise InputError(
            f"{source}: the fish are up to {longest:g} long, which does not go with a linf of {life.linf:g}. "
            "Give both in one unit."
        )


def _too_long(edges: Floats, counts: Floats, life: Life) -> Floats:
    """By year, the share of the fish that are longer than any of the model."""
    return counts[:, edges[:-1] >= life.linf * (1 + SPREAD * life.length_cv)].sum(axis=1) / counts.sum(axis=1)


def _estimates(fit: Fit | None, n: float) -> Floats:
    """Standard errors are by the delta method, from the Fisher information."""
    if fit is None or not fit.converged:
        return np.full(len(_ESTIMATES), np.nan)
    moved = [fit._replace(parameters=fit.parameters + step) for step in _NUDGE * np.eye(3)]
    values, *nudged = np.array([(*each.estimates, each.spr) for each in (fit, *moved)])
    slopes = (np.array(nudged) - values) / _NUDGE
    variances = np.diag(slopes.T @ np.linalg.pinv(n * fit.information, hermitian=True) @ slopes)
    return np.concatenate([values, np.sqrt(np.abs(variances)), [n * fit.misfit]])


def _doubts(years: Ints, found: dict[str, Floats], life: Life, too_long: Floats) -> Iterator[str]:
    n, f_m = found["n"], found["f_m"]
    faults = [
        (np.isnan(f_m), "there is no fit. It takes fish in four classes, and lengths that agree with linf"),
        (n < _FEW_FISH, f"the sample has under {_FEW_FISH} fish, or is not in numbers of fish"),
        (n > _RAISED_FISH, "the counts look raised to the catch, so the standard errors are far too small"),
        (too_long > _MOST_TOO_LONG, f"over {_MOST_TOO_LONG:.0%} of the fish are longer than linf allows"),
        (f_m < 0.01, "F/M is near 0. Unless the stock is unfished, linf is too low or M/K too high"),
        (f_m > _HIGH_F_M, f"F/M is above {_HIGH_F_M:g}, as when linf is too high or large fish escape"),
        (found["sl50"] > _HIGH_SL50 * life.linf, "only the largest fish are selected, so F/M is uncertain"),
    ]
    for applies, fault in faults:
        if applies.any():
            yield f"In {', '.join(map(str, years[applies]))}, {fault}."
