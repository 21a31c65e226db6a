"""What a reader must be told: every warning of the run, and what weakens the whole study."""

import json
import re
from collections.abc import Mapping, Sequence
from pathlib import PurePath

import xarray as xr

from mse.io.words import counted
from mse.presentation.report.blocks import Block, Caution, Folded, Terms, Text
from mse.presentation.report.precision import FEWEST_SIMS
from mse.results.cautions import cautions
from mse.results.failures import summaries
from mse.results.remarks import kept_warnings

_MOST_NAMED = 4


def warnings_of(run: xr.Dataset) -> list[str]:
    """Those given while it was prepared, and those that follow from its variables."""
    replay = json.loads(run.attrs.get("replay", "{}"))
    joined = " ".join(replay.get("notes", ()))  # an import gives its notes as one warning
    notes = [f"{PurePath(replay['file']).name}: {note}" for note in replay.get("notes", ())]
    kept = [notes if joined and text.endswith(joined) else [text] for text in kept_warnings(run.attrs)]
    return [*(text for each in kept for text in each), *cautions(run), *summaries(run)]


def warning_blocks(general: Sequence[str], by_name: Mapping[str, Sequence[str]]) -> list[Block]:
    """Warnings that differ between scenarios only in their numbers or their subject are shown once."""
    alike: dict[str, dict[str, list[str]]] = {}
    for name, texts in by_name.items():
        for text in texts:
            alike.setdefault(re.sub(r"^\S+: |[\d.,]+(e[+-]\d+)?", "", text), {}).setdefault(text, []).append(
                name
            )
    blocks: list[Block] = [Caution(text) for text in general]
    for variants in alike.values():
        (first, names), *others = variants.items()
        blocks.append(Caution(first if len(names) == len(by_name) else f"{_listed(names)}: {first}"))
        if others:
            terms = [Terms({_listed(names): text}, is_list=True) for text, names in others]
            blocks.append(Folded(f"{len(others)} more like it", terms))
    return blocks


def unrecorded(runs: Sequence[xr.Dataset]) -> list[Block]:
    words = "An earlier release saved this result, without the warnings given while the run was prepared."
    return [Text(words)] if any("warnings" not in run.attrs for run in runs) else []


def pointer_to(blocks: Sequence[Block]) -> list[str]:
    return ["The run gave warnings. Read them, under Warnings, before deciding."] * bool(blocks)


def size_cautions(nsim: int, runs: Sequence[xr.Dataset] = ()) -> list[str]:
    found = [f"This is a first look: it rests on only {counted(nsim, 'simulation')}."] * (nsim < FEWEST_SIMS)
    if lacking := sum(int(run.ssb.isel(year=-1).isnull().sum()) for run in runs):
        found.append(f"The result is incomplete: it has no values for {counted(lacking, 'projection')}.")
    return found


def _listed(names: Sequence[str]) -> str:
    rest = len(names) - _MOST_NAMED
    return "; ".join(names[:_MOST_NAMED]) + f" and {rest} more" * (rest > 0)
