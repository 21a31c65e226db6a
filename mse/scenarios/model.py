"""The scenario: everything that defines a run. docs/scenarios.md describes each key."""

from collections.abc import Collection, Mapping
from pathlib import Path
from typing import Any, Literal, Self

import numpy as np
from pydantic import Field, PrivateAttr, ValidationError, field_validator, model_validator

from mse.evaluation.objective import Objective
from mse.evaluation.objectives import about
from mse.io.faults import in_words
from mse.results.remarks import Remarks
from mse.scenarios.life_history import AssumedLifeHistory
from mse.scenarios.search import Search
from operating_models.core.errors import InputError
from operating_models.settings.areas import Areas
from operating_models.settings.base import Fraction, Settings
from operating_models.settings.fishery import USUAL_MAX_F, Fleet, History, Implementation
from operating_models.settings.future import Future
from operating_models.settings.observation import Observation, Survey
from operating_models.settings.recruitment import Recruitment
from operating_models.settings.reference_points import ReferencePoints
from operating_models.settings.stock import Stock

FORMAT = 1
_ALWAYS_WRITTEN = ("format", "nsim", "seed", "projection_years", "interval", "data_lag")
_AROUND_A_FITTED_CURVE = ("sd", "autocorrelation", "bias_correction", "cut", "covariates", "fit")


class NameInScenario(str):
    """A procedure's name that a scenario holds. However it is passed on, it is never run as a file."""


class Conditioning(Settings):
    """Makes the operating model from the fit in `file`, or by fitting the assessment `model` to its data."""

    file: str
    object: str | None = None
    index: str | None = None
    columns: dict[str, str] | None = None
    stock: str | None = None
    model: str | None = None
    weight_matrix: int | None = Field(None, ge=1)
    timing: Literal["file", "january"] = "file"
    index_sd: Literal["residuals", "last"] = "residuals"
    draw_history: bool = False
    discard_mortality: Fraction | None = None
    life_history: AssumedLifeHistory = Field(default_factory=AssumedLifeHistory)

    @property
    def reader_options(self) -> dict[str, Any]:
        """Those settings that say how the file is to be read."""
        return {key: getattr(self, key) for key in self.changed("weight_matrix", "timing")}


class Scenario(Settings):
    """A stock, its fishery, how both are observed, and the procedures to test on them.

    The arguments are the keys of a scenario file, with a dict for each table.
    """

    format: int = FORMAT
    name: str = "scenario"
    description: str = ""
    nsim: int = Field(100, ge=1, le=10**7)
    seed: int = Field(1, ge=0, lt=2**63)
    projection_years: int = Field(30, ge=1, le=2000)
    interval: int = Field(1, ge=1)
    data_lag: int = Field(0, ge=0)
    mps: tuple[str, ...] = ()
    metrics: tuple[str, ...] = ()
    max_f: float = Field(USUAL_MAX_F, gt=0, le=100)
    spr: float = Field(0.4, gt=0, lt=1)
    detail: tuple[Literal["age", "fleet", "observations"], ...] = ()
    weight_unit: str = "t"
    number_unit: str = "fish"
    ssb_unit: str | None = None
    history: History | None = None
    stock: Stock | None = None
    recruitment: Recruitment = Field(default_factory=Recruitment)
    fleets: dict[str, Fleet] = Field(default_factory=dict)
    surveys: dict[str, Survey] = Field(default_factory=dict)
    areas: Areas | None = None
    observation: Observation = Field(default_factory=Observation)
    implementation: Implementation = Field(default_factory=Implementation)
    reference_points: ReferencePoints = Field(default_factory=ReferencePoints)
    future: Future = Field(default_factory=Future)
    conditioning: Conditioning | None = None
    assessments: dict[str, dict[str, Any]] = Field(default_factory=dict)
    procedures: dict[str, dict[str, Any]] = Field(default_factory=dict)
    objectives: dict[str, Objective] = Field(default_factory=dict)
    search: Search | None = None

    _data_dir: Path | None = PrivateAttr(None)
    _remarks: Remarks = PrivateAttr(default_factory=Remarks)
    """The warnings given while its file was read."""

    def __init__(self, /, *, data_dir: str | Path | None = None, **settings: Any) -> None:
        check_format(settings)
        try:
            super().__init__(**settings)
            needed = {each for objective in self.objectives.values() for each in objective.detail}
            if needed - {*self.detail}:
                super().__init__(**settings | {"detail": sorted(needed | {*self.detail})})
        except ValidationError as error:
            raise InputError(in_words(error)) from None
        self._data_dir = None if data_dir is None else Path(data_dir).expanduser().absolute()

    @property
    def _redraws(self) -> bool:
        """Whether a simulation that cannot reach its depletion is drawn afresh."""
        return self.history is not None and self.history.if_unreachable == "redraw"

    def to_dict(self) -> dict[str, Any]:
        """The size and timing of the run and all keys that were set, as plain data."""
        always = {key: getattr(self, key) for key in _ALWAYS_WRITTEN}
        return always | _plain(self.model_dump(exclude_unset=True, exclude_none=True), text_keys=True)

    @field_validator("mps")
    @classmethod
    def _never_run(cls, names: tuple[str, ...]) -> tuple[str, ...]:
        return tuple(map(NameInScenario, names))

    @model_validator(mode="after")
    def _can_be_judged(self) -> Self:
        for name, objective in self.objectives.items():
            with about(name):
                if not isinstance(objective.metric, str | None):
                    raise InputError("in a scenario, `metric` is a name. Give your own Metric to mse.judge.")
                objective.check(name)
        return self

    @field_validator("assessments", "procedures")
    @classmethod
    def _can_be_saved(cls, tables: dict[str, Any]) -> dict[str, Any]:
        return _plain(tables)

    @model_validator(mode="before")
    @classmethod
    def _leaves_the_stock_to_the_fit(cls, values: Any) -> Any:
        """Checked first, as a lone key of such a table would be refused for what the table lacks."""
        if not (isinstance(values, dict) and values.get("conditioning")):
            return values
        recruitment = values.get("recruitment") or {}
        keys = recruitment.model_fields_set if isinstance(recruitment, Recruitment) else recruitment
        from_fit = [key for key in Recruitment.model_fields if key not in _AROUND_A_FITTED_CURVE]
        clashes = [key for key in ("history", "stock", "fleets", "areas") if values.get(key)]
        clashes += [f"recruitment.{key}" for key in from_fit if isinstance(keys, Collection) and key in keys]
        if clashes:
            raise ValueError(
                f"with [conditioning], the fit supplies {', '.join(clashes)}. Change the years to come under "
                "[future], the curve under [recruitment.fit], or a model that we fit under [assessments] "
                "and its ranges under [conditioning.life_history]"
            )
        return values

    @model_validator(mode="after")
    def _describes_one_world(self) -> Self:
        if self.conditioning is None:
            self._check_stated()
        else:
            self._check_conditioned()
        return self

    def _check_stated(self) -> None:
        missing = [key for key in ("history", "stock", "fleets") if not getattr(self, key)]
        if self.recruitment.lacks_steepness:
            missing.append("recruitment.steepness")
        if missing:
            raise ValueError(f"{', '.join(missing)} must be given, unless there is a [conditioning] table")
        is_solved = self.history is not None and self.history.depletion is not None
        for name, fleet in self.fleets.items():
            if is_solved and fleet.f is not None:
                raise ValueError(f"history.depletion would rescale fleets.{name}.f. Give it as `effort`")
            if not is_solved and fleet.effort is not None:
                raise ValueError(f"fleets.{name}.effort needs history.depletion to scale it. Or give `f`")

    def _check_conditioned(self) -> None:
        for key in self.observation.changed("index_sd", "index_exponent"):
            raise ValueError(
                f"with [conditioning], observation.{key} is not used: each survey is as it was fitted. "
                "Its error can be set as surveys.NAME.sd"
            )


def check_format(settings: Mapping[str, Any]) -> None:
    """Refuse a later format before its keys are looked at."""
    if (number := settings.get("format", FORMAT)) != FORMAT:
        remedy = (
            "Upgrade fishery-mse"
            if isinstance(number, int) and number > FORMAT
            else f"Write format = {FORMAT}"
        )
        raise InputError(f"format: this version reads {FORMAT}, not {number!r:.20}. {remedy}.")


def _plain(value: Any, text_keys: bool = False) -> Any:
    """What TOML and JSON can both hold."""
    if isinstance(value, np.ndarray | np.generic):
        value = value.tolist()
    if isinstance(value, Mapping):
        items = ((key, each) for key, each in value.items() if each is not None)
        return {str(key) if text_keys else key: _plain(each, text_keys) for key, each in items}
    if isinstance(value, list | tuple | range):
        return [_plain(each, text_keys) for each in value]
    if not isinstance(value, str | int | float):
        raise ValueError(f"a scenario holds numbers, text, lists and tables, not {value!r:.60}")
    return value
