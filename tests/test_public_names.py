"""What editors, type checkers and `help` see of the public names."""

import ast
import dataclasses
import inspect
import itertools
import os
import pickle
import pydoc
import re
import subprocess
import sys
from importlib import import_module
from pathlib import Path
from typing import Any

import cloudpickle
import pytest

import management_procedures
import mse
from management_procedures.library.registry import built_in
from tests.public_surface import PACKAGES

ROOT = Path(__file__).parents[1]
PUBLIC = [(package, name) for package in PACKAGES for name in import_module(package).__all__]

SCRIPT = """\
import management_procedures, mse, operating_models
from management_procedures import SRA, Fdem, procedure
from operating_models import Advice, Data

@mse.procedure(needs=["catch"])
def half(data: Data, share: float = 0.5) -> Advice:
    return Advice(tac=share * data.catch[-1])

@procedure
def closed(data: mse.Data) -> float:
    return 0.0

assessed = mse.model_based(SRA(peels=5), mse.FortyTen())
mps = [half.replace("third", share=0.33), closed, Fdem, assessed]
result = mse.run_mse("generic-stock", mps=mps, nsim=3, seed=1)
mse.save(mse.performance(result, ["P50"]), "scores.nc")
advice: Advice = half(Data(year=[2020], catch=[1.0]))

mse.run_msee("generic-stock")  # attr-defined
mse.run_mse("generic-stock", nsims=3)  # call-arg
mse.run_mse("generic-stock", nsim="3")  # arg-type
SRA(peel=5)  # call-arg
management_procedures.Fdemm  # attr-defined
Fdem.replaced()  # attr-defined
half.replaced()  # attr-defined
closed.replaced()  # attr-defined
advice.tacs  # attr-defined
"""


@pytest.fixture(scope="module")
def checked(tmp_path_factory):
    """What mypy says of the script, and of each public name. It is quick because it reads no library."""
    folder = tmp_path_factory.mktemp("user")
    reveals = "".join(f"reveal_type({package}.{name})\n" for package, name in PUBLIC)
    (folder / "script.py").write_text(SCRIPT + reveals)
    options = "--config-file= --no-site-packages --ignore-missing-imports --follow-imports=silent"
    done = subprocess.run(
        [sys.executable, "-m", "mypy", *options.split(), f"--cache-dir={os.devnull}", "script.py"],
        cwd=folder,
        env=os.environ | {"MYPYPATH": str(ROOT)},
        capture_output=True,
        text=True,
    )
    return done.stdout + done.stderr


def test_mypy_rejects_the_marked_lines_of_a_script_and_no_others(checked):
    lines = enumerate(SCRIPT.splitlines(), 1)
    marked = [(str(number), line.partition("# ")[2]) for number, line in lines if "# " in line]
    assert re.findall(r":(\d+): error: .*\[([\w-]+)\]$", checked, re.MULTILINE) == marked, checked


def test_mypy_knows_the_type_of_every_public_name(checked):
    types = zip(PUBLIC, re.findall(r'Revealed type is "(.*)"', checked), strict=True)
    assert [name for name, kind in types if kind == "Any" or kind.startswith("def (*Any")] == []


def test_every_public_name_has_a_docstring_and_every_function_says_what_it_returns():
    for package, name in PUBLIC:
        value = getattr(import_module(package), name)
        assert value.__doc__, name
        if inspect.isfunction(value):
            assert value.__annotations__.get("return", Any) is not Any, name


@pytest.mark.parametrize("package", PACKAGES)
def test_a_package_is_marked_as_typed_and_offers_just_its_public_names(package):
    module = import_module(package)
    assert Path(module.__file__).with_name("py.typed").is_file()
    assert dir(module) == module.__all__
    assert not hasattr(module, "run_msee")


def test_the_stub_declares_each_built_in_procedure_with_its_summary():
    """After adding or rewording one, do the same in management_procedures/__init__.pyi."""
    statements = ast.parse((ROOT / "management_procedures" / "__init__.pyi").read_bytes()).body
    pairs = itertools.pairwise(statements)
    declared = {each.target.id: text.value.value for each, text in pairs if isinstance(each, ast.AnnAssign)}
    assert declared == {name: each.summary for name, each in built_in().items() if name != "SRA"}


def test_every_built_in_procedure_can_be_imported_and_used_by_name():
    for name, expected in built_in().items():
        assert mse.get_mp(getattr(management_procedures, name)) == expected


def test_help_describes_the_procedure_and_not_its_class():
    from management_procedures import Fdem, Islope1

    assert Fdem.__doc__.startswith("Abundance times half the intrinsic rate")
    assert type(Fdem).__doc__.startswith("Call it with `Data`")
    shown = pydoc.render_doc(Islope1.replace(gain=0.7))
    for part in ("Geromont and Butterworth (2015)", "needs catch, index, previous_tac", "gain=0.7"):
        assert part in shown


def test_a_decorated_function_keeps_its_docstring():
    @mse.procedure(needs=["catch"])
    def half(data, share=0.5):
        """A share of the last catch."""

    for each in (half, pickle.loads(cloudpickle.dumps(half))):
        assert each.__doc__.startswith("A share of the last catch.") and "share=0.5" in each.__doc__


@pytest.mark.parametrize("kind", [mse.Estimate, mse.SRA])
def test_a_docstring_lists_the_fields(kind):
    names = [each.name for each in dataclasses.fields(kind)]
    assert [name for name in names if not re.search(rf"\b{name}\b", kind.__doc__)] == []


def test_help_at_the_command_line_loads_no_heavy_library():
    done = subprocess.run(
        [sys.executable, "-X", "importtime", "-m", "mse", "--help"], cwd=ROOT, capture_output=True, text=True
    )
    loaded = {line.rpartition("|")[2].strip() for line in done.stderr.splitlines()}
    assert done.returncode == 0 and "typer" in loaded
    assert not loaded & {"matplotlib", "numba", "numpy", "pandas", "pydantic", "scipy", "xarray"}


def test_every_folder_says_what_its_job_is():
    folders = {file.parent for package in PACKAGES for file in (ROOT / package).rglob("*.py")}
    for folder in folders - {ROOT / "mse" / "studies" / "starters" / "templates"}:  # files for users to copy
        assert ast.get_docstring(ast.parse((folder / "__init__.py").read_bytes())), folder
