"""Quick scenarios, and a plugin that shows what was computed, for tests of sweeps and stored runs."""

import time

import numpy as np
import pandas as pd
import xarray as xr

import mse
from mse.cli.app import main
from tests.plain_sra import AGES, YEARS, made_up_stock

SMALL = {"extends": "generic-stock", "name": "small", "nsim": 9, "projection_years": 6, "interval": 3}
SMALL_TOML = 'extends = "generic-stock"\nnsim = 9\nprojection_years = 6\ninterval = 3\n'

PLUGIN = '''
import os
import time
from pathlib import Path

SHARE = 0.5


def logged(data, scale=1.0):
    """Notes each simulation that it is run in. In simulation 7, it waits while there is a file `hold`."""
    folder = Path({folder!r})
    if data.advice_year == 51:
        with (folder / "log").open("a") as log:
            log.write(f"{{data.sim}}\\n")
    if data.sim == 7 and (folder / "hold").exists():
        (folder / f"held-{{os.getpid()}}").touch()
        while (folder / "hold").exists():
            time.sleep(0.02)
    return SHARE * scale * data.catch[-1]
'''


class Plugin:
    def __init__(self, folder):
        self.folder, self.file = folder, folder / "mine.py"
        self.file.write_text(PLUGIN.format(folder=str(folder)))
        self.mp = f"{self.file}:logged"
        self.hold = folder / "hold"

    def computed(self):
        """The simulations run since this was last asked."""
        log = self.folder / "log"
        sims = sorted(map(int, log.read_text().split())) if log.exists() else []
        log.unlink(missing_ok=True)
        return sims

    def held(self):
        """The id of the process that waits in simulation 7, once one does."""
        return int(wait_for(lambda: list(self.folder.glob("held-*")))[0].name.removeprefix("held-"))


def tables(data, indices):
    """The made-up stock's trawl fleet and spring survey, as plain tables."""
    ages = [f"age_{age}" for age in AGES]
    series = {"year": YEARS, "catch": data.catch, "index": indices, "sd": 0.2}
    samples = pd.DataFrame(data.catch_at_age.sum(axis=1), columns=ages)
    samples.insert(0, "year", YEARS)
    biology = {
        "age": AGES,
        "m": data.m_at_age[0],
        "maturity": data.maturity[0],
        "weight": data.stock_weight[0],
    }
    return "\n".join(pd.DataFrame(table).to_csv(index=False) for table in (series, samples, biology))


def conditioned(folder, observed=slice(None), **settings):
    """A scenario that is fitted to those tables, with an index of SSB in the `observed` years."""
    data, ssb = made_up_stock()
    index = np.full(ssb.size, np.nan)
    index[observed] = (5e-3 * ssb * np.exp(np.random.default_rng(3).normal(0, 0.25, ssb.size)))[observed]
    (folder / "stock.csv").write_text(tables(data, index))
    selectivity = {"kind": "free", "values": data.maturity[0].tolist()}
    model = {"steepness": 0.75, "recruitment_sd": 0.3, "survey_selectivity": selectivity}
    base = {"conditioning": {"file": "stock.csv", "model": "SRA"}, "assessments": {"SRA": model}}
    return mse.load_scenario(base, folder, settings)


def wait_for(condition):
    deadline = time.monotonic() + 180
    while not (found := condition()):
        assert time.monotonic() < deadline, "gave up waiting"
        time.sleep(0.02)
    return found


def assert_same(result, expected):
    xr.testing.assert_identical(result, expected)
    assert dict(result.dtypes) == dict(expected.dtypes)


def command(capsys, *arguments):
    """The exit code, standard output and standard error of `mse`."""
    try:
        main(list(map(str, arguments)))
    except SystemExit as stop:
        return stop.code, *capsys.readouterr()
