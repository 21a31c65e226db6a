"""`assess`: fit the SRA to real data, or to those of a scenario."""

import json
import warnings
from collections.abc import Mapping
from os import PathLike
from typing import Any

import xarray as xr

from management_procedures.estimators.sra.estimator import SRA
from mse.conditioning.fitted import fit_once
from mse.io.choices import Choices, Columns
from mse.scenarios.files import ScenarioLike
from mse.studies.assess.results import as_dataset
from mse.studies.assess.subject import subject_of
from operating_models.interface.data import Data


def assess(
    source: Data | ScenarioLike,
    model: SRA | str | None = None,
    *,
    peels: int | None = None,
    standard_errors: bool = False,
    data_dir: str | PathLike[str] | None = None,
    overrides: Mapping[str, Any] | None = None,
    columns: Columns | None = None,
    stock: str | None = None,
) -> xr.Dataset:
    """Fit the SRA. The result holds the estimates, the fit to each series, and any retrospective peels.

    `source` is `Data`, a data file, or a scenario. For an ASAP3 file the default `model` is the one that it
    describes. For a scenario `model` may name one of its assessments, and the default is the fit that
    conditions it. A scenario without real data supplies those of its first simulation.
    `overrides` changes the scenario or, where there is none, the model, by dotted keys.
    `columns` and `stock` are as for `read_data`.
    `peels` defaults to the model's own number. A fit that does not converge gives a warning.

    Status is measured against the model's `reference_points`, or else the scenario's. By default that is MSY
    or, with a warning, the F40% proxy if the fit cannot know MSY. `fmsy`, `ssbmsy` and `msy` keep their names
    under any basis, and their attribute `reference` says what they are.
    """
    subject = subject_of(source, model, data_dir, overrides, Choices(columns, stock))
    fitted = fit_once(subject.model, subject.data, subject.model.peels if peels is None else peels)
    if failed := [str(peel) for peel, fit in enumerate(fitted.fits) if not fit.converged]:
        which = f"its peels {', '.join(failed)}" if fitted.fit.converged else "all the data"
        warnings.warn(f"{subject.model.name} did not converge on {which}. Do not rely on it.", stacklevel=2)
    result = as_dataset(fitted, subject, standard_errors)
    for caution in json.loads(result.attrs["cautions"]):
        warnings.warn(caution, stacklevel=2)
    return result.assign_attrs(source=subject.source, input_hashes=json.dumps(subject.input_hashes))
