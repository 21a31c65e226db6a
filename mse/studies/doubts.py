"""What should make a user look again at advice from real data."""

from collections.abc import Iterator, Mapping, Sequence

import numpy as np

from management_procedures.framework.procedure import Procedure
from operating_models.interface.data import Data

_ABOVE_HIGHEST, _ABOVE_RECENT, _BELOW_RECENT = 2.0, 4.0, 0.1
_RECENT_YEARS = 3


def data_doubts(data: Data, procedures: Sequence[Procedure], index_is_chosen: bool) -> Iterator[str]:
    """Sentences on the index that drives these procedures."""
    users = [each.name for each in procedures if "index" in each.wants]
    if not users or "index" not in data or not np.isfinite(data.index).any():
        return
    first, *others = data.survey_names if "survey_names" in data else ("index",)
    if others and not index_is_chosen:
        yield (
            f"The index {first!r} drives {', '.join(users)}, because it comes first. For one of "
            f"{', '.join(others)}, give --index NAME, or index=."
        )
    last = data.year[np.isfinite(data.index)][-1]
    if last < data.year[-1] - 1:
        yield f"The index {first!r} ends in {last}, though the data run to {data.year[-1]}."
    if zeros := zeros_of_index(data):
        yield f"{zeros} Index rules take a zero as observed; fitted models leave it out."


def zeros_of_index(data: Data) -> str:
    years = data.year[data.index == 0].tolist()
    listed = "..., " * (len(years) > 5) + ", ".join(map(str, years[-5:]))
    return f"The index is zero in {listed}; leave a year without a survey blank." if years else ""


def tac_doubt(name: str, tac: float | Mapping[str, float], data: Data) -> str:
    """A sentence if the TAC is far outside the catches seen, or "". TACs by fleet count together."""
    catches = data.catch if "catch" in data else np.empty(0)
    if isinstance(tac, Mapping):
        if catches.size and "fleet_names" in data and tac.keys() <= {*data.fleet_names}:
            catches = data.catch_by_fleet[:, np.isin(data.fleet_names, list(tac))].sum(axis=1)
        tac = sum(tac.values())
    catches = catches[catches > 0]
    if not catches.size:
        return ""
    recent = catches[-_RECENT_YEARS:]
    is_high = tac > _ABOVE_HIGHEST * catches.max() or tac > _ABOVE_RECENT * min(np.median(recent), recent[-1])
    if not is_high and tac >= _BELOW_RECENT * recent.min():
        return ""
    return (
        f"{name} advises a TAC of {tac:.5g}, which is {tac / catches[-1]:.3g} times the last catch and "
        f"{tac / catches.max():.3g} times the highest. That is far outside the recent catches: check the "
        "data and their units, and test the procedure before relying on it."
    )
