"""Harvest rules: from an `Estimate` to the F to aim for, by simulation."""

from collections.abc import Callable
from dataclasses import dataclass

import numpy as np

from management_procedures.framework.estimate import Estimate
from operating_models.core.errors import InputError, suggestion
from operating_models.core.types import Floats

HarvestRule = Callable[[Estimate], Floats]


@dataclass(frozen=True)
class ConstantF:
    """F = fraction x the reference F."""

    fraction: float = 1.0

    def __post_init__(self) -> None:
        if not self.fraction >= 0:
            raise InputError(f"fraction must be zero or more, not {self.fraction}.")

    def __call__(self, estimate: Estimate) -> Floats:
        return self.fraction * estimate.f_reference


@dataclass(frozen=True)
class _Ramp(ConstantF):
    limit: float = 0.0
    trigger: float = 1.0

    def __post_init__(self) -> None:
        super().__post_init__()
        if not 0 <= self.limit < self.trigger:
            raise InputError(
                f"limit ({self.limit}) must be zero or more, and below trigger ({self.trigger})."
            )

    def _ramped(self, estimate: Estimate, status: Floats) -> Floats:
        ramp = np.clip((status - self.limit) / (self.trigger - self.limit), 0.0, 1.0)
        return ramp * self.fraction * estimate.f_reference


@dataclass(frozen=True)
class FortyTen(_Ramp):
    """F falls in a straight line from its target at SSB/SSB0 = `trigger` to zero at `limit`."""

    limit: float = 0.1
    trigger: float = 0.4

    def __call__(self, estimate: Estimate) -> Floats:
        return self._ramped(estimate, estimate._required("depletion", "The 40-10 rule"))


@dataclass(frozen=True)
class HockeyStick(_Ramp):
    """The ICES rule: F = target x min(1, SSB / Btrigger), and zero at or below `limit`.

    `trigger` and `limit` are multiples of the estimated SSBMSY or, if `absolute`, biomasses.
    """

    absolute: bool = False

    def __call__(self, estimate: Estimate) -> Floats:
        status = estimate._required("ssb" if self.absolute else "ssb_ssbmsy", "The hockey stick")
        return self._ramped(estimate, status)


_RULES: dict[str, Callable[[], HarvestRule]] = {
    "constant-f": ConstantF,
    "40-10": FortyTen,
    "hockey-stick": HockeyStick,
}


def as_rule(rule: HarvestRule | str) -> HarvestRule:
    """The rule itself, or the named rule with its default constants."""
    if not isinstance(rule, str):
        return rule
    if rule not in _RULES:
        raise InputError(f"There is no harvest rule {rule!r}. {suggestion(rule, _RULES)}")
    return _RULES[rule]()
