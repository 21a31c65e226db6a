import json

import numpy as np
import pandas as pd
import pytest
from pytest import approx

from mse.cli.app import main
from tests.mean_length_integrals import mean_length, moment

YEARS = np.arange(1990, 2020)
TRUTH = YEARS, [0.3, 0.8], [2001.4]
GROWTH = {"linf": 100, "k": 0.2, "lc": 35}


@pytest.fixture
def run(tmp_path, capsys, monkeypatch):
    monkeypatch.chdir(tmp_path)
    columns = {"mean_length": mean_length(*TRUTH, **GROWTH), "cpue": moment(3, *TRUTH, **GROWTH)}
    table = pd.DataFrame({"year": YEARS, "sample_size": 50, "gear": "trawl", **columns})
    table.to_csv("lengths.csv", index=False)

    def command(options):
        with pytest.raises(SystemExit) as ended:
            main(f"mean-length lengths.csv --linf 100 --k 0.2 --lc 35 {options}".split())
        return ended.value.code, *capsys.readouterr()

    return command


def test_json_goes_to_standard_output_and_warnings_to_standard_error(run):
    code, out, err = run("--model ml --change-points 1 --json")
    fit = json.loads(out)
    assert code == 0
    assert fit["z"] == approx([0.3, 0.8])
    assert fit["change_points"] == approx([2001.4])
    assert fit["aic"] == approx(8 - 2 * fit["log_likelihood"])
    assert err.count("Columns not used: 'gear'") == 1


def test_a_fit_ends_in_f_over_f30_and_a_picture(run, tmp_path):
    code, out, _ = run("--model mlcr --change-points 1 --m 0.2 --l50 50 --plot fit.png")
    assert code == 0
    assert "2001.40" in out
    assert "F/F30%" in out
    assert (tmp_path / "fit.png").read_bytes().startswith(b"\x89PNG")


@pytest.mark.parametrize(
    ("options", "message"),
    [
        ("--model mleffort", "needs a column effort"),
        ("--n-ages 5", "--n-ages does not apply to --model ml"),
        ("--change-points 1 --max-change-points 2", "not both"),
        ("--change-points 14", "Too few years"),
        ("--plot fit.doc", "must end in .png or"),
        ("--plot absent/fit.png", "there is no folder"),
    ],
)
def test_a_mistake_exits_2_with_one_message(run, options, message):
    code, out, err = run(options)
    assert (code, out, err.count("\n")) == (2, "", 1)
    assert message in err
