"""What the stock's status is measured against."""

from typing import Literal, Self

from pydantic import Field, model_validator

from operating_models.settings.base import Settings

USUAL_SHARE = 0.4


class ReferencePoints(Settings):
    """The targets are an equilibrium: at MSY, at a spawning potential ratio, or at a share of SSB0."""

    basis: Literal["msy", "spr", "depletion"] | None = None
    spr: float = Field(USUAL_SHARE, gt=0, lt=1)
    depletion: float = Field(USUAL_SHARE, gt=0, lt=1)
    year: Literal["last", "each"] | None = None
    ssb_limit: float | None = Field(None, gt=0)
    ssb_target: float | None = Field(None, gt=0)
    f_target: float | None = Field(None, gt=0)
    f_ages: tuple[int, int] | None = None

    @model_validator(mode="after")
    def _is_consistent(self) -> Self:
        for key in self._shares_given():
            if self.basis not in (None, key) or len(self._shares_given()) > 1:
                raise ValueError(f'{key} goes only with basis = "{key}"')
        if self.ssb_limit and self.ssb_target and self.ssb_limit > self.ssb_target:
            raise ValueError("ssb_limit must not be above ssb_target")
        if self.f_ages and self.f_ages[0] > self.f_ages[1]:
            raise ValueError("f_ages are the first and the last age of the mean, as in [2, 4]")
        return self

    def _shares_given(self) -> list[str]:
        return [key for key in ("spr", "depletion") if key in self.model_fields_set]

    def decided(self, knows_msy: bool, spr: float = USUAL_SHARE) -> "ReferencePoints":
        """With a basis: by default MSY or, where that cannot be known, the proxy at `spr`."""
        basis = self.basis or [*self._shares_given(), "msy" if knows_msy else "spr"][0]
        return self.model_copy(
            update={"basis": basis, "spr": self.spr if "spr" in self._shares_given() else spr}
        )

    @property
    def ssb_name(self) -> str:
        """The field's name for the target SSB."""
        names = {"spr": f"SSB{100 * self.spr:g}%", "depletion": f"{self.depletion:g} SSB0"}
        return "SSB target" if self.ssb_target else names.get(str(self.basis), "SSBMSY")

    @property
    def f_name(self) -> str:
        return "F target" if self.f_target else self.equilibrium_name

    @property
    def equilibrium_name(self) -> str:
        """The name of the F that the basis gives."""
        names = {"spr": f"F{100 * self.spr:g}%", "depletion": f"FB{100 * self.depletion:g}%"}
        return names.get(str(self.basis), "FMSY")

    @property
    def limit_name(self) -> str:
        if self.ssb_limit:
            return "Blim"
        is_share = self.basis == "depletion" and not self.ssb_target
        return f"{self.depletion / 2:g} SSB0" if is_share else f"0.5 {self.ssb_name}"

    @property
    def f_meaning(self) -> str:
        """How F is measured."""
        if self.f_ages is None:
            return "apical fishing mortality"
        if self.f_ages[0] == self.f_ages[1]:
            return f"fishing mortality at age {self.f_ages[0]}"
        return "mean fishing mortality over ages {}-{}".format(*self.f_ages)
