"""How to repeat a run."""

import json
import shlex

import tomli_w
import xarray as xr

from mse._plots.series import settings
from mse._procedures import FROM_PYTHON
from mse._report.blocks import Block, Code, Download, Folded, Terms, Text

_MOST_CHARACTERS_SHOWN = 8000


def repeat_blocks(run: xr.Dataset) -> list[Block]:
    scenario = settings(run)
    if not scenario:
        return [Text("This result does not record its scenario."), *provenance_blocks(run)]
    names = scenario.get("mps", [])
    plugins = [name.removeprefix(FROM_PYTHON) for name in names if name.startswith(FROM_PYTHON)]
    command = ["mse", "run", "scenario.toml"]
    guide = "Save the scenario, which holds every setting and the seed, and run this command beside it."
    if "conditioning" in scenario:
        command += ["--data", "DIR"]
        guide += " DIR is the folder of the data files."
    if plugins:
        command += [word for name in names for word in ("--mp", _as_option(name))]
        guide += f" FILE.py stands for your own code, which a result does not hold: {', '.join(plugins)}."
    if (run.sizes["mp"], run.sizes["sim"]) != (len(names), scenario.get("nsim", 100)):
        guide += " This report shows only a part of that run."
    return [
        Text(guide),
        Code(shlex.join([*command, "--out", "result.nc", "--report", "report.html"])),
        *settings_blocks(tomli_w.dumps(scenario), "scenario"),
        *provenance_blocks(run),
    ]


def _as_option(name: str) -> str:
    function = name.removeprefix(FROM_PYTHON)
    return name if function == name else f"FILE.py:{function if function.isidentifier() else 'FUNCTION'}"


def settings_blocks(toml: str, kind: str) -> list[Block]:
    is_long = len(toml) > _MOST_CHARACTERS_SHOWN
    shown = toml[:_MOST_CHARACTERS_SHOWN] + "\n# ... The download has the rest." * is_long
    return [
        Download(f"Download {kind}.toml", f"{kind}.toml", toml.encode(errors="replace")),
        Folded(f"The {kind}", [Code(shown)]),
    ]


def provenance_blocks(result: xr.Dataset) -> list[Block]:
    versions, hashes = (json.loads(result.attrs.get(key, "{}")) for key in ("versions", "input_hashes"))
    terms = (
        {"Software": ", ".join(f"{name} {number}" for name, number in versions.items())} if versions else {}
    )
    terms |= {name: f"SHA-256 {digest}" for name, digest in hashes.items()}
    return [Terms(terms)] if terms else []
