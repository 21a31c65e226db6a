"""`mse check`."""

from pathlib import Path
from typing import Annotated, Any

import typer

from mse.cli import options
from mse.io.words import counted


def check(
    source: Annotated[str, typer.Argument(metavar="FILE", help="A scenario, a sweep or a data file.")],
    data: options.DataDir = None,
    mp: options.Mps = None,
    assignments: options.Assignments = None,
) -> None:
    """Find mistakes in a scenario, a sweep or a data file, without running it."""
    from mse.io.data import is_data_file
    from mse.io.formats.openmse.om import is_operating_model
    from mse.scenarios.tables import parse_assignments
    from mse.studies.sweep.design import is_sweep
    from mse.studies.sweep.sweep import check_sweep

    if is_data_file(source) and not is_operating_model(source):
        summary = _of_data(Path(data or "", source), mp or [], assignments)
    elif is_sweep(source):
        plan = check_sweep(source, data, parse_assignments(assignments or []), mp or None)
        summary = f"a sweep of {counted(len(plan.studies), 'scenario')}"
    else:
        summary = _of_scenario(options.scenario_from(source, data, assignments), mp)
    print(f"{source} is valid: {summary}.")


def _of_scenario(scenario: Any, mps: list[str] | None) -> str:
    import numpy as np

    from mse.loop.study import prepare
    from mse.studies.run import check_simulations

    study = prepare(scenario, mps or scenario.mps or "NFref")
    check_simulations(study, np.arange(scenario.nsim))
    first, last = study.blueprint.calendar.years[study.blueprint.calendar.projection][[0, -1]]
    names = ", ".join(each.name for each in study.procedures) if mps or scenario.mps else "no procedure yet"
    return f"{counted(scenario.nsim, 'simulation')} of the years {first} to {last}, with {names}"


def _of_data(path: Path, mps: list[str], assignments: list[str] | None) -> str:
    import mse
    from mse.scenarios.catalogue import resolve
    from operating_models.interface.data import fields_of
    from operating_models.interface.fields import OBSERVATIONS

    if assignments:
        raise mse.InputError("--set changes a scenario, and this is a data file.")
    data = mse.read_data(path)
    for procedure in map(resolve, mps):
        if missing := sorted(need for need in procedure.needs if need not in data):
            raise mse.InputError(f"{path} lacks what {procedure.name} needs: {', '.join(missing)}.")
    fields = ", ".join(name for name in fields_of(data) if name in OBSERVATIONS)
    return f"data of the years {data.year[0]} to {data.year[-1]}, with {fields}"
