"""How much memory and disk a run takes, and how to divide it so that it fits."""

import shutil
from functools import cache
from pathlib import Path

from mse.execution.footprint import Footprint, footprint
from mse.execution.limits import free_bytes, free_in_process
from mse.loop.study import Study
from operating_models.core.errors import InputError

MOST_SIMS_AT_ONCE = 252
_WORKING_BYTES, _PROCESS_BYTES = 250e6, 250e6
_SERIES_BY_MP, _SERIES_FOR_METRICS = 12, 8
_MOST_BYTES_PER_CELL = 1000
"""Of a year and cohort: five times what is needed where growth varies by year and lengths are sampled."""
_SMALL_BYTES, _NEGLIGIBLE_BYTES = 1e9, 1e7


def sims_at_once(study: Study) -> int:
    """How many simulations one process should hold."""
    return int(max(1, min(MOST_SIMS_AT_ONCE, _WORKING_BYTES // max(1.0, _working_bytes(study)))))


def result_bytes(study: Study, n_sims: int) -> float:
    each = _footprint(study)
    return n_sims * (each.shared + len(study.procedures) * each.per_procedure)


def needed_bytes(study: Study, n_sims: int, workers: int, on_disk: bool = False) -> float:
    """Beyond what this process holds already. `on_disk` is for a result that is kept there."""
    held = _metric_bytes(study, n_sims) + (0.0 if on_disk else result_bytes(study, n_sims))
    return held + min(workers, n_sims) * _worker_bytes(study, n_sims, is_extra=workers > 1)


def check_memory(study: Study, n_sims: int, workers: int, on_disk: bool = False) -> None:
    """Refuse a run that would not fit in the memory that is free."""
    needed, alone = (needed_bytes(study, n_sims, count, on_disk) for count in (workers, 1))
    if needed < _NEGLIGIBLE_BYTES:
        return
    free = free_bytes()
    if alone > (own := free_in_process()):
        needed, free = alone, min(free, own)
    if needed <= free:
        return
    if alone <= free:
        remedy = "Use fewer workers."
    elif on_disk:
        remedy = "Lower nsim or the number of MPs."
    else:
        remedy = (
            "Lower nsim, the number of MPs or `detail`, or use `mse sweep SCENARIO --out DIR` (mse.sweep in "
            "Python), which keeps the result on disk."
        )
    raise InputError(f"This run needs about {_size(needed)} of memory, and {_size(free)} is free. {remedy}")


def most_workers(study: Study) -> int:
    """How many processes fit in the memory that is free, beside what the metrics need."""
    nsim = study.scenario.nsim
    return int((free_bytes() - _metric_bytes(study, nsim)) // _worker_bytes(study, nsim, is_extra=True))


def check_disk(needed: float, folder: Path) -> None:
    if needed > (free := shutil.disk_usage(folder).free):
        raise InputError(
            f"This run needs about {_size(needed)} in {folder}, and {_size(free)} is free. "
            "Choose another disk, or lower nsim, the number of MPs or `detail`."
        )


def _size(n_bytes: float) -> str:
    return f"{n_bytes / 1e9:,.1f} GB" if n_bytes >= 1e8 else f"{n_bytes / 1e6:.1f} MB"


def _metric_bytes(study: Study, n_sims: int) -> float:
    return 8.0 * n_sims * len(study.procedures) * study.scenario.projection_years * _SERIES_FOR_METRICS


def _worker_bytes(study: Study, n_sims: int, is_extra: bool) -> float:
    """A further process also loads its own libraries."""
    return min(n_sims, sims_at_once(study)) * _working_bytes(study) + is_extra * _PROCESS_BYTES


def _working_bytes(study: Study) -> float:
    """The arrays of one simulation while it runs."""
    each = _footprint(study)
    return each.working + (len(study.procedures) - 1) * each.per_procedure


def _footprint(study: Study) -> Footprint:
    """A pilot would slow a small run, which fits in any case. For that, only the main series are counted."""
    sizes, scenario = study.sizes, study.scenario
    cells = scenario.nsim * sizes.years * sizes.cohorts * (sizes.seasons * sizes.areas + sizes.fleets) / 2
    if cells * _MOST_BYTES_PER_CELL > min(_SMALL_BYTES, _free_at_start()):
        return footprint(study)
    return Footprint(per_procedure=8.0 * _SERIES_BY_MP * scenario.projection_years)


@cache
def _free_at_start() -> float:
    return min(free_bytes(), free_in_process())
