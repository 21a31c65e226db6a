"""Harvest rules: from an `Estimate` to the F to aim for, by simulation."""

from collections.abc import Callable
from dataclasses import dataclass

import numpy as np

from management_procedures.framework.constants import Checked, Limit, Switch
from management_procedures.framework.estimate import Estimate
from operating_models.core.errors import InputError, suggestion
from operating_models.core.types import Floats

HarvestRule = Callable[[Estimate], Floats]


@dataclass(frozen=True)
class ConstantF(Checked):
    """F = fraction x the reference F."""

    fraction: Limit = 1.0

    def __call__(self, estimate: Estimate) -> Floats:
        return self.fraction * estimate.f_reference


@dataclass(frozen=True)
class _Ramp(ConstantF):
    limit: Limit = 0.0
    trigger: Limit = 1.0

    def __post_init__(self) -> None:
        super().__post_init__()
        self._require_below("limit", "trigger")

    def _ramped(self, estimate: Estimate, status: Floats) -> Floats:
        ramp = np.clip((status - self.limit) / (self.trigger - self.limit), 0.0, 1.0)
        return ramp * self.fraction * estimate.f_reference


@dataclass(frozen=True)
class FortyTen(_Ramp):
    """F falls in a straight line from its target at SSB/SSB0 = `trigger` to zero at `limit`."""

    limit: Limit = 0.1
    trigger: Limit = 0.4

    def __call__(self, estimate: Estimate) -> Floats:
        return self._ramped(estimate, estimate._required("depletion", "The 40-10 rule"))


@dataclass(frozen=True)
class HockeyStick(_Ramp):
    """The ICES rule: F = target x min(1, SSB / Btrigger), and zero at or below `limit`.

    `trigger` and `limit` are multiples of the estimated SSBMSY or, if `absolute`, biomasses.
    """

    absolute: Switch = False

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
    if callable(rule):
        return rule
    if not isinstance(rule, str) or rule not in _RULES:
        raise InputError(f"There is no harvest rule {rule!r}. {suggestion(str(rule), _RULES)}")
    return _RULES[rule]()
