"""The scenario: everything that defines a run. docs/scenarios.md describes each key."""

from pathlib import Path
from typing import Any, Literal, Self

from pydantic import Field, PrivateAttr, ValidationError, field_validator, model_validator

from operating_models._errors import InputError, suggestion
from operating_models._settings.base import Settings
from operating_models._settings.fishery import Fleet, History, Implementation
from operating_models._settings.observation import Observation, Survey
from operating_models._settings.stock import Areas, Recruitment, Stock

FORMAT = 1


class Conditioning(Settings):
    """Makes the operating model from a fit of the assessment `model` to the data in `file`."""

    file: str
    model: str | None = None
    weight_matrix: int | None = Field(None, ge=1)
    timing: Literal["file", "january"] = "file"
    index_sd: Literal["residuals", "last"] = "residuals"
    draw_history: bool = False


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
    max_f: float = Field(3.0, gt=0, le=100)
    spr: float = Field(0.4, gt=0, lt=1)
    detail: tuple[Literal["age", "fleet", "observations"], ...] = ()
    weight_unit: str = "t"
    number_unit: str = "fish"
    history: History | None = None
    stock: Stock | None = None
    recruitment: Recruitment = Field(default_factory=Recruitment)
    fleets: dict[str, Fleet] = Field(default_factory=dict)
    surveys: dict[str, Survey] = Field(default_factory=dict)
    areas: Areas | None = None
    observation: Observation = Field(default_factory=Observation)
    implementation: Implementation = Field(default_factory=Implementation)
    conditioning: Conditioning | None = None
    assessments: dict[str, dict[str, Any]] = Field(default_factory=dict)
    procedures: dict[str, dict[str, Any]] = Field(default_factory=dict)

    _data_dir: Path | None = PrivateAttr(None)

    def __init__(self, *, data_dir: str | Path | None = None, **settings: Any) -> None:
        try:
            super().__init__(**settings)
        except ValidationError as error:
            raise InputError(_in_words(error)) from None
        self._data_dir = None if data_dir is None else Path(data_dir).expanduser().absolute()

    def to_dict(self) -> dict[str, Any]:
        """The keys that were set, as plain data."""
        return {"format": FORMAT} | self.model_dump(mode="json", exclude_unset=True, exclude_none=True)

    @field_validator("format")
    @classmethod
    def _is_known_format(cls, number: int) -> int:
        if number != FORMAT:
            raise ValueError(f"this version reads format {FORMAT}, not {number}. Upgrade fishery-mse")
        return number

    @field_validator("nsim", "seed", "projection_years", "interval", "data_lag", mode="before")
    @classmethod
    def _is_not_a_switch(cls, value: Any) -> Any:
        if isinstance(value, bool):
            raise ValueError("must be a whole number")
        return value

    @model_validator(mode="after")
    def _describes_one_world(self) -> Self:
        if self.conditioning is None:
            self._check_stated()
        else:
            self._check_conditioned()
        return self

    def _check_stated(self) -> None:
        missing = [key for key in ("history", "stock", "fleets") if not getattr(self, key)]
        if self.recruitment.steepness is None:
            missing.append("recruitment.steepness")
        if missing:
            raise ValueError(f"{', '.join(missing)} must be given, unless there is a [conditioning] table")
        for name in self.observation.age_samples_by_fleet.keys() - self.fleets.keys():
            raise ValueError(
                f"observation.age_samples_by_fleet: there is no fleet {name!r}. {suggestion(name, self.fleets)}"
            )

    def _check_conditioned(self) -> None:
        from_fit = {
            "curve",
            "r0",
            "steepness",
            "phi0_years",
            "multipliers",
        } & self.recruitment.model_fields_set
        clashes = [key for key in ("history", "stock", "fleets", "areas") if getattr(self, key)]
        clashes += [f"recruitment.{key}" for key in sorted(from_fit)]
        if clashes:
            raise ValueError(
                f"with [conditioning], the fit supplies {', '.join(clashes)}. Change the fitted model under "
                "[assessments] instead"
            )


def _in_words(error: ValidationError) -> str:
    """The first few faults, each after its dotted key."""
    faults = []
    for fault in error.errors()[:5]:
        key = ".".join(str(part) for part in fault["loc"] if part != "[key]")
        text = fault["msg"].removeprefix("Value error, ").replace("Input should be", "must be")
        if fault["type"] == "missing":
            text = "must be given"
        elif fault["type"] != "value_error" and not isinstance(fault["input"], dict):
            text += f", not {fault['input']!r:.60}"
        text = text.replace("a valid tuple", "a list").replace("a valid dictionary", "a table")
        faults.append((f"{key}: {text}" if key else text) + ("" if text[-1] in ".?" else "."))
    return " ".join(faults)
