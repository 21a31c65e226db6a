"""The SRA's errors on the 500 public data sets of Li et al. (2021), beside those of five other programs.

python -m benchmarks.bottomfish DIR, where DIR holds case1.csv to case5.csv. docs/simulation-testing.md
gives their origin and columns.
"""

import argparse
import time
from dataclasses import replace
from pathlib import Path

import numpy as np
import pandas as pd
import xarray as xr

import mse
from mse.cli.output import print_table
from mse.conditioning.fitted import fit_once
from mse.loop.world import World, build_world
from mse.scenarios.models import Models
from mse.scenarios.stated import Stated
from mse.studies.simtest.scores import QUANTITIES, scored
from mse.studies.simtest.simtest import estimated_history, true_history
from operating_models.interface.data import one_simulation

# MARE in %, as (best, worst) of AMAK, ASAP, BAM and SS in Li et al., and then r4MAS in Brodziak et al.
PUBLISHED = {
    1: {"ssb_ssbmsy": (3.73, 4.31, 4.2), "f_fmsy": (2.01, 2.10, 2.5)},
    2: {"ssb_ssbmsy": (3.69, 3.80, 4.1), "f_fmsy": (1.85, 1.90, 2.4)},
    3: {"ssb_ssbmsy": (4.13, 4.50, 5.1), "f_fmsy": (1.96, 2.26, 2.3)},
    4: {"ssb_ssbmsy": (3.98, 5.97, 4.6), "f_fmsy": (3.29, 4.96, 3.3)},
    5: {"ssb_ssbmsy": (3.43, 3.46, 3.8), "f_fmsy": (1.68, 1.76, 1.8)},
}
FREE_START = {"start": "deviations", "start_sd": 1.0}
_YEARS, _AGES = 30, 12


class PublicCase:
    """The runs of one case, and our operating model given their F and recruitment deviations."""

    def __init__(self, folder: str | Path, case: int) -> None:
        self._table = pd.read_csv(Path(folder, f"case{case}.csv")).sort_values(["run", "year"])
        by_run_and_year = {
            "recruitment.multipliers": np.exp(self.column("true_rec_dev")),
            "fleets.fleet.f": self.column("true_f"),
        }
        overrides = {
            key: {"by": ["sim", "year"], "values": values.tolist()} for key, values in by_run_and_year.items()
        }
        scenario = mse.load_scenario(
            f"bottomfish-case{case}", overrides=overrides | {"fleets.fleet.noise_sd": 0}
        )
        self.model = Models(scenario).named("SRA")
        runs, wants = np.arange(len(self._table) // _YEARS), {*self.model.needs, *self.model.wants}
        self.world: World = build_world(scenario, Stated(scenario), runs, wants)

    def column(self, name: str) -> np.ndarray:
        """(run, year)"""
        return self._table[name].to_numpy(float).reshape(-1, _YEARS)

    def data_sets(self) -> list[mse.Data]:
        """Each run's observations, with the scenario's biology."""
        simulated = self.world.historical_data()
        surveys = simulated.survey_names
        observed = {
            "catch": self.column("catch"),
            "catch_at_age": self._ages("catch")[:, :, np.newaxis],
            "indices": np.stack([self.column(name) for name in surveys], axis=2),
            "survey_at_age": np.stack([self._ages(name) for name in surveys], axis=2),
        }
        return [
            one_simulation(simulated, run).replace(**{name: each[run] for name, each in observed.items()})
            for run in self.world.sims
        ]

    def errors(self, **changes: object) -> xr.Dataset:
        """As `mse.simtest` gives them, for the scenario's SRA with any changes."""
        model = replace(self.model, **changes)
        basis = self.world.yardsticks.settings
        estimates = np.array(
            [estimated_history(fit_once(model, data, 0), basis)[0] for data in self.data_sets()]
        )
        return scored(true_history(self.world), estimates, 1 + np.arange(_YEARS))

    def _ages(self, gear: str) -> np.ndarray:
        return np.stack([self.column(f"{gear}_age{age + 1}") for age in range(_AGES)], axis=2)


def main() -> None:
    parser = argparse.ArgumentParser(description="Fit the SRA to the public bottomfish data sets.")
    parser.add_argument("folder", type=Path, help="the folder that holds case1.csv to case5.csv")
    cases = {case: PublicCase(parser.parse_args().folder, case) for case in PUBLISHED}
    fit_once(cases[1].model, cases[1].data_sets()[0], 0)  # compiles
    start = time.process_time()
    results = {case: runs.errors() for case, runs in cases.items()}
    freed = {case: runs.errors(**FREE_START) for case, runs in cases.items()}
    seconds = time.process_time() - start
    for quantity in PUBLISHED[1]:
        rows = []
        for case, result in results.items():
            ours = [100 * each.mare.sel(quantity=quantity).item() for each in (result, freed[case])]
            *four, r4mas = PUBLISHED[case][quantity]
            rows.append([case, *(f"{mare:.2f}" for mare in (*ours, *four)), r4mas])
        print(f"MARE of {QUANTITIES[quantity]}, %")
        print_table(["Case", "SRA", "SRA, free start", "Best of four", "Worst of four", "r4MAS"], rows)
        print()
    converged = np.concatenate([result.converged for result in (*results.values(), *freed.values())])
    print(f"{converged.sum()} of {converged.size} fits converged, in {seconds:.1f} CPU seconds.")


if __name__ == "__main__":
    main()
