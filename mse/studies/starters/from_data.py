"""What a scenario must assume for data that describe no model of their own."""

from typing import Any

import numpy as np

from management_procedures.estimators.sra.estimator import SRA
from mse.io.formats.derived import LARGEST_DEFAULT_ESS
from operating_models.interface.data import Data

_USUAL: dict[str, Any] = {"steepness": [0.6, 0.9], "recruitment_sd": [0.3, 0.6], "length_cv": 0.1}
_M_RANGE = (0.8, 1.2)


def assumed_model(data: Data) -> dict[str, Any]:
    """Settings of the SRA. It fits lengths unless the age samples reach the oldest age."""
    lengths = next(
        (getattr(data, name) for name in ("catch_at_length_by_fleet", "catch_at_length") if name in data),
        None,
    )
    has_ages = "catch_at_age" in data and np.nansum(data.catch_at_age[..., -1]) > 0
    if lengths is None or has_ages or "linf" not in data:
        return {}
    settings: dict[str, Any] = {"compositions": "lengths"} | (
        {} if "indices" in data else {"index_weight": 0}
    )
    if "catch_length_ess" not in data and (size := np.nanmedian(lengths.sum(axis=-1))) > LARGEST_DEFAULT_ESS:
        settings["catch_length_weight"] = float(f"{LARGEST_DEFAULT_ESS / size:.2g}")
    return settings


def assumed_life_history(data: Data, model: SRA) -> dict[str, Any]:
    """For what the data lack. Once there are ranges, M gets one too: a fifth either way.

    Without weights, a fish of length Linf weighs 1, which changes only the unit of numbers.
    """
    lacking = {name for name in model.needs if name not in data}
    assumed = {name: value for name, value in _USUAL.items() if name in lacking}
    if "catch_weight" in lacking and "linf" in data:
        power = data.weight_b if "weight_b" in data else assumed.setdefault("weight_b", 3.0)
        assumed |= {} if "weight_a" in data else {"weight_a": float(f"{data.linf**-power:.3g}")}
    if "m" in data and any(isinstance(value, list) for value in assumed.values()):
        assumed["m"] = [float(f"{share * data.m:.3g}") for share in _M_RANGE]
    return assumed
