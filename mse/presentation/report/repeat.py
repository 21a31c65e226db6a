"""How to repeat a run or a sweep."""

import json
import re
import shlex
from collections.abc import Sequence
from pathlib import PurePath
from typing import Any

import tomli_w
import xarray as xr

from mse.presentation.plots.series import settings
from mse.presentation.report.blocks import Block, Code, Download, Terms, Text
from mse.scenarios.catalogue import FROM_PYTHON


def repeat_run(run: xr.Dataset) -> list[Block]:
    if not settings(run):
        return [Text("This result does not record its scenario."), *provenance_blocks([run])]
    return _repeat("scenario", settings(run), [run], "run", "result.nc")


def repeat_sweep(definition: dict[str, Any], runs: Sequence[xr.Dataset]) -> list[Block]:
    return _repeat("sweep", definition, runs, "sweep", "results")


def provenance_blocks(results: Sequence[Any]) -> list[Block]:
    """From results, or from their attributes."""
    results = [getattr(each, "attrs", each) for each in results]
    versions, hashes = (
        {name: value for each in results for name, value in json.loads(each.get(key, "{}")).items()}
        for key in ("versions", "input_hashes")
    )
    terms = {"Software": ", ".join(map(" ".join, versions.items()))} if versions else {}
    terms |= {
        PurePath(name).name if PurePath(name).is_absolute() else name: digest.replace("sha256:", "SHA-256 ")
        for name, digest in hashes.items()
    }
    return [Terms(terms)] if terms else []


def _repeat(kind: str, keys: dict[str, Any], runs: Sequence[xr.Dataset], verb: str, out: str) -> list[Block]:
    try:
        source = f"{kind}.toml"
        files = [Download(f"Download {source}", source, tomli_w.dumps(keys).encode(errors="replace"))]
        guide = f"Download the {kind}, which holds the settings and the seed, and run this command beside it."
    except TypeError:  # TOML cannot say that a setting was removed
        source, files = "SAVED.nc", []
        guide = "The result holds the settings and the seed. Save it with mse.save, and run this command."
    command, scenarios = ["mse", verb, source], [settings(run) for run in runs]
    if any("conditioning" in scenario for scenario in scenarios):
        command += ["--data", "DIR"]
        guide += " DIR is the folder of the data files."
    names = list(dict.fromkeys(name for scenario in scenarios for name in scenario.get("mps", [])))
    if plugins := [name.removeprefix(FROM_PYTHON) for name in names if name.startswith(FROM_PYTHON)]:
        command += [word for name in names for word in ("--mp", _as_option(name))]
        guide += f" FILE.py stands for your own code, which a result does not hold: {', '.join(plugins)}."
    if any(map(_is_part, runs)):
        guide += " This report shows only some of its simulations or MPs."
    line = " ".join(map(_quoted, [*command, "--out", out, "--report", "report.html"]))
    return [Text(guide), Code(line), *provenance_blocks(runs), *files]


def _quoted(word: str) -> str:
    """In double quotes, which POSIX shells, PowerShell and Command Prompt all read, if that is safe."""
    if re.fullmatch(r"[\w.:-]+", word):
        return word
    return shlex.quote(word) if re.search(r'["$`\\!%]', word) else f'"{word}"'


def _is_part(run: xr.Dataset) -> bool:
    scenario = settings(run)
    return run.sizes["mp"] < len(scenario.get("mps", [])) or run.sizes["sim"] < scenario.get("nsim", 0)


def _as_option(name: str) -> str:
    function = name.removeprefix(FROM_PYTHON)
    return name if function == name else f"FILE.py:{function if function.isidentifier() else 'FUNCTION'}"
