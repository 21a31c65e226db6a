"""`run_mse`: a whole closed-loop run, on one process or several."""

import math
import warnings
from collections.abc import Callable, Iterable, Iterator
from numbers import Integral
from os import PathLike
from typing import Any, Literal

import numpy as np
import xarray as xr

from mse._loop.study import Study, prepare, simulate
from mse._loop.world import check_worlds
from mse._memory import check_memory, sims_at_once
from mse._procedures import MP
from mse._progress import progress_bar
from mse._results.assembly import Assembly
from mse._results.failures import summaries
from mse._scenarios.files import ScenarioLike, load_scenario
from operating_models._errors import InputError
from operating_models._types import Ints

_CHUNKS_PER_WORKER = 8


def run_mse(
    scenario: ScenarioLike,
    mps: Iterable[MP] | MP | None = None,
    *,
    nsim: int | None = None,
    seed: int | None = None,
    workers: int = 1,
    data_dir: str | PathLike[str] | None = None,
    overrides: dict[str, Any] | None = None,
    sims: Iterable[int] | None = None,
    on_failure: Literal["continue", "raise"] = "continue",
    progress: bool | None = None,
) -> xr.Dataset:
    """Test management procedures in a closed loop. The scenario supplies what is left out.

    `scenario`, `data_dir` and `overrides` are as for `load_scenario`. `mps` holds names, functions or
    "file.py:function". `sims` runs only those simulations, counted from 0. With `on_failure="raise"`, the
    first failed advice raises `ProcedureError`. The numbers are the same for any `workers`.
    """
    if on_failure not in ("continue", "raise"):
        raise InputError(f"on_failure must be 'continue' or 'raise', not {on_failure!r}.")
    if not _is_whole(workers) or workers < 1:
        raise InputError(f"workers must be a whole number, 1 or more, not {workers!r}.")
    stated = {key: value for key, value in (("nsim", nsim), ("seed", seed)) if value is not None}
    loaded = load_scenario(scenario, data_dir, (overrides or {}) | stated)
    chosen = _chosen(sims, loaded.nsim)
    study = prepare(loaded, mps)
    check_memory(study, chosen.size, workers)
    chunks = _chunks(study, chosen, workers)
    if len(chunks) > 1 and loaded.conditioning is None:
        check_worlds(loaded, study.blueprint, _chunks(study, chosen, 1))
    total = chosen.size * len(study.procedures) * loaded.projection_years
    with progress_bar(loaded.name, total, progress) as advance:
        pieces = _pieces(study, chunks, workers, on_failure == "raise", advance)
        result = next(pieces) if len(chunks) == 1 else _assembled(study, chosen, pieces)
    for sentence in summaries(result):
        warnings.warn(sentence, stacklevel=2)
    return result


runMSE = run_mse


def _is_whole(value: Any) -> bool:
    return isinstance(value, Integral) and not isinstance(value, bool)


def _chosen(sims: Iterable[int] | None, nsim: int) -> Ints:
    if sims is None:
        return np.arange(nsim)
    listed = list(sims) if isinstance(sims, Iterable) else []
    if not listed or not all(_is_whole(sim) and 0 <= sim < nsim for sim in listed):
        raise InputError(f"sims must be a list of simulations from 0 to {nsim - 1}.")
    return np.unique(np.array(listed, dtype=np.int64))


def _chunks(study: Study, sims: Ints, workers: int) -> list[Ints]:
    """With several workers, the first chunk is one simulation."""
    if workers == 1:
        return np.array_split(sims, math.ceil(sims.size / sims_at_once(study)))
    size = min(sims_at_once(study), math.ceil(sims.size / (workers * _CHUNKS_PER_WORKER)))
    return [sims[:1], *(sims[start : start + size] for start in range(1, sims.size, size))]


def _pieces(
    study: Study, chunks: list[Ints], workers: int, stop_at_failure: bool, advance: Callable[[int], None]
) -> Iterator[xr.Dataset]:
    """The first chunk runs here, so that whatever needs compiling is compiled once and not by each worker."""
    for sims in chunks if workers == 1 else chunks[:1]:
        yield simulate(study, sims, stop_at_failure, advance)
    if workers > 1 and len(chunks) > 1:
        from mse._workers import in_processes

        for piece in in_processes(simulate, study, [(sims, stop_at_failure) for sims in chunks[1:]], workers):
            advance(piece.status.size)
            yield piece


def _assembled(study: Study, sims: Ints, pieces: Iterable[xr.Dataset]) -> xr.Dataset:
    assembly = Assembly(sims.tolist(), [procedure.name for procedure in study.procedures])
    for piece in pieces:
        assembly.add(piece)
    return assembly.dataset(dict(study.attrs))
