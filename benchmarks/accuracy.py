"""What speed costs: each TAC in the loop, against a cold fit of the same data at a tight tolerance."""

from pathlib import Path

import numpy as np

import mse
from management_procedures.framework.procedure import Procedure
from mse.scenarios.models import Models
from operating_models.interface.data import fields_of, from_fields

_CASES = [
    ("cod-mc", "M02_ra", 30),
    ("cod-im", "MRAMP_ra", 30),
    ("pollock-ss", "Base_ra", 5),
    ("generic-stock", "SRA_75MSY", 50),
    ("bottomfish", "SRA_ra", 50),
]
_TIGHT = 1e-9


def main(data_dir: Path | None) -> None:
    print(
        f"{'TAC against a cold, tight fit':32}{'advices':>8}{'median':>9}{'largest':>9}{'fits converged':>16}"
    )
    for name, mp, nsim in _CASES:
        scenario = mse.load_scenario(name, data_dir)
        if data_dir is not None or scenario.conditioning is None:
            result = mse.run_mse(
                scenario, [_checked(Models(scenario).catalogue.resolve(mp))], nsim=nsim, progress=False
            )
            errors = np.abs(result.tac_error.values[result.tac_error.notnull()])
            converged = (result.fits_converged.sum() / result.fits.sum()).item()
            label, sizes = f"{name}, {mp}", f"{np.median(errors):9.0e}{errors.max():9.0e}"
            print(f"{label:32}{errors.size:8}{sizes}{converged:16.2%}", flush=True)


def _checked(procedure: Procedure) -> Procedure:
    cold = procedure.replace(tolerance=_TIGHT)

    @mse.procedure(needs=procedure.wants, vectorised=True, name=procedure.name)
    def both(data: mse.Data) -> mse.Advice:
        tight = cold(from_fields(fields_of(data), [{} for _ in data.state], True))
        advice = procedure(data)
        return mse.Advice(tac=advice.tac, report={**advice.report, "tac_error": advice.tac / tight.tac - 1})

    return both
