"""Harvest rules: from an `Estimate` to the F to aim for, by simulation."""

from collections.abc import Callable
from dataclasses import dataclass, field
from typing import Annotated

import numpy as np

from management_procedures.framework.constants import Allowed, Checked, Limit, NotNegative, Switch, is_number
from management_procedures.framework.estimate import Estimate
from management_procedures.framework.forecast import f_where
from operating_models.core.errors import InputError, suggestion
from operating_models.core.types import Bools, Floats

HarvestRule = Callable[[Estimate], Floats]
"""One with a trigger also has `below_trigger(estimate)`."""

_HIGHEST_F = 10.0
_Target = Annotated[
    float | None, Allowed("a number, zero or more", lambda x: x is None or (is_number(x) and x >= 0))
]


@dataclass(frozen=True)
class ConstantF(Checked):
    """F = fraction x the target, which is `f_target` or else the estimator's reference F."""

    fraction: Limit = 1.0
    f_target: _Target = field(default=None, kw_only=True)

    def __call__(self, estimate: Estimate) -> Floats:
        return self.fraction * self._target(estimate)

    def _target(self, estimate: Estimate) -> Floats:
        reference = estimate.f_reference
        return reference if self.f_target is None else np.full(np.shape(reference), float(self.f_target))


@dataclass(frozen=True)
class _Ramp(ConstantF):
    limit: Limit = 0.0
    trigger: Limit = 1.0

    def __post_init__(self) -> None:
        super().__post_init__()
        self._require_below("limit", "trigger")

    def __call__(self, estimate: Estimate) -> Floats:
        ramp = np.clip((self._status(estimate) - self.limit) / (self.trigger - self.limit), 0.0, 1.0)
        return ramp * self.fraction * self._target(estimate)

    def below_trigger(self, estimate: Estimate) -> Bools:
        return self._status(estimate) < self.trigger

    def _status(self, estimate: Estimate) -> Floats:
        raise NotImplementedError


@dataclass(frozen=True)
class FortyTen(_Ramp):
    """F falls in a straight line from its target at SSB/SSB0 = `trigger` to zero at `limit`."""

    limit: Limit = 0.1
    trigger: Limit = 0.4

    def _status(self, estimate: Estimate) -> Floats:
        return estimate._required("depletion", "The 40-10 rule")


@dataclass(frozen=True)
class HockeyStick(_Ramp):
    """F falls in a straight line from its target where the latest SSB is `trigger` to zero at `limit`.

    `trigger` and `limit` are multiples of the estimated SSBMSY or, if `absolute`, biomasses.
    """

    absolute: Switch = False

    def _status(self, estimate: Estimate) -> Floats:
        return estimate._required("ssb" if self.absolute else "ssb_ssbmsy", "The hockey stick")


@dataclass(frozen=True, kw_only=True)
class ICESRule(ConstantF):
    """The ICES advice rule: F = target x min(1, SSB / `trigger`), with the SSB of the year of advice.

    That SSB is the forecast one at the target F or, from an estimator without a forecast, the latest.
    Below `limit` (Blim), F is also at most what brings the next year's SSB back to it, which may be zero.
    """

    trigger: NotNegative = 0.0
    limit: NotNegative = 0.0

    def __call__(self, estimate: Estimate) -> Floats:
        ssb, f = self._ssb(estimate), super().__call__(estimate)
        if self.trigger:
            f = f * np.minimum(ssb / self.trigger, 1.0)
        if self.limit and np.any(ssb < self.limit):
            f = np.where(ssb < self.limit, _leaving(self.limit, f, estimate, "The ICES rule's limit"), f)
        return f

    def below_trigger(self, estimate: Estimate) -> Bools:
        return self._ssb(estimate) < max(self.trigger, self.limit)

    def _ssb(self, estimate: Estimate) -> Floats:
        if estimate.ssb_at is None:
            return estimate._required("ssb", "The ICES rule")
        return estimate.ssb_at(super().__call__(estimate))


@dataclass(frozen=True, kw_only=True)
class Escapement(ConstantF):
    """The F that leaves an SSB of `escapement` for the year after the advice. The target F is a cap."""

    escapement: NotNegative = 0.0

    def __call__(self, estimate: Estimate) -> Floats:
        return _leaving(self.escapement, super().__call__(estimate), estimate, "The escapement rule")


def _leaving(ssb: float, cap: Floats, estimate: Estimate, user: str) -> Floats:
    """The highest F up to `cap` that leaves this SSB, or zero."""
    left = estimate._required("escapement_at", user)
    return f_where(lambda f: -left(f), np.full(cap.shape, -float(ssb)), np.minimum(cap, _HIGHEST_F))


_RULES: dict[str, Callable[[], HarvestRule]] = {
    "constant-f": ConstantF,
    "40-10": FortyTen,
    "hockey-stick": HockeyStick,
    "ices": ICESRule,
    "escapement": Escapement,
}


def as_rule(rule: HarvestRule | str) -> HarvestRule:
    """The rule itself, or the named rule with its default constants."""
    if callable(rule):
        return rule
    if not isinstance(rule, str) or rule not in _RULES:
        raise InputError(f"There is no harvest rule {rule!r}. {suggestion(str(rule), _RULES)}")
    return _RULES[rule]()
