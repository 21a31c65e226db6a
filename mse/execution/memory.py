"""How much memory and disk a run takes, and how to divide it so that it fits."""

import shutil
from pathlib import Path

import psutil

from mse.loop.study import Study
from operating_models.core.errors import InputError

MOST_SIMS_AT_ONCE = 250
_WORKING_BYTES, _PROCESS_BYTES = 250e6, 250e6
_SERIES_BY_MP, _SERIES_OF_HISTORY, _SERIES_FOR_METRICS = 20, 9, 8


def sims_at_once(study: Study) -> int:
    """How many simulations one process should hold."""
    return int(max(1, min(MOST_SIMS_AT_ONCE, _WORKING_BYTES // _working_bytes(study))))


def result_bytes(study: Study, n_sims: int) -> float:
    n_years, n_fleets, n_ages = study.sizes.years, study.sizes.fleets, study.sizes.ages
    scenario = study.scenario
    per_detail = {
        "age": (2 + n_fleets * ("fleet" in scenario.detail)) * n_ages,
        "fleet": n_fleets,
        "observations": (n_fleets + max(len(scenario.surveys), 3) + 1) * n_ages,
    }
    detail = sum(per_detail[each] for each in set(scenario.detail))
    future = len(study.procedures) * scenario.projection_years * (_SERIES_BY_MP + detail)
    return 8.0 * n_sims * (future + (n_years - scenario.projection_years) * (_SERIES_OF_HISTORY + detail))


def check_memory(study: Study, n_sims: int, workers: int, on_disk: bool = False) -> None:
    """Refuse a run that would not fit in the memory that is free. `on_disk` is for a result kept there."""
    held = _metric_bytes(study, n_sims) if on_disk else result_bytes(study, n_sims)
    needed = held + min(workers, n_sims) * _worker_bytes(study, n_sims, is_extra=workers > 1)
    if needed <= (free := _free_bytes()):
        return
    if workers > 1 and held + _worker_bytes(study, n_sims, is_extra=False) <= free:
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
    return int((_free_bytes() - _metric_bytes(study, nsim)) // _worker_bytes(study, nsim, is_extra=True))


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
    sizes = study.sizes
    cells = sizes.years * sizes.seasons * sizes.cohorts
    return 8.0 * cells * (12 + 3 * sizes.areas + 8 * sizes.fleets) + result_bytes(study, 1)


def _free_bytes() -> float:
    """What the machine has free or, if that is less, the limit of the container or batch job."""
    try:
        limit = float(Path("/sys/fs/cgroup/memory.max").read_text())
    except (OSError, ValueError):
        limit = float("inf")
    return min(psutil.virtual_memory().available, limit)
