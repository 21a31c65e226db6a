"""What a mean-length fit gives a user."""

from dataclasses import dataclass, fields
from typing import Any

from mse.io.strict_json import strict
from operating_models.core.types import Floats, Ints


@dataclass(frozen=True, kw_only=True, repr=False, eq=False)
class MeanLengthFit:
    """Rates are per year, and `_se` marks a standard error. What a fit does not give is None."""

    model: str
    settings: dict[str, Any]
    z: Floats
    """Total mortality in each stanza, oldest first. For MLeffort, in each year."""
    z_se: Floats
    change_points: Floats
    """When Z changed, in calendar years with a fraction. A year's mean length is that of 1 January."""
    change_points_se: Floats
    log_likelihood: float
    aic: float
    aic_by_change_points: dict[int, float] | None = None
    """Every fit that AIC chose among."""
    converged: bool
    sigma: float
    """The SD of one fish's length about the predicted mean."""
    sigma_cpue: float | None = None
    q: float | None = None
    """F per unit of effort."""
    q_se: float | None = None
    m: float | None = None
    m_se: float | None = None
    f: float | None = None
    """The last Z less M."""
    spr: float | None = None
    """Spawning potential ratio at `f`."""
    f_spr: float | None = None
    """The F at the SPR target: F30% by default."""
    f_f_spr: float | None = None
    year: Ints
    mean_length: Floats
    sample_size: Floats
    predicted: Floats
    residuals: Floats
    """Observed less predicted mean length, over its SD, by year."""
    cpue: Floats | None = None
    predicted_cpue: Floats | None = None
    cpue_residuals: Floats | None = None
    warnings: tuple[str, ...] = ()

    def to_dict(self) -> dict[str, Any]:
        """The fields that the fit gives, in types that JSON can hold. NaN becomes None."""
        values = {each.name: getattr(self, each.name) for each in fields(self)}
        return {name: strict(value) for name, value in values.items() if value is not None}

    def __repr__(self) -> str:
        rows = [("", "Estimate", "SE"), *self._estimates(), *self._status()]
        width = max(len(label) for label, _, _ in rows)
        lines = [f"{label:<{width}}  {value:>9}  {error:>8}".rstrip() for label, value, error in rows]
        return "\n".join([self._title(), "", *lines, "", self._aic_line()])

    def _title(self) -> str:
        title, settings = f"{self.model}, {self.year[0]}-{self.year[-1]}", self.settings
        if self.model == "MLCR":
            return f"{title}: {settings['cpue_error']} catch rates in {settings['cpue_units']}"
        if self.model == "MLeffort":
            return f"{title}: from equilibrium at an effort of {settings['equilibrium_effort']:g}"
        return title

    def _estimates(self) -> list[tuple[str, str, str]]:
        if self.q is not None:
            rows = [_row("q", self.q, self.q_se), _row(f"Z in {self.year[-1]}", self.z[-1], self.z_se[-1])]
        else:
            rows = [_row("Z 1" if self.change_points.size else "Z", self.z[0], self.z_se[0])]
        for n, (point, error) in enumerate(zip(self.change_points, self.change_points_se, strict=True), 1):
            rows += [(f"Change point {n}", f"{point:.2f}", f"{error:.2f}")]
            rows += [_row(f"Z {n + 1}", self.z[n], self.z_se[n])]
        rows.append(_row("Sigma of length", self.sigma))
        return rows if self.sigma_cpue is None else [*rows, _row("Sigma of catch rate", self.sigma_cpue)]

    def _status(self) -> list[tuple[str, str, str]]:
        reference = f"F{100 * self.settings['spr_target']:g}%"
        values = [
            ("M" if self.m_se else "M (given)", self.m, self.m_se),
            (f"F in {self.year[-1]}", self.f, None),
            ("SPR", self.spr, None),
            (reference, self.f_spr, None),
            (f"F/{reference}", self.f_f_spr, None),
        ]
        return [_row(label, value, error) for label, value, error in values if value is not None]

    def _aic_line(self) -> str:
        tried = ", ".join(f"{count}: {aic:.2f}" for count, aic in (self.aic_by_change_points or {}).items())
        return f"AIC {self.aic:.2f}" + (f" (by number of change points, {tried})" if tried else "")


def _row(label: str, value: float, error: float | None = None) -> tuple[str, str, str]:
    return label, f"{value:#.4g}", "" if error is None else f"{error:#.3g}"
