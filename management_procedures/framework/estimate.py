"""What any estimator hands to a harvest rule."""

from collections.abc import Callable, Collection, Mapping
from dataclasses import dataclass, field
from typing import Any, Protocol

from operating_models.core.errors import InputError
from operating_models.core.types import Bools, Floats, Real
from operating_models.interface.data import Data


class Forecast(Protocol):
    """The estimated stock at the start of a year. F and the results have the shape (sim,)."""

    def catch(self, f: Floats) -> Floats:
        """That year's, on the basis of the TAC."""

    def ssb(self, f: Floats) -> Floats:
        """That year's, at spawning time."""

    def following(self, f: Floats) -> "Forecast":
        """The stock a year later."""


@dataclass(frozen=True)
class Estimate:
    """The state of the stock as an estimator sees it. Every array has the shape (sim,).

    Status is that of the last data year. What a method cannot estimate is None.

    Attributes:
        f_reference: FMSY, or the proxy for it that the estimator was asked for.
        catch_at: A function from F to the catch that it would take in the year of advice.
        converged: Whether the fit converged. Where it did not, the last advice stands.
        f: Fishing mortality, per year.
        ssb: Spawning biomass.
        depletion: SSB over its unfished level.
        ssb_ssbmsy: SSB over its equilibrium at `f_reference`.
        report: Further numbers for the result, such as `mohn_rho`.
        ssb_at: A function from F to the SSB in the year of advice.
        escapement_at: A function from F to the SSB that it would leave for the year after.
        forecast: The stock in the first year without data, from which other intermediate years can be tried.
    """

    f_reference: Floats
    catch_at: Callable[[Floats], Floats]
    converged: Bools | bool = True
    f: Floats | None = None
    ssb: Floats | None = None
    depletion: Floats | None = None
    ssb_ssbmsy: Floats | None = None
    report: Mapping[str, Real] = field(default_factory=dict)
    ssb_at: Callable[[Floats], Floats] | None = None
    escapement_at: Callable[[Floats], Floats] | None = None
    forecast: Forecast | None = None

    def _required(self, name: str, user: str) -> Any:
        value = getattr(self, name)
        if value is None:
            wanted = "a forecast" if name in ("escapement_at", "forecast") else f"an estimate of {name}"
            raise InputError(f"{user} needs {wanted}, which this estimator does not give.")
        return value

    def _reported(self) -> dict[str, Real]:
        status = {
            "estimated_ssb": self.ssb,
            "estimated_f": self.f,
            "estimated_depletion": self.depletion,
            "estimated_ssb_ssbmsy": self.ssb_ssbmsy,
            "estimated_f_fmsy": None if self.f is None else self.f / self.f_reference,
            "estimated_fmsy": self.f_reference,
        }
        return {name: value for name, value in status.items() if value is not None} | dict(self.report)


class Estimator(Protocol):
    """Turns a batch of `Data` into an `Estimate`.

    If it is a dataclass, its fields are parameters of the procedures that use it.
    """

    @property
    def name(self) -> str:
        """Its label in results."""

    @property
    def needs(self) -> Collection[str]:
        """The fields of `Data` that it reads."""

    def __call__(self, data: Data) -> Estimate: ...
