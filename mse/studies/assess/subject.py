"""What to assess: data and a model, from a data file or a scenario."""

import warnings
from collections.abc import Mapping
from dataclasses import asdict, dataclass, field
from os import PathLike
from pathlib import Path
from typing import Any

import numpy as np

from management_procedures.estimators.sra.estimator import SRA
from mse.io.data import is_data_file, read_data_file
from mse.io.text import file_hash
from mse.loop.world import build_world
from mse.scenarios.files import ScenarioLike, load_scenario
from mse.scenarios.model import Scenario
from mse.scenarios.models import Models, check_model, sra_from
from mse.scenarios.stated import Stated
from mse.scenarios.tables import overridden
from operating_models.core.errors import InputError
from operating_models.interface.data import Data, one_simulation


@dataclass(frozen=True)
class Subject:
    """Some data, the model to fit to them, and how to label the result."""

    data: Data
    model: SRA
    source: str
    input_hashes: dict[str, str] = field(default_factory=dict)
    weight_unit: str = "as in the catch"
    number_unit: str = "catch weight / fish weight"


def subject_of(
    source: Data | ScenarioLike,
    model: SRA | str | None,
    data_dir: str | PathLike[str] | None,
    overrides: Mapping[str, Any] | None = None,
) -> Subject:
    """The arguments of `assess`, resolved."""
    check_model(model)
    if not isinstance(source, Data) and not is_data_file(source):
        return _of_scenario(load_scenario(source, data_dir, overrides), model)
    if isinstance(model, str):
        raise InputError(f"{model!r} can only name an assessment of a scenario, and these are data.")
    if isinstance(source, Data):
        return Subject(source, _changed(model or SRA(), overrides), "data given in Python")
    path = Path(data_dir or "", source)  # type: ignore[arg-type]
    file = read_data_file(path)
    if remark := file.remark(path):
        warnings.warn(remark, stacklevel=3)
    chosen = _changed(model or SRA(**file.settings), overrides)
    return Subject(file.data, chosen, path.name, {path.name: file_hash(path)})


def _changed(model: SRA, overrides: Mapping[str, Any] | None) -> SRA:
    settings = overridden(asdict(model), overrides or {})
    return sra_from(settings.pop("name", model.name), settings)


def _of_scenario(scenario: Scenario, model: SRA | str | None) -> Subject:
    models = Models(scenario)
    chosen = models.chosen(model)
    if scenario.conditioning is not None:
        data, source = models.data, scenario.name
    else:
        world = build_world(scenario, Stated(scenario), np.array([0]), {*chosen.needs, *chosen.wants})
        data, source = one_simulation(world.historical_data(), 0), f"simulation 0 of {scenario.name}"
    return Subject(data, chosen, source, models.input_hashes, scenario.weight_unit, scenario.number_unit)
