"""How much memory a run takes, and how to divide it so that it fits."""

from pathlib import Path

import psutil

from mse._loop.study import Study
from operating_models._errors import InputError

MOST_SIMS_AT_ONCE = 250
_WORKING_BYTES = 250e6
_SERIES_BY_MP, _SERIES_OF_HISTORY = 20, 9


def sims_at_once(study: Study) -> int:
    """How many simulations one process should hold."""
    return int(max(1, min(MOST_SIMS_AT_ONCE, _WORKING_BYTES // _working_bytes(study))))


def result_bytes(study: Study, n_sims: int) -> float:
    _, n_years, n_fleets, n_ages = study.shape
    scenario = study.scenario
    per_detail = {
        "age": (2 + n_fleets * ("fleet" in scenario.detail)) * n_ages,
        "fleet": n_fleets,
        "observations": (n_fleets + max(len(scenario.surveys), 3) + 1) * n_ages,
    }
    detail = sum(per_detail[each] for each in set(scenario.detail))
    future = len(study.procedures) * scenario.projection_years * (_SERIES_BY_MP + detail)
    return 8.0 * n_sims * (future + (n_years - scenario.projection_years) * (_SERIES_OF_HISTORY + detail))


def check_memory(study: Study, n_sims: int, workers: int) -> None:
    """Refuse a run whose result and working arrays would not fit in the memory that is free."""
    needed = result_bytes(study, n_sims) + workers * min(n_sims, sims_at_once(study)) * _working_bytes(study)
    if needed > (free := _free_bytes()):
        raise InputError(
            f"This run needs about {needed / 1e9:.1f} GB of memory, and {free / 1e9:.1f} GB is free. Lower nsim, "
            "the number of MPs or `detail`, or use `mse sweep`, which keeps results on disk."
        )


def _working_bytes(study: Study) -> float:
    """The arrays of one simulation while it runs."""
    n_areas, n_years, n_fleets, n_ages = study.shape
    return 8.0 * n_years * n_ages * (12 + 3 * n_areas + 8 * n_fleets) + result_bytes(study, 1)


def _free_bytes() -> float:
    """What the machine has free or, if that is less, the limit of the container or batch job."""
    try:
        limit = float(Path("/sys/fs/cgroup/memory.max").read_text())
    except (OSError, ValueError):
        limit = float("inf")
    return min(psutil.virtual_memory().available, limit)
