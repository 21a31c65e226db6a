"""The biomass that a survey finds in the year of advice itself, as for anchovy or capelin."""

from dataclasses import dataclass
from typing import Annotated

import numpy as np

from management_procedures.framework.constants import Allowed, Checked, Positive
from management_procedures.framework.estimate import Estimate
from management_procedures.framework.series import mean
from operating_models.core.errors import InputError, suggestion
from operating_models.interface.data import Data
from operating_models.interface.fields import Layout

_F_PER_M = 2 / 3
_LEAST_BIOMASS_PER_CATCH = 0.1
_Name = Annotated[str | None, Allowed("the name of a survey", lambda x: isinstance(x, str | None))]


@dataclass(frozen=True)
class InYearSurvey(Checked):
    """The biomass B is an in-year index over its `catchability`, and a catch takes B (1 - exp(-F)).

    B stands for SSB, and B exp(-F) x `carry_over` is left for the next spawning. That factor allows for
    growth and natural deaths in between. The reference F is 2/3 M, at which fishing causes 40% of all deaths.
    `survey` names the survey, where several are in-year.
    """

    survey: _Name = None
    catchability: Positive = 1.0
    carry_over: Positive = 1.0
    name: str = "InYear"
    needs = ("in_year_indices", "m")
    wants = ("catch", "indices")

    def __call__(self, data: Data) -> Estimate:
        place = self._place(data)
        self._check_scale(data, place)
        biomass = data.in_year_indices[:, place] / self.catchability
        return Estimate(
            f_reference=_F_PER_M * data.m,
            catch_at=lambda f: -biomass * np.expm1(-f),
            ssb_at=lambda f: biomass,
            escapement_at=lambda f: self.carry_over * biomass * np.exp(-f),
            report={"surveyed_biomass": biomass},
        )

    def _place(self, data: Data) -> int:
        if self.survey is None:
            has_value = np.isfinite(data.in_year_indices).any(axis=0)
            if has_value.sum() > 1:
                raise InputError("Several surveys are in-year. Name one, as the parameter survey.")
            return int(has_value.argmax())
        names = data.survey_names if "survey_names" in data else ("index",)
        self._check_survey(names)
        return names.index(self.survey)

    def _check_scale(self, data: Data, place: int) -> None:
        if "catch" not in data or "indices" not in data:
            return
        if np.any(
            mean(data.indices[:, :, place]) / self.catchability < _LEAST_BIOMASS_PER_CATCH * mean(data.catch)
        ):
            raise InputError(
                "The index over its catchability is far below the catches, so it is no biomass. State the "
                "procedure's catchability and, in a scenario, that of the survey."
            )

    def _check_layout(self, layout: Layout) -> None:
        self._check_survey(layout.surveys)

    def _check_survey(self, names: tuple[str, ...]) -> None:
        if self.survey is not None and self.survey not in names:
            raise InputError(f"there is no survey {self.survey!r}. {suggestion(self.survey, names)}")
