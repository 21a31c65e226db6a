"""`mse check`."""

from pathlib import Path
from typing import Annotated, Any

import typer

from mse.cli import data_files, options
from mse.cli.output import print_replay
from mse.io.words import counted


def check(
    source: Annotated[
        str, typer.Argument(metavar="FILE", help="A scenario, a sweep, a fitted assessment or a data file.")
    ],
    more: Annotated[
        list[str] | None, typer.Argument(metavar="MORE", help="More files of plain tables.")
    ] = None,
    data: options.DataDir = None,
    mp: options.Mps = None,
    assignments: options.Assignments = None,
    objective: options.Objectives = None,
    column: data_files.ColumnOptions = None,
    stock: data_files.Stock = None,
    index: data_files.Index = None,
) -> None:
    """Find mistakes in a file, and show what was read, without running it."""
    from mse import InputError
    from mse.io.data import is_data_file
    from mse.io.formats.fits.files import is_fit
    from mse.io.formats.openmse.om import is_operating_model
    from mse.studies.search.search import check_search
    from mse.studies.sweep.design import is_sweep
    from mse.studies.sweep.sweep import check_sweep

    if is_data_file(source) and not is_operating_model(source) and not is_fit(Path(data or "", source)):
        if assignments or objective:
            raise InputError(
                f"{'--set' if assignments else '--objective'} changes a scenario, and this is a data file."
            )
        paths = [Path(data or "", each) for each in (source, *(more or ()))]
        data_files.check_data(paths, mp or [], data_files.choices_from(column, stock, index))
        return
    if more or column or stock or index:
        raise InputError(
            f"{source} is not a data file, so it takes no further files, --column, --stock or --index."
        )
    if is_sweep(source):
        plan = check_sweep(source, data, options.overrides_from(assignments, objective), mp or None)
        check_search(plan.design)
        summary = f"a sweep of {counted(len(plan.studies), 'scenario')}"
    else:
        summary = _of_scenario(options.scenario_from(source, data, assignments, objective), mp)
    print(f"{source} is valid: {summary}.")


def _of_scenario(scenario: Any, mps: list[str] | None) -> str:
    import numpy as np

    from mse.loop.study import prepare
    from mse.studies.run import check_objectives, check_simulations
    from mse.studies.search.search import check_search
    from mse.studies.sweep.design import load_design

    study = prepare(scenario, mps or scenario.mps or "NFref")
    check_simulations(study, np.arange(scenario.nsim))
    check_objectives(study)
    if scenario.search is not None:
        check_search(load_design(scenario))
    print_replay(study.attrs)
    first, last = study.blueprint.calendar.years[study.blueprint.calendar.projection][[0, -1]]
    names = ", ".join(each.name for each in study.procedures) if mps or scenario.mps else "no procedure yet"
    return f"{counted(scenario.nsim, 'simulation')} of the years {first} to {last}, with {names}"
