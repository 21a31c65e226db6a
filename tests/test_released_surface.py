"""Programs written for a release, and the folders that it saved, keep working.

The release itself wrote each fixture, so none is ever rewritten.
"""

import json
from pathlib import Path

import numpy as np
import pytest
import xarray as xr
from numpy.testing import assert_allclose, assert_array_equal

import mse
from tests.public_surface import breaks, of_arguments, surface

FIXTURES = Path(__file__).parent / "fixtures"
SWEEP = FIXTURES / "sweep-format-1"


@pytest.mark.parametrize("release", ["0.1.0"])
def test_no_released_name_argument_flag_or_key_is_lost(release):
    released = json.loads((FIXTURES / f"surface-{release}.json").read_bytes())
    assert breaks(released, surface()) == []


@pytest.mark.parametrize(
    ("later", "expected"),
    [
        (lambda a, b=1, more=2, *, c=3, d=4: 0, []),
        (lambda a=0, b=1, c=3: 0, []),
        (lambda a, b=1: 0, ["f has lost c by name", "f has lost c=3"]),
        (lambda a, b=2, *, c=3: 0, ["f has lost b=1"]),
        (lambda a, more=2, b=1, *, c=3: 0, ["f has lost b in place 1"]),
        (lambda a, /, b=1, *, c=3: 0, ["f has lost a by name"]),
        (lambda a, b=1, *, c=3, d: 0, ["f now requires d"]),
    ],
)
def test_only_a_change_that_breaks_a_call_counts(later, expected):
    released = {"f": of_arguments(lambda a, b=1, *, c=3: 0)}
    assert breaks(released, {"f": of_arguments(later), "g": []}) == expected
    assert breaks(released, {}) == ["f is gone"]


class TestSweepFormat1:
    """Two levels of M. `flaky` advises 10, 20 and 30, but fails in the second year of simulation 1."""

    def test_every_stored_array_is_there(self):
        result, seen = mse.load(SWEEP), set()
        assert dict(result.ssb.sizes) == {"stock.m": 2, "sim": 2, "mp": 2, "year": 3}
        for entry in json.loads((SWEEP / "study.json").read_bytes())["entries"]:
            for path in (SWEEP / "pieces" / entry["scenario"]).glob("*.npz"):
                with np.load(path) as piece:
                    header = json.loads(piece["piece.json"])
                    part = result.sel(entry["labels"] | {"sim": header["coordinates"]["sim"]["labels"]})
                    for name, described in header["variables"].items():
                        assert_array_equal(part[name], piece[name], err_msg=name)
                        assert part[name].attrs["units"] == described["attrs"]["units"]
                        seen.add(name)
        assert len(seen) == 40

    def test_it_has_the_values_that_the_release_gave(self):
        result = mse.open_sweep(SWEEP)
        flaky = result.sel(mp="flaky")
        assert flaky.tac.values.tolist() == 2 * [[[10, 20, 30], [10, 10, 30]]]
        assert flaky.status.values.tolist() == 2 * [[[0, 0, 0], [0, 2, 0]]]
        assert flaky.years_seen.values.tolist() == 2 * [2 * [[20, 21, 22]]]
        assert_allclose(result.ssb.sel(mp="AvC", sim=1, year=23), [2965.9531452686288, 1010.6566303799716])
        catch = mse.performance(result, "Catch").Catch
        assert_allclose(catch.sel(mp="AvC"), [796.3454238806312, 331.0430425139842])

    def test_each_cell_has_its_scenario_and_its_failure(self):
        cells = list(mse.cells(mse.open_sweep(SWEEP)))
        assert [labels for labels, _ in cells] == [{"stock.m": 0.15}, {"stock.m": 0.25}]
        for labels, cell in cells:
            assert mse.load_scenario(json.loads(cell.attrs["scenario"])).stock.m == labels["stock.m"]
            [failure] = mse.failures(cell)
            assert (failure.mp, failure.sim, failure.year) == ("flaky", 1, 22)
            assert_array_equal(failure.data.catch[:-1], cell.hist_observed_catch.sel(sim=1))

    def test_it_can_be_saved_as_one_file(self, tmp_path):
        result = mse.open_sweep(SWEEP)
        mse.save(result, tmp_path / "sweep.nc")
        xr.testing.assert_equal(mse.load(tmp_path / "sweep.nc"), result)
