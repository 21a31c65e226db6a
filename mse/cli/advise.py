"""`mse advise`."""

from pathlib import Path
from typing import TYPE_CHECKING, Annotated, Any

import typer

from mse.cli import data_files, options
from mse.cli.output import print_json, print_table
from mse.cli.streams import printing_to_stderr
from mse.io.words import in_figures

if TYPE_CHECKING:
    from management_procedures.framework.procedure import Procedure
    from operating_models.interface.advice import Advice
    from operating_models.interface.data import Data


def advise(
    file: Annotated[Path, typer.Argument(help="Plain CSV or xlsx tables, openMSE Data, or ASAP3 .dat.")],
    more: Annotated[
        list[str] | None,
        typer.Argument(
            metavar="MORE", help="More files of plain tables, or more procedures, as in --mp AvC CC1."
        ),
    ] = None,
    mp: Annotated[
        list[str] | None,
        typer.Option(help='A procedure: AvC, "Islope1(gain=0.2)" or file.py:function. Repeat it for more.'),
    ] = None,
    scenario: Annotated[
        str | None, typer.Option("--scenario", metavar="SCENARIO", help="Use the procedures that it defines.")
    ] = None,
    data_dir: options.DataDir = None,
    column: data_files.ColumnOptions = None,
    stock: data_files.Stock = None,
    index: data_files.Index = None,
    as_json: Annotated[bool, typer.Option("--json", help="Print the advice as JSON.")] = False,
) -> None:
    """Give next year's advice from real data."""
    from mse import InputError
    from mse.io.data import is_data_file
    from mse.studies.advise import data_and_procedures, possible_procedures

    files = [file, *(Path(each) for each in more or () if is_data_file(each))]
    mps = [*(mp or ()), *(each for each in more or () if not is_data_file(each))]
    choices = data_files.choices_from(column, stock, index)
    with printing_to_stderr():
        read, procedures = data_and_procedures(files, mps, scenario, data_dir, choices)
        data_files.print_reading(read)
        print()
        data = read.data
        if not procedures:
            names = ", ".join(possible_procedures(data))
            raise InputError(f"Name a procedure with --mp. {file} has the data for: {names}.")
        measures, failures = _advise_each(procedures, data)
    if as_json:
        print_json({name: _for_json(each) for name, each in measures.items()})
    elif len(failures) < len(procedures):
        rows = [(name, _in_words(each)) for name, each in measures.items()]
        print_table(["MP", f"Advice for {data.advice_year}"], rows, text_columns=2)
    if failures:
        raise InputError(f"{file}: " + "\n".join(failures))


def _advise_each(procedures: list["Procedure"], data: "Data") -> tuple[dict[str, Any], list[str]]:
    """The measures of each procedure, or None, and the reasons for those that gave none."""
    from mse import InputError
    from mse.studies.advise import advice_of, check_needs

    measures: dict[str, Any] = dict.fromkeys(each.name for each in procedures)
    failures = []
    for each in procedures:
        try:
            check_needs([each], data)
            measures[each.name] = _measures(advice_of(each, data))
        except InputError as error:
            failures.append(str(error))
    return measures, failures


def _measures(advice: "Advice") -> dict[str, Any]:
    from operating_models.interface.advice import measures_of

    measures = measures_of(advice)
    if len(advice.closed_areas):
        measures["closed_areas"] = [int(area) for area in advice.closed_areas]
        measures["reallocate_effort"] = bool(advice.reallocate_effort)
    return measures


def _for_json(measures: dict[str, Any] | None) -> Any:
    """One TAC alone is a number."""
    is_one = measures and measures.keys() == {"tac"} and not isinstance(measures["tac"], dict)
    return measures["tac"] if measures and is_one else measures


def _in_words(measures: dict[str, Any] | None) -> str:
    from operating_models.interface.advice import MEASURES

    if measures is None:
        return "none"
    phrases = []
    for name in (name for name in MEASURES if name in measures):
        by_fleet = measures[name] if isinstance(measures[name], dict) else {"": measures[name]}
        for fleet, value in by_fleet.items():
            phrases.append(f"{fleet}: " * bool(fleet) + MEASURES[name].words.format(in_figures(value)))
    if "closed_areas" in measures:
        fate = "moves to the others" if measures["reallocate_effort"] else "is lost"
        phrases.append(f"close area {', '.join(map(str, measures['closed_areas']))}, whose effort {fate}")
    return "; ".join(phrases) or "effort as in the last historical year"
