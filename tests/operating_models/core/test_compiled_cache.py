"""Compiled code is kept outside the package, and is never stale."""

import os
import shutil
import subprocess
import sys
import time
from pathlib import Path

import pytest

import operating_models
from operating_models.core.cache import imports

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


@pytest.mark.skipif(os.name != "posix", reason="the user's cache folder is moved by setting HOME")
def test_damage_is_a_miss_and_only_folders_long_unused_are_pruned(installed, tmp_path):
    run(installed, tmp_path)
    (index,), (code,) = (list(tmp_path.rglob(f"per_recruit.per_recruit*.{end}")) for end in ("nbi", "nbc"))
    root = index.parents[2]
    for name, days in {"a" * 16: 31, "b" * 16: 29, "notes": 400, index.parents[1].name: 400}.items():
        (root / name).mkdir(exist_ok=True)
        os.utime(root / name, (time.time() - days * 86400,) * 2)
    content = bytearray(code.read_bytes())
    content[len(content) // 4] ^= 1
    code.write_bytes(content)
    assert run(installed, tmp_path) == (pytest.approx(LANDINGS), False)
    assert [(root / name).exists() for name in ("a" * 16, "b" * 16, "notes")] == [False, True, True]

    index.write_bytes(b"")
    assert run(installed, tmp_path) == (pytest.approx(LANDINGS), False)
    with (installed / "core/cache.py").open("a") as source:
        source.write("# An edit here compiles nothing again.\n")
    assert run(installed, tmp_path) == (pytest.approx(LANDINGS), True)


@pytest.mark.parametrize(
    "statement",
    [
        "from operating_models.equations.growth import length",
        "from operating_models.equations import baranov, growth as g",
        "from operating_models.equations import (\n    baranov,\n    growth,\n)",
        "import operating_models.equations.growth",
    ],
)
def test_every_form_of_import_is_followed(statement):
    assert "operating_models.equations.growth" in imports(f"import numpy\n{statement}\n")
