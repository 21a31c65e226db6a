"""What the user can say about an SRA. docs/assessment.md describes each setting."""

from collections.abc import Callable, Mapping, Sequence
from dataclasses import dataclass
from typing import Annotated, Any

import numpy as np

from management_procedures.estimators.sra.curves import Block, blocks_of
from management_procedures.framework.constants import (
    Allowed,
    Checked,
    Positive,
    Switch,
    Years,
    is_count,
    is_number,
)
from operating_models.core.errors import InputError, suggestion
from operating_models.core.types import Floats, Ints
from operating_models.interface.fields import Layout


def _one_of(*options: str) -> Allowed:
    return Allowed(" or ".join(map(repr, options)), lambda value: isinstance(value, str) and value in options)


def is_year(key: Any) -> bool:
    return str(key).removeprefix("-").isdecimal()


def is_by_year(value: Any) -> bool:
    return isinstance(value, Mapping) and all(map(is_year, value))


def _all_pass(value: Any, test: Callable[[Any], bool], depth: int) -> bool:
    """Whether a value passes, or is a table of such values, nested no deeper than `depth`."""
    if isinstance(value, Mapping):
        return depth > 0 and all(_all_pass(each, test, depth - 1) for each in value.values())
    return test(value)


def _is_positive(value: Any) -> bool:
    return is_number(value) and value > 0


def _is_mortality(value: Any) -> bool:
    return _is_positive(value) or (isinstance(value, list | tuple) and all(map(_is_positive, value)))


def _by_gear(words: str, test: Callable[[Any], bool], optional: bool = False) -> Allowed:
    return Allowed(
        f"{words}, or a table of them by name or year",
        lambda x: _all_pass(x, test, 2) or (optional and x is None),
    )


_OptionalPositive = Annotated[
    float | None, Allowed("a number above zero", lambda x: x is None or _is_positive(x))
]
_NotNegativeByGear = Annotated[Any, _by_gear("a number, zero or more", lambda x: is_number(x) and x >= 0)]
_Mortality = Annotated[
    Any,
    Allowed(
        "a number above zero, a list of them by age, or a table of either by year",
        lambda x: x is None or _is_mortality(x) or (is_by_year(x) and _all_pass(x, _is_mortality, 1)),
    ),
]
USUAL_PEELS = 7
"""For Mohn's rho, where a model states no number of its own."""
FLEET_SETTINGS = ("fleet_selectivity", "catch_sd", "catch_multiplier", "catch_age_weight")
SURVEY_SETTINGS = ("survey_selectivity", "index_sd", "index_weight", "survey_age_weight")


@dataclass(frozen=True, kw_only=True)
class Settings(Checked):
    """None takes the value from the data. A table by year gives the value from each of its years on."""

    name: str = "SRA"
    fleet_selectivity: Any = None
    survey_selectivity: Any = None
    m: _Mortality = None
    curve: Annotated[str, _one_of("beverton-holt", "ricker")] = "beverton-holt"
    steepness: Annotated[
        float | None, Allowed("above 0.2", lambda x: x is None or (is_number(x) and x > 0.2))
    ] = None
    recruitment_sd: _OptionalPositive = None
    bias_correction: Switch = True
    phi0_years: Years = 1
    start: Annotated[str, _one_of("deviations", "unfished", "equilibrium")] = "deviations"
    start_sd: _OptionalPositive = None
    catch_sd: _NotNegativeByGear = 0.01
    catch_multiplier: Annotated[Any, _by_gear("a number above zero", _is_positive)] = 1.0
    index_sd: Annotated[Any, _by_gear("a number above zero", _is_positive, optional=True)] = None
    catchability: Annotated[str, _one_of("weighted", "unweighted")] = "weighted"
    index_weight: _NotNegativeByGear = 1.0
    catch_age_weight: _NotNegativeByGear = 1.0
    survey_age_weight: _NotNegativeByGear = 1.0
    max_f: Positive = 3.0
    tolerance: Positive = 1e-3
    warm_start: Annotated[bool | None, Allowed("true or false", lambda x: isinstance(x, bool | None))] = None
    peels: Annotated[
        int, Allowed("a whole number, zero or more", lambda x: is_number(x) and is_count(x + 1))
    ] = 0
    rho_year: Annotated[str, _one_of("last", "following")] = "last"
    rho_adjust: Switch = False
    reference: Annotated[str, _one_of("spr", "msy")] = "spr"
    spr: Annotated[float, Allowed("between 0 and 1", lambda x: is_number(x) and 0 < x < 1)] = 0.4
    reference_m: Annotated[str, _one_of("last", "first")] = "last"

    def __post_init__(self) -> None:
        super().__post_init__()
        if self.curve == "beverton-holt" and (self.steepness or 0) > 1:
            raise InputError(f"Beverton-Holt steepness must be at most 1, not {self.steepness}.")
        if self.rho_adjust and not self.peels:
            raise InputError("rho_adjust needs retrospective peels. Set peels, often to 7.")
        if self.start_sd is not None and self.start != "deviations":
            raise InputError('start_sd applies only to start = "deviations".')
        for setting in ("fleet_selectivity", "survey_selectivity"):
            for name in self._names_in(setting) or [""]:
                self._blocks(setting, name, "flat")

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
                block.fixed(layout.n_ages)
        for values in self.m.values() if isinstance(self.m, Mapping) else [self.m]:
            if np.ndim(values) and len(values) != layout.n_ages:
                raise InputError(f"m has {len(values)} values by age, but there are {layout.n_ages} ages.")

    def _blocks(self, setting: str, name: str, default: str) -> list[Block]:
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
        for gear, name in enumerate(names):
            from_years(self._of(setting, name), years, values[:, gear], setting)
        return values

    def _names_in(self, setting: str) -> list[str]:
        value = getattr(self, setting)
        is_by_name = isinstance(value, Mapping) and "kind" not in value and not is_by_year(value)
        return list(value) if is_by_name else []

    def _of(self, setting: str, name: str) -> Any:
        return getattr(self, setting).get(name) if self._names_in(setting) else getattr(self, setting)


def from_years(value: Any, years: Ints, out: Floats, setting: str) -> None:
    """Write a value, or a table of values by their first years, into `out` (year, ...)."""
    if not isinstance(value, Mapping):
        if value is not None:
            out[:] = value
    elif not is_by_year(value):
        raise InputError(f"{setting}: the keys {list(value)} must be calendar years.")
    else:
        for year in sorted(value, key=int):
            out[years >= int(year)] = value[year]
