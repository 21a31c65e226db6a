"""Compiled code is kept outside the package, and is never stale."""

import os
import shutil
import subprocess
import sys
from pathlib import Path

import pytest

import operating_models

PROGRAM = """
import numpy as np
from operating_models.equations.per_recruit import Schedule, per_recruit
one = np.ones(1)
each = per_recruit(0.8, Schedule(0.2 * one, one, one, one, 0.0, False))
print(each.landings, len(per_recruit.stats.cache_hits))
"""
LANDINGS = 0.8 * (1 - 0.36787944117144233)


@pytest.fixture
def installed(tmp_path):
    """A copy of the package that no one may write to."""
    copy = tmp_path / "site/operating_models"
    shutil.copytree(
        Path(operating_models.__file__).parent, copy, ignore=shutil.ignore_patterns("__pycache__")
    )
    copy.chmod(0o555)
    yield copy
    copy.chmod(0o755)


def run(installed, home):
    """The landings per recruit, and whether the kernel came from the cache."""
    inherited = {key: value for key, value in os.environ.items() if not key.startswith(("NUMBA_", "XDG_"))}
    command = [sys.executable, "-B", "-c", PROGRAM]
    printed = subprocess.check_output(command, cwd=installed.parent, env=inherited | {"HOME": str(home)})
    landings, hits = printed.split()
    return float(landings), hits == b"1"


@pytest.mark.skipif(os.name != "posix", reason="the user's cache folder is moved by setting HOME")
def test_a_read_only_install_is_compiled_once_and_again_when_a_callee_changes(installed, tmp_path):
    files = sorted(installed.rglob("*"))
    assert run(installed, tmp_path) == (pytest.approx(LANDINGS), False)
    assert run(installed, tmp_path) == (pytest.approx(LANDINGS), True)
    assert sorted(installed.rglob("*")) == files

    callee = installed / "equations/baranov.py"
    callee.write_text(
        callee.read_text().replace("return (1.0 - survival) / z", "return 2 * (1.0 - survival) / z")
    )
    assert run(installed, tmp_path) == (pytest.approx(2 * LANDINGS), False)


@pytest.mark.skipif(os.name != "posix", reason="the user's cache folder is moved by setting HOME")
def test_without_any_writable_folder_it_still_runs(installed, tmp_path):
    (tmp_path / "not a folder").touch()
    assert run(installed, tmp_path / "not a folder") == (pytest.approx(LANDINGS), False)
