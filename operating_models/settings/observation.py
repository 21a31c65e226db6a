"""How the stock and the fishery are sampled."""

from typing import Any, Literal, Self

from pydantic import Field, model_validator

from operating_models.settings.base import (
    Correlation,
    Fraction,
    NonNegative,
    Positive,
    PositiveByAge,
    PositiveByYear,
    SampleSize,
    Settings,
    Year,
    check_shares,
)
from operating_models.settings.curves import Curve


class Survey(Settings):
    """What is left out comes from the fit in a conditioned scenario, and from `Observation` otherwise."""

    selectivity: Curve | None = None
    selectivity_by_group: dict[str, Curve] = Field(default_factory=dict)
    area: int | None = Field(None, ge=1)
    units: Literal["biomass", "numbers"] = "biomass"
    weight: PositiveByAge | None = None
    time: Fraction = 0.0
    in_year: bool = False
    catchability: Positive | None = None
    exponent: Positive | None = None
    sd: NonNegative | None = None
    autocorrelation: Correlation | None = None
    errors: PositiveByYear | None = None
    age_samples: SampleSize | None = None
    age_ess: SampleSize | None = None
    length_samples: SampleSize | None = None
    length_ess: SampleSize | None = None
    first_year: Year | None = None
    every: int = Field(1, ge=1, le=10**6)
    missing_years: tuple[Year, ...] = ()

    @model_validator(mode="after")
    def _has_one_unit(self) -> Self:
        if self.units == "numbers" and self.weight is not None:
            raise ValueError('a survey with units = "numbers" takes no weight')
        return self


class Observation(Settings):
    """A `_bias` multiplies the truth throughout a simulation. An `_sd` is that of a yearly log error."""

    preset: Literal["perfect", "precise-unbiased", "imprecise-biased"] = "perfect"
    true_over_reported_catch: float | None = Field(None, gt=0)
    reported_share_by_age: tuple[Fraction, Fraction] | None = None
    catch_sd: NonNegative = 0.0
    catch_bias: Positive = 1.0
    effort_sd: NonNegative = 0.0
    index_sd: NonNegative = 0.0
    index_exponent: Positive = 1.0
    abundance_sd: NonNegative = 0.0
    abundance_bias: Positive = 1.0
    depletion_sd: NonNegative = 0.0
    depletion_bias: Positive = 1.0
    recruitment_sd: NonNegative = 0.0
    recruitment_bias: Positive = 1.0
    assessment_sd: NonNegative = 0.0
    assessment_autocorrelation: Correlation = 0.0
    assessment_bias: Positive = 1.0
    assessment_fmsy_bias: Positive = 1.0
    age_samples: SampleSize | None = None
    age_ess: SampleSize | None = None
    age_samples_by_fleet: dict[str, SampleSize] = Field(default_factory=dict)
    length_samples: SampleSize | None = None
    length_ess: SampleSize | None = None
    length_samples_by_fleet: dict[str, SampleSize] = Field(default_factory=dict)
    ageing_cv: NonNegative = 0.0
    ageing_error: list[list[Fraction]] | None = None
    samples_from: Year | None = None
    length_bin_width: float | None = Field(None, gt=0)
    m_bias: Positive = 1.0
    linf_bias: Positive = 1.0
    k_bias: Positive = 1.0
    t0_bias: Positive = 1.0
    weight_bias: Positive = 1.0
    l50_bias: Positive = 1.0
    length_first_capture_bias: Positive = 1.0
    length_full_selection_bias: Positive = 1.0
    steepness_bias: Positive = 1.0
    steepness_cv: NonNegative = 0.0
    recruitment_sd_bias: Positive = 1.0
    fmsy_m_bias: Positive = 1.0
    bmsy_b0_bias: Positive = 1.0
    index_ref_bias: Positive = 1.0
    reveal: tuple[Literal["m", "weight", "maturity"], ...] = ()

    @model_validator(mode="after")
    def _share_is_a_range(self) -> Self:
        if self.reported_share_by_age and self.reported_share_by_age[0] > self.reported_share_by_age[1]:
            raise ValueError("reported_share_by_age is a range [low, high]")
        if self.ageing_error is not None:
            if self.changed("ageing_cv"):
                raise ValueError("give ageing_cv or ageing_error, not both")
            for row in self.ageing_error:
                check_shares(row, "each row of ageing_error, the readings of one true age,")
        return self

    def with_preset(self) -> "Observation":
        """These settings, with the preset's values for the keys that were not given."""
        if self.preset == "perfect":
            return self
        column = ("precise-unbiased", "imprecise-biased").index(self.preset)
        preset = {key: values[column] for key, values in _PRESETS.items()}
        return Observation.model_validate(preset | self.model_dump(exclude_unset=True))


def _lognormal(*cvs: float) -> list[dict[str, Any]]:
    return [{"distribution": "lognormal", "mean": 1.0, "cv": cv} for cv in cvs]


def _log_uniform(*ranges: tuple[float, float]) -> list[dict[str, Any]]:
    return [{"distribution": "log-uniform", "low": low, "high": high} for low, high in ranges]


# Precise-unbiased, then imprecise-biased, as in DLMtool 3.2.
_PRESETS: dict[str, list[Any]] = {
    "catch_sd": [[0.1, 0.2], [0.2, 0.6]],
    "catch_bias": _lognormal(0.05, 0.3),
    "index_sd": [[0.1, 0.25], [0.2, 0.6]],
    "index_exponent": _log_uniform((0.666, 1.5), (0.333, 3.0)),
    "abundance_sd": [[0.05, 0.2], [0.2, 0.5]],
    "abundance_bias": _log_uniform((0.333, 3.0), (0.2, 5.0)),
    "depletion_sd": [[0.025, 0.1], [0.05, 0.2]],
    "depletion_bias": _lognormal(0.2, 0.75),
    "recruitment_sd": [[0.05, 0.1], [0.1, 0.3]],
    "age_samples": [[150, 300], [50, 100]],
    "age_ess": [[50, 100], [10, 20]],
    "length_samples": [[150, 300], [50, 100]],
    "length_ess": [[50, 100], [10, 20]],
    "m_bias": _lognormal(0.05, 0.4),
    "steepness_cv": [0.1, 0.3],
    "l50_bias": _lognormal(0.05, 0.2),
    "linf_bias": _lognormal(0.05, 0.1),
    "k_bias": _lognormal(0.05, 0.1),
    "t0_bias": _lognormal(0.05, 0.1),
    "length_first_capture_bias": _lognormal(0.05, 0.1),
    "length_full_selection_bias": _lognormal(0.05, 0.1),
    "fmsy_m_bias": _lognormal(0.25, 0.5),
    "bmsy_b0_bias": _lognormal(0.1, 0.2),
    "index_ref_bias": _lognormal(0.1, 0.3),
}
