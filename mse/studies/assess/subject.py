"""What to assess: data and a model, from a data file or a scenario."""

import warnings
from collections.abc import Mapping
from dataclasses import asdict, dataclass, field
from os import PathLike
from pathlib import Path
from typing import Any

import numpy as np

from management_procedures.estimators.sra.estimator import SRA
from mse.io.choices import NO_CHOICES, Choices
from mse.io.data import is_data_file, read_data_set
from mse.io.text import file_hash
from mse.loop.world import build_world
from mse.scenarios.files import ScenarioLike, load_scenario
from mse.scenarios.model import Scenario
from mse.scenarios.models import Models, check_model, sra_from
from mse.scenarios.stated import Stated
from mse.scenarios.tables import overridden
from operating_models.core.errors import InputError
from operating_models.interface.data import Data, one_simulation
from operating_models.settings.reference_points import ReferencePoints


@dataclass(frozen=True)
class Subject:
    """Some data, the model to fit to them, and how to label the result."""

    data: Data
    model: SRA
    source: str
    input_hashes: dict[str, str] = field(default_factory=dict)
    weight_unit: str = "as in the catch"
    number_unit: str = "catch weight / fish weight"
    scenario: Scenario | None = None

    @property
    def points(self) -> ReferencePoints:
        """What status is measured against: as the model says, or else as its scenario does."""
        if self.scenario is None or self.model.reference_points:
            return self.model._stated_points()
        return self.scenario.reference_points

    @property
    def spr(self) -> float:
        """That of the proxy for MSY."""
        return self.model.spr if self.scenario is None or self.model.spr != SRA.spr else self.scenario.spr


def subject_of(
    source: Data | ScenarioLike,
    model: SRA | str | None,
    data_dir: str | PathLike[str] | None,
    overrides: Mapping[str, Any] | None = None,
    choices: Choices = NO_CHOICES,
) -> Subject:
    """The arguments of `assess`, resolved."""
    check_model(model)
    if not isinstance(source, Data) and not is_data_file(source):
        choices.refuse_for(source)
        return _of_scenario(load_scenario(source, data_dir, overrides), model)
    if isinstance(model, str):
        raise InputError(f"{model!r} can only name an assessment of a scenario, and these are data.")
    if isinstance(source, Data):
        choices.refuse_for("an mse.Data")
        return Subject(source, _changed(model or SRA(), overrides, source), "data given in Python")
    path = Path(data_dir or "", source)  # type: ignore[arg-type]
    file = read_data_set(path, choices)
    if remark := file.remark(path):
        warnings.warn(remark, stacklevel=3)
    chosen = _changed(model or SRA(**file.settings), overrides, file.data)
    return Subject(file.data, chosen, path.name, {path.name: file_hash(path)})


def _changed(model: SRA, overrides: Mapping[str, Any] | None, data: Data) -> SRA:
    settings = overridden(asdict(model), overrides or {})
    changed = sra_from(settings.pop("name", model.name), settings)
    changed._check_years(int(data.year[-1]), "the data")
    return changed


def _of_scenario(scenario: Scenario, model: SRA | str | None) -> Subject:
    models = Models(scenario)
    chosen = models.chosen(model)
    if scenario.conditioning is not None:
        data, source = models.data, scenario.name
    else:
        world = build_world(scenario, Stated(scenario), np.array([0]), {*chosen.needs, *chosen.wants})
        data, source = one_simulation(world.historical_data(), 0), f"simulation 0 of {scenario.name}"
    models.check_years(int(data.year[-1]) + scenario.projection_years)
    return Subject(
        data, chosen, source, models.input_hashes, scenario.weight_unit, scenario.number_unit, scenario
    )
