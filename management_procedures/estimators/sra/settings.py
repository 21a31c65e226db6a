"""What the user can say about an SRA. docs/assessment.md describes each setting."""

from collections.abc import Mapping, Sequence
from dataclasses import dataclass
from typing import Annotated, Any

import numpy as np
from pydantic import ValidationError

from management_procedures.estimators.sra.blocks import Block, blocks_of
from management_procedures.estimators.sra.forms import (
    Test,
    by_name,
    by_year,
    check_years,
    from_years,
    is_by_name,
    one_of,
    optional,
)
from management_procedures.estimators.sra.priors import centre_of, is_constant, is_positive, is_table
from management_procedures.framework.constants import (
    Allowed,
    Checked,
    NotNegative,
    Positive,
    Switch,
    Years,
    is_count,
    is_number,
)
from operating_models.core.errors import InputError, suggestion
from operating_models.core.types import Floats, Ints
from operating_models.interface.fields import Layout
from operating_models.settings.reference_points import ReferencePoints

USUAL_PEELS = 7
"""For Mohn's rho, where a model states no number of its own."""
FLEET_SETTINGS = (
    *("fleet_selectivity", "catch_sd", "catch_multiplier", "catch_age_weight", "catch_length_weight"),
    *("first_f", "f_change_sd"),
)
SURVEY_SETTINGS = (
    *("survey_selectivity", "index_sd", "index_weight", "survey_age_weight", "survey_length_weight"),
    *("q", "survey_time"),
)
_TO_ESTIMATE = '; or, to estimate it, "e" or a table with a `start`, or with an `sd` and perhaps a `median`'
_KNOWN = "a number above zero, or a table with a `median` and an `sd`"


def _is_positive_list(value: Any) -> bool:
    return isinstance(value, list | tuple) and all(map(is_positive, value))


def _is_mortality(value: Any) -> bool:
    is_schedule = by_year(lambda each: is_positive(each) or _is_positive_list(each))
    return is_constant(value, is_schedule) and not (is_table(value) and {"start", "median"} <= value.keys())


def _is_known(value: Any) -> bool:
    """Whether it is fixed, or has a prior."""
    is_prior = is_table(value) and value.keys() == {"median", "sd"}
    return all(map(is_positive, value.values())) if is_prior else is_positive(value)


def _is_warm_start(value: Any) -> bool:
    return value == "rungs" if isinstance(value, str) else isinstance(value, bool)


def _is_time(value: Any) -> bool:
    return value == "mean" if isinstance(value, str) else is_number(value) and -1 < value <= 1


def _by_gear(words: str, test: Test) -> Allowed:
    return Allowed(f"{words}, or a table of them by name or year", by_name(by_year(test)))


_POSITIVE = "a number above zero"
_OptionalPositive = Annotated[float | None, optional(_POSITIVE, is_positive)]
_OptionalByGear = Annotated[Any, optional(*_by_gear(_POSITIVE, is_positive))]
_NotNegativeByGear = Annotated[Any, _by_gear("a number, zero or more", lambda x: is_number(x) and x >= 0)]
_KnownByGear = Annotated[Any, optional(f"{_KNOWN}, or a table of those by name", by_name(_is_known))]
_Mortality = Annotated[
    Any,
    optional(
        f"{_POSITIVE}, a list of them by age, or a table of either by year{_TO_ESTIMATE}", _is_mortality
    ),
]
_Steepness = Annotated[
    Any,
    optional(
        f"above 0.2{_TO_ESTIMATE}", lambda value: is_constant(value, lambda x: is_number(x) and x > 0.2)
    ),
]


@dataclass(frozen=True, kw_only=True)
class Settings(Checked):
    """None takes the value from the data. A table by year gives the value from each of its years on."""

    name: str = "SRA"
    fleet_selectivity: Any = None
    survey_selectivity: Any = None
    m: _Mortality = None
    curve: Annotated[str, one_of("beverton-holt", "ricker")] = "beverton-holt"
    steepness: _Steepness = None
    r0: Annotated[Any, optional(_KNOWN, _is_known)] = None
    recruitment_sd: Annotated[
        Any, optional(f"{_POSITIVE}, or a table of them by year", by_year(is_positive))
    ] = None
    recruitment_weight: NotNegative = 1.0
    centred_deviations: Switch = False
    bias_correction: Switch = True
    expected_recruits_penalty: NotNegative = 0.0
    phi0_years: Years = 1
    phi0_from: Annotated[str, one_of("first", "last")] = "first"
    start: Annotated[str, one_of("deviations", "unfished", "equilibrium", "free")] = "deviations"
    start_sd: _OptionalPositive = None
    start_numbers: Annotated[Any, optional("a list by age of numbers above zero", _is_positive_list)] = None
    expected_start_penalty: NotNegative = 0.0
    catch_sd: _NotNegativeByGear = 0.01
    catch_multiplier: Annotated[Any, _by_gear(_POSITIVE, is_positive)] = 1.0
    separate_discards: Switch = False
    first_f: _KnownByGear = None
    f_change_sd: _OptionalByGear = None
    index_sd: _OptionalByGear = None
    catchability: Annotated[str, one_of("weighted", "unweighted")] = "weighted"
    q: _KnownByGear = None
    survey_time: Annotated[
        Any, optional('a fraction of the year or "mean", or a table of them by name', by_name(_is_time))
    ] = None
    compositions: Annotated[str | None, one_of(None, "ages", "lengths", "both")] = None
    length_cv: _OptionalPositive = None
    index_weight: _NotNegativeByGear = 1.0
    catch_age_weight: _NotNegativeByGear = 1.0
    survey_age_weight: _NotNegativeByGear = 1.0
    catch_length_weight: _NotNegativeByGear = 1.0
    survey_length_weight: _NotNegativeByGear = 1.0
    max_f: Positive = 3.0
    tolerance: Positive = 1e-3
    warm_start: Annotated[bool | str | None, optional('true, false or "rungs"', _is_warm_start)] = None
    peels: Annotated[
        int, Allowed("a whole number, zero or more", lambda x: is_number(x) and is_count(x + 1))
    ] = 0
    rho_year: Annotated[str, one_of("last", "following")] = "last"
    rho_adjust: Switch = False
    reference: Annotated[str, one_of("spr", "msy")] = "spr"
    spr: Annotated[float, Allowed("between 0 and 1", lambda x: is_number(x) and 0 < x < 1)] = 0.4
    reference_m: Annotated[str, one_of("last", "first")] = "last"
    reference_points: Annotated[Any, optional("a table", lambda value: isinstance(value, Mapping))] = None

    def __post_init__(self) -> None:
        super().__post_init__()
        if self.curve == "beverton-holt" and (centre_of(self.steepness) or 0) > 1:
            raise InputError(f"Beverton-Holt steepness must be at most 1, not {centre_of(self.steepness)}.")
        if self.rho_adjust and not self.peels:
            raise InputError("rho_adjust needs retrospective peels. Set peels, often to 7.")
        if self.start_sd is not None and self.start not in ("deviations", "free"):
            raise InputError('start_sd applies only to start = "deviations" or "free".')
        if self.expected_start_penalty and (self.start != "free" or self.start_numbers or not self.start_sd):
            raise InputError(
                'expected_start_penalty needs start = "free" with a start_sd, and no start_numbers.'
            )
        if self.start_numbers and self.start != "free":
            raise InputError('start_numbers apply only to start = "free". Remove them, or change the start.')
        if self.q is not None and self.catchability == "unweighted":
            raise InputError('q is the mean ratio when catchability = "unweighted". Remove one of the two.')
        self._all_blocks()
        self._stated_points()

    def _all_blocks(self) -> list[Block]:
        return [
            block
            for setting in ("fleet_selectivity", "survey_selectivity")
            for name in self._names_in(setting) or [""]
            for block in self._blocks(setting, name, "flat")
        ]

    def _stated_points(self) -> ReferencePoints:
        try:
            return ReferencePoints(**self.reference_points or {})
        except ValidationError as error:
            fault = error.errors()[0]
            key = ".".join(map(str, ("reference_points", *fault["loc"])))
            raise InputError(f"{key}: {fault['msg'].removeprefix('Value error, ')}") from None

    @property
    def _fits_ages(self) -> bool:
        return self.compositions != "lengths"

    @property
    def _fits_lengths(self) -> bool:
        return self.compositions in ("lengths", "both")

    @property
    def _uses_growth(self) -> bool:
        return self._fits_lengths or any(block.by not in (None, "age") for block in self._all_blocks())

    def _check_years(self, last_year: int, what: str) -> None:
        check_years(vars(self), last_year, what)

    def _check_layout(self, layout: Layout) -> None:
        if layout.n_ages < 2:
            raise InputError("the SRA needs two ages or more.")
        for settings, kind, names in (
            (FLEET_SETTINGS, "fleet", layout.fleets),
            (SURVEY_SETTINGS, "survey", layout.surveys),
        ):
            for setting in settings:
                for name in (name for name in self._names_in(setting) if name not in names):
                    raise InputError(
                        f"{setting}: there is no {kind} {name!r}. {suggestion(str(name), names)}"
                    )
            for block in (block for name in names for block in self._blocks(settings[0], name, "flat")):
                block.fixed(layout.ages)
        ages, f_ages = layout.ages, (self.reference_points or {}).get("f_ages")
        if f_ages and not ages.first <= f_ages[0] <= f_ages[1] <= ages.oldest:
            raise InputError(f"reference_points.f_ages must be among the ages {ages.first} to {ages.oldest}.")
        m = centre_of(self.m)
        by_age = [("m", each) for each in (m.values() if isinstance(m, Mapping) else [m])]
        for setting, values in (*by_age, ("start_numbers", self.start_numbers)):
            if np.ndim(values) and len(values) != layout.n_ages:
                raise InputError(
                    f"{setting} has {len(values)} values by age, but there are {layout.n_ages} ages."
                )

    def _blocks(self, setting: str, name: str, default: str) -> Sequence[Block]:
        """The selectivity of the fleet or survey `name`."""
        try:
            description = self._of(setting, name)
            return blocks_of(default if description is None else description)
        except InputError as error:
            raise InputError(f"{'.'.join(filter(None, (setting, name)))}: {error}") from None

    def _by_gear(self, setting: str, names: Sequence[str], years: Ints) -> Floats:
        """(year, gear). Where the setting says nothing, its default holds; NaN if that is None."""
        default = getattr(Settings, setting)
        values = np.full((years.size, len(names)), np.nan if default is None else default)
        for gear, name in enumerate(names if getattr(self, setting) is not default else ()):
            from_years(self._of(setting, name), years, values[:, gear])
        return values

    def _names_in(self, setting: str) -> list[str]:
        value = getattr(self, setting)
        return list(value) if is_by_name(value) else []

    def _of(self, setting: str, name: str) -> Any:
        return (
            getattr(self, setting).get(name) if is_by_name(getattr(self, setting)) else getattr(self, setting)
        )
