"""The files that `mse new` writes, as texts by file name."""

import warnings
from dataclasses import replace
from pathlib import Path
from typing import Any

import tomli_w

from management_procedures.estimators.sra.estimator import SRA
from mse.conditioning.fitted import check_needs
from mse.io.choices import NO_CHOICES, Choices, in_scenario_words
from mse.io.data import is_data_file, read_data_set
from mse.io.formats.fits.files import is_fit
from mse.io.formats.openmse.om import is_operating_model
from mse.io.formats.source import DataFile
from mse.loop.study import prepare
from mse.scenarios.files import load_scenario
from mse.scenarios.imports import name_of
from mse.scenarios.life_history import TABLE, AssumedLifeHistory, with_life_history
from mse.studies.starters.from_data import assumed_life_history, assumed_model
from mse.studies.starters.from_fit import scenario_text
from mse.studies.starters.toml_text import assignments, comment, inline
from operating_models.core.errors import InputError

_CONDITIONED = """\
# An operating model that is fitted to real data each time the scenario runs.
# docs/scenarios.md and docs/assessment.md describe every key.
{remarks}format = 1
nsim = 100     # simulations
seed = 1
projection_years = 30
interval = 3   # years between advices
max_f = {max_f}
{unit}mps = ["SRA", "SRA_ra", "FMSYref75", "NFref"]  # `mse list` shows them all

[conditioning]
file = {file}
{choices}model = "truth"
{life_history}
# The fit that is taken as the truth. Let it differ from the assessment, to see what that costs.
[assessments.truth]
based_on = "SRA"
# catch_multiplier = {{ {year} = 1.5 }}  # true over reported catch, from that year on
# m = {{ {year} = {m} }}  # natural mortality, from that year on

# At a steepness of 1, recruitment never falls with the stock. A lower one can put SSB0 far beyond any
# stock seen. To test such a fall, use a curve that bends within the history's SSB instead:
# [recruitment.fit]
# curves = ["hockey-stick"]
# [reference_points]
# basis = "spr"

# Changes in the years to come, of which no procedure is told:
# [future]
# recruitment_multiplier = 0.7

# The assessment inside the procedures SRA and SRA_ra. Look at its fit with `mse assess`.
# Selectivity is listed by time block; "e", or a table with a start or a prior, is estimated.
[assessments.SRA]
{settings}"""


_LIFE_HISTORY = """
# ASSUMED, for want of values in the file: replace them with what you know. Each simulation draws from the
# ranges, and is fitted with its own draws. linf, k, t0, l50 and l95 can be ranges too.
[conditioning.life_history]
{}"""


def starter_files() -> dict[str, str]:
    folder = Path(__file__).with_name("templates")
    return {name: (folder / name).read_text(encoding="utf-8") for name in ("scenario.toml", "my_mp.py")}


def files_from(
    source: str, folder: Path, object: str | None = None, choices: Choices = NO_CHOICES
) -> dict[str, str]:
    """A scenario, to be kept in `folder`, conditioned on a fit or on data, or else a copy of another."""
    name, path = f"{name_of(Path(source))}.toml", Path(source).expanduser().resolve()
    beside = path.relative_to(folder.resolve()) if path.is_relative_to(folder.resolve()) else path
    if object is not None and not is_fit(source):
        raise InputError(f"--object picks one of several fits, and {source} holds none.")
    if is_fit(source) or not is_data_file(source) or is_operating_model(source):
        choices.refuse_for(source)
        scenario = load_scenario(source, overrides={} if object is None else {"conditioning.object": object})
        if is_fit(source) and scenario.conditioning is not None:
            return {name: scenario_text(prepare(scenario), beside.as_posix())}
        heading = comment(f"From {Path(source).name}. docs/scenarios.md describes every key.")
        return {name: heading + tomli_w.dumps(scenario.to_dict())}
    file = read_data_set(source, choices)
    remark = file.remark(source)
    file = replace(file, settings=file.settings or assumed_model(file.data))
    model = SRA(**file.settings)
    assumed = assumed_life_history(file.data, model)
    file = replace(file, data=with_life_history(file.data, AssumedLifeHistory(**assumed).medians()))
    check_needs(model, file.data)
    if remark:
        warnings.warn(remark, stacklevel=2)
    if assumed:
        warnings.warn(
            f"{name} assumes values of {', '.join(assumed)}. Check them under [{TABLE}].", stacklevel=2
        )
    return {name: _conditioned(file, beside, assumed, choices)}


def _conditioned(file: DataFile, path: Path, assumed: dict[str, Any], choices: Choices) -> str:
    unused = [f"Not used: {setting}." for setting in file.unused]
    higher_m = [float(f"{1.5 * m:.2g}") for m in file.data.m_at_age[-1]]
    return _CONDITIONED.format(
        remarks="".join(map(comment, [*unused, *map(in_scenario_words, file.notes)])),
        unit=f"weight_unit = {inline(file.catch_unit)}\n" * bool(file.catch_unit),
        max_f=file.settings.get("max_f", 3),
        file=inline(path.as_posix()),
        choices=_lines({key: each for key in ("columns", "stock") if (each := getattr(choices, key))}),
        year=file.data.year[len(file.data.year) // 2],
        m=inline(higher_m if len(set(higher_m)) > 1 else higher_m[0]),
        settings=_lines(file.settings),
        life_history=_LIFE_HISTORY.format(_lines(assumed)) if assumed else "",
    )


def _lines(table: dict[str, Any]) -> str:
    return "".join(f"{line}\n" for key, value in table.items() for line in assignments(key, value))
