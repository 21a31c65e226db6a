"""A study: a scenario and its procedures, checked and ready to be run anywhere."""

from collections.abc import Callable, Iterable
from contextlib import nullcontext
from dataclasses import dataclass, field
from typing import Any

import numpy as np
import xarray as xr

from management_procedures.framework.procedure import Procedure
from mse.conditioning.fitted import fit_once
from mse.conditioning.imported import Imported, with_defaults_of
from mse.conditioning.own_fit import OnOwnFit
from mse.loop.checks import check_needs, check_sampling, check_scenario
from mse.loop.closed_loop import ClosedLoop
from mse.loop.files_read import FILES_READ, noting_reads
from mse.loop.recording import Recording, recorded_fields
from mse.loop.world import build_world
from mse.results.provenance import provenance
from mse.results.remarks import as_attribute, keeping_warnings
from mse.scenarios.catalogue import FROM_PYTHON, MP, is_code, listed
from mse.scenarios.model import Scenario
from mse.scenarios.models import Models
from mse.scenarios.stated import Stated
from operating_models.core.errors import InputError
from operating_models.core.random import Draws
from operating_models.core.types import Ints
from operating_models.world.axes import Sizes
from operating_models.world.setup import Blueprint


@dataclass(frozen=True)
class Study:
    """It holds all that was read from files, and can be sent to a worker with cloudpickle."""

    scenario: Scenario
    procedures: tuple[Procedure, ...]
    blueprint: Blueprint
    sizes: Sizes
    """Of a world of one simulation."""
    attrs: dict[str, str | int]
    """The attributes of its results."""
    footprints: dict[frozenset[str], Any] = field(default_factory=dict, compare=False, repr=False)
    """The memory that it was measured to need, by the fields of `Data` wanted. Its variants share this."""
    notes_files: bool = False
    """Whether its results say which files each procedure read."""


def prepare(scenario: Scenario, mps: Iterable[MP] | MP | None = None) -> Study:
    """Read the scenario's files, fit its operating model if it has one, and refuse what cannot run."""
    with keeping_warnings() as remarks:
        study = _prepare(scenario, mps)
    study.attrs["warnings"] = as_attribute(scenario._remarks.texts, remarks.texts)
    return study


def _prepare(scenario: Scenario, mps: Iterable[MP] | MP | None) -> Study:
    check_scenario(scenario)
    if not (given := listed(scenario.mps if mps is None else mps)):
        raise InputError(
            "There is no procedure to test. Name some with --mp, mps=, or `mps` in the scenario."
        )
    models = Models(scenario)
    procedures = tuple(models.catalogue.procedures(given))
    if models.imported_fit is not None:
        scenario = with_defaults_of(models.imported_fit, scenario)
    blueprint = _blueprint(scenario, models)
    setup = blueprint.build(Draws(scenario.seed, np.array([scenario.nsim - 1])))
    check_sampling(scenario, setup)
    models.check_years(int(blueprint.calendar.years[-1]))
    for procedure in procedures:
        check_needs(procedure, scenario, setup)
    names = [
        FROM_PYTHON + each.name if is_code(mp) else str(mp)
        for mp, each in zip(given, procedures, strict=True)
    ]
    attrs = provenance(scenario.to_dict() | {"mps": names}, procedures, models.input_hashes)
    if isinstance(blueprint, Imported):
        attrs["replay"] = blueprint.attribute
    return Study(scenario, procedures, blueprint, setup.model.sizes, attrs)


def simulate(
    study: Study, sims: Ints, stop_at_failure: bool = False, on_progress: Callable[[int], None] | None = None
) -> xr.Dataset:
    """The result of some simulations. `on_progress` is told of each further (sim x mp x year) done.

    It is told of 0 as each procedure starts.
    """
    recorded = recorded_fields(study.scenario)
    wants = recorded.union(*(procedure.wants for procedure in study.procedures))
    world = build_world(study.scenario, study.blueprint, np.array(sims, dtype=np.int64), wants)
    recording = Recording(world, [procedure.name for procedure in study.procedures])

    def on_years(years: int) -> None:
        if on_progress:
            on_progress(years * len(sims))

    files: dict[str, list[str]] = {}
    for procedure in study.procedures:
        loop = ClosedLoop(world, procedure, recorded, stop_at_failure)
        on_years(0)
        with noting_reads(files.setdefault(procedure.name, [])) if study.notes_files else nullcontext():
            recording.add(procedure.name, loop.run(on_years))
    result = recording.dataset(study.attrs)
    if files:
        result.encoding[FILES_READ] = files
    return result


def _blueprint(scenario: Scenario, models: Models) -> Blueprint:
    if scenario.conditioning is None:
        return Stated(scenario)
    if models.imported_fit is not None:
        return Imported(scenario, models.imported_fit)
    return OnOwnFit(scenario, fit_once(models.conditioning_model(), models.data, peels=0))
