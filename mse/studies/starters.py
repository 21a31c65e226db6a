"""The files that `mse new` writes, as texts by file name."""

import json
import re
import textwrap
import warnings
from pathlib import Path
from typing import Any

import tomli_w

from management_procedures.estimators.sra.estimator import SRA
from mse.conditioning.fitted import check_needs
from mse.io.data import is_data_file, read_data_file
from mse.io.formats.openmse.om import is_operating_model
from mse.io.formats.source import DataFile
from mse.scenarios.files import load_scenario

_CONDITIONED = """\
# An operating model that is fitted to real data each time the scenario runs.
# docs/scenarios.md and docs/assessment.md describe every key.
{remarks}format = 1
nsim = 100     # simulations
seed = 1
projection_years = 30
interval = 3   # years between advices
max_f = {max_f}
mps = ["SRA", "SRA_ra", "FMSYref75", "NFref"]  # `mse list` shows them all

[conditioning]
file = {file}
model = "truth"

# The fit that is taken as the truth. Let it differ from the assessment, to see what that costs.
[assessments.truth]
based_on = "SRA"
# steepness = 0.8                    # at 1, recruitment never falls with the stock
# catch_multiplier = {{ {year} = 1.5 }}  # true over reported catch, from that year on
# m = {{ {year} = {m} }}                 # natural mortality, from that year on

# The assessment inside the procedures SRA and SRA_ra. Look at its fit with `mse assess`.
# Selectivity is listed by time block; "e" is an estimated value.
[assessments.SRA]
{settings}"""


def starter_files() -> dict[str, str]:
    folder = Path(__file__).with_name("starter")
    return {name: (folder / name).read_text(encoding="utf-8") for name in ("scenario.toml", "my_mp.py")}


def files_from(source: str, folder: Path) -> dict[str, str]:
    """A scenario, to be kept in `folder`, that is conditioned on a data file or is a copy of another."""
    name = f"{Path(source).stem}.toml"
    if not is_data_file(source) or is_operating_model(source):
        heading = _comment(f"From {Path(source).name}. docs/scenarios.md describes every key.")
        return {name: heading + tomli_w.dumps(load_scenario(source).to_dict())}
    file, path = read_data_file(source), Path(source).expanduser().resolve()
    check_needs(SRA(**file.settings), file.data)
    if remark := file.remark(source):
        warnings.warn(remark, stacklevel=2)
    beside = path.relative_to(folder.resolve()) if path.is_relative_to(folder.resolve()) else path
    return {name: _conditioned(file, beside)}


def _conditioned(file: DataFile, path: Path) -> str:
    unused = [f"Not used: {setting}." for setting in file.unused]
    settings = [line for key, value in file.settings.items() for line in _assignments(key, value)]
    return _CONDITIONED.format(
        remarks="".join(map(_comment, [*unused, *file.notes])),
        max_f=file.settings.get("max_f", 3),
        file=_inline(path.as_posix()),
        year=file.data.year[len(file.data.year) // 2],
        m=f"{1.5 * file.data.m_at_age[-1, -1]:.2g}",
        settings="".join(f"{line}\n" for line in settings),
    )


def _comment(text: str) -> str:
    printable = "".join(character if character.isprintable() else " " for character in text)
    return textwrap.fill(printable, 100, initial_indent="# ", subsequent_indent="#   ") + "\n"


def _assignments(key: str, value: Any) -> list[str]:
    """A setting as TOML: a line for each fleet or survey, and for each of several blocks."""
    if isinstance(value, dict):
        return [line for name, each in value.items() for line in _assignments(f"{key}.{_key(name)}", each)]
    if isinstance(value, list) and len(value) > 1:
        return [f"{key} = [", *(f"    {_inline(each)}," for each in value), "]"]
    return [f"{key} = {_inline(value[0] if isinstance(value, list) else value)}"]


def _inline(value: Any) -> str:
    if isinstance(value, dict):
        return "{ " + ", ".join(f"{_key(key)} = {_inline(each)}" for key, each in value.items()) + " }"
    return json.dumps(value, ensure_ascii=False)


def _key(name: str) -> str:
    return name if re.fullmatch(r"[A-Za-z0-9_-]+", name) else _inline(name)
