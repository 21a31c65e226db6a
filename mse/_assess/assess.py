"""`assess`: fit the SRA to real data, or to those of a scenario."""

import warnings
from dataclasses import dataclass
from os import PathLike
from pathlib import Path

import numpy as np
import xarray as xr

from management_procedures._sra.estimator import SRA
from mse._assess.fitted import fit_once
from mse._assess.results import as_dataset
from mse._loop.blueprint import Stated
from mse._loop.world import build_world
from mse._readers.data import read_data_file
from mse._scenarios.files import ScenarioLike, load_scenario
from mse._scenarios.models import Models
from operating_models._data import Data, one_simulation
from operating_models._errors import InputError

_DATA_SUFFIXES = (".dat", ".csv", ".tsv", ".txt", ".xlsx")


@dataclass(frozen=True)
class Subject:
    """Some data, the model to fit to them, and how to label the result."""

    data: Data
    model: SRA
    source: str
    weight_unit: str = "as in the catch"
    number_unit: str = "catch weight / fish weight"


def assess(
    source: Data | ScenarioLike,
    model: SRA | str | None = None,
    *,
    peels: int | None = None,
    standard_errors: bool = False,
    data_dir: str | PathLike[str] | None = None,
) -> xr.Dataset:
    """Fit the SRA. The result holds the estimates, the fit to each series, and any retrospective peels.

    `source` is `Data`, a data file, or a scenario. For an ASAP3 file the default `model` is the one that it
    describes. For a scenario `model` may name one of its assessments, and the default is the fit that
    conditions it. A scenario without real data supplies those of its first simulation.
    `peels` defaults to the model's own number. A fit that does not converge gives a warning.
    """
    subject = subject_of(source, model, data_dir)
    fitted = fit_once(subject.model, subject.data, subject.model.peels if peels is None else peels)
    if failed := [peel for peel, fit in enumerate(fitted.fits) if not fit.converged]:
        which = (
            "The fit"
            if failed[0] == 0
            else f"The peel{'s' * (len(failed) > 1)} {', '.join(map(str, failed))}"
        )
        warnings.warn(
            f"{which} of {subject.model.name} did not converge. Do not rely on these estimates.", stacklevel=2
        )
    return as_dataset(fitted, standard_errors, subject.weight_unit, subject.number_unit).assign_attrs(
        source=subject.source
    )


def subject_of(
    source: Data | ScenarioLike, model: SRA | str | None, data_dir: str | PathLike[str] | None
) -> Subject:
    """The arguments of `assess`, resolved."""
    if not isinstance(model, SRA | str | None):
        raise InputError(
            f"model must be an mse.SRA or the name of a scenario's assessment, not {model!r:.60}."
        )
    if not isinstance(source, Data) and not is_data_file(source):
        return _of_scenario(source, model, data_dir)
    if isinstance(model, str):
        raise InputError(f"{model!r} can only name an assessment of a scenario, and these are data.")
    if isinstance(source, Data):
        return Subject(source, model or SRA(), "data given in Python")
    path = Path(data_dir or "", source)  # type: ignore[arg-type]
    file = read_data_file(path)
    if remark := file.remark(path):
        warnings.warn(remark, stacklevel=3)
    return Subject(file.data, model or SRA(**file.settings), path.name)


def is_data_file(source: object) -> bool:
    return isinstance(source, str | PathLike) and Path(source).suffix.lower() in _DATA_SUFFIXES


def _of_scenario(
    source: ScenarioLike, model: SRA | str | None, data_dir: str | PathLike[str] | None
) -> Subject:
    scenario = load_scenario(source, data_dir)
    models, units = Models(scenario), (scenario.weight_unit, scenario.number_unit)
    chosen = models.named(model) if isinstance(model, str) else model
    if scenario.conditioning is not None:
        data = models.data
        return Subject(data, chosen or models.conditioning_model(), scenario.name, *units)
    chosen = chosen or models.named("SRA")
    world = build_world(scenario, Stated(scenario), np.array([0]), {*chosen.needs, *chosen.wants})
    return Subject(
        one_simulation(world.historical_data(), 0), chosen, f"simulation 0 of {scenario.name}", *units
    )
