import warnings
from pathlib import Path
from types import SimpleNamespace

import pytest
from hypothesis import settings

from mse.cli.app import main

settings.register_profile("seeded", derandomize=True, deadline=None, max_examples=30, database=None)
settings.load_profile("seeded")


@pytest.fixture(scope="session")
def shared():
    """The folder of public data and reference results, which is kept beside the checkout."""
    folder = Path(__file__).resolve().parents[2] / "shared"
    if not (folder / "reference").is_dir():
        pytest.skip("needs the public data and reference results in ../shared")
    return folder


@pytest.fixture
def own_cache(tmp_path, monkeypatch):
    """Keeps the copy of a fit that is given as a Dataset out of the user's cache folder."""
    monkeypatch.setattr("platformdirs.user_cache_path", lambda *_, **__: tmp_path)


@pytest.fixture
def command(tmp_path, monkeypatch, capsys):
    """Runs `mse ARGUMENTS` in an empty folder, and gives its `status`, `out` and `err`."""
    monkeypatch.chdir(tmp_path)

    def run(*arguments):
        with warnings.catch_warnings(action="default"), pytest.raises(SystemExit) as ending:
            main([str(each) for each in arguments])
        out, err = capsys.readouterr()
        return SimpleNamespace(status=ending.value.code, out=out, err=err)

    return run
