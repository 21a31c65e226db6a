"""The manual's examples run, print what it shows, and leave nothing undocumented."""

import dataclasses
import re
import shlex
import shutil
from pathlib import Path

import pytest

import mse
from operating_models.interface.fields import FIELDS

ROOT = Path(__file__).parents[1]
PAGES = [ROOT / "README.md", *sorted((ROOT / "docs").glob("*.md"))]
RUN = [
    "README.md",
    "docs/tutorial.md",
    "docs/writing-an-mp.md",
    "docs/assessment.md",
    "docs/files.md",
    "docs/lbspr.md",
    "docs/procedures.md",
    "docs/api.md",
    "docs/objectives.md",
    "docs/results.md",
    "docs/importing.md",
    "docs/reference-points.md",
    "docs/simulation-testing.md",
    "docs/validation.md",
]


def read(page):
    return (ROOT / page).read_text(encoding="utf-8")


def is_shown(printed, shown):
    """A line `...` stands for any others, and an example may show none."""
    pattern = ".*".join(map(re.escape, shown.split("...\n")))
    return not shown or re.fullmatch(pattern, printed, re.DOTALL)


def run_examples(page, command, capsys):
    """TOML is saved under the name in its first line, and CSV under the last name before it."""
    text, namespace, n_run = read(page), {}, 0
    for block in re.finditer(r"```(\w+)\n(.*?)```", text, re.DOTALL):
        language, code = block.groups()
        if language == "python":
            exec(code, namespace)
            printed = capsys.readouterr().out.splitlines()
            assert set(re.findall(r"^print\(.*  # (.*)", code, re.MULTILINE)) <= set(printed)
        elif language == "toml" and code.startswith("# "):
            Path(code.split()[1]).write_text(code)
        elif language == "csv":
            Path(re.findall(r"`(\w+\.csv)`", text[: block.start()])[-1]).write_text(code)
        elif language == "console":
            for example in code.split("$ mse ")[1:]:
                arguments, shown = example.split("\n", 1)
                done = command(*shlex.split(arguments))
                assert done.status == 0, done.err
                assert is_shown(done.out, shown), done.out
        n_run += language in ("python", "console")
    return n_run


@pytest.mark.parametrize("page", RUN)
def test_the_examples_run_in_order(page, command, capsys):
    assert run_examples(page, command, capsys)


def test_the_examples_on_goosefish_run(shared, command, capsys):
    shutil.copy(shared / "data" / "mean-length" / "goosefish.csv", ".")
    assert run_examples("docs/mean-length.md", command, capsys)


def test_ci_runs_the_test_command_of_the_readme():
    [line] = [line for line in read("README.md").splitlines() if "bin/pytest" in line]
    assert line in read(".ci/run").splitlines()


@pytest.mark.parametrize("page", PAGES, ids=lambda page: page.name)
def test_commands_are_written_so_that_windows_reads_them_too(page):
    for line in re.findall(r"^(?:\$ )?mse .*", read(page), re.MULTILINE):
        outside_quotes = re.sub(r'"[^"]*"|#.*', "", line.removeprefix("$"))
        assert not re.search(r"['\\&$()]", outside_quotes), line


@pytest.mark.parametrize("page", PAGES, ids=lambda page: page.name)
def test_links_lead_somewhere(page):
    for target, heading in re.findall(r"\]\(([^)#:]*)(?:#([^)]+))?\)", read(page)):
        linked = page.parent / target if target else page
        assert linked.is_file(), target
        if heading:
            titles = re.findall(r"^#+ (.*)", read(linked), re.MULTILINE)
            assert heading in [re.sub(r"[^\w -]", "", title.lower()).replace(" ", "-") for title in titles]


@pytest.mark.parametrize("page", PAGES, ids=lambda page: page.name)
def test_the_source_files_that_a_page_names_exist(page):
    paths = re.findall(
        r"`((?:mse|management_procedures|operating_models|tests|benchmarks)/[\w/.]+)`", read(page)
    )
    assert [path for path in paths if not (ROOT / path).exists()] == []


def test_everything_public_is_in_the_manual():
    manual = "".join(map(read, PAGES))
    assert [name for name in mse.__all__ if not re.search(rf"(mse\.|`){name}\b", manual)] == []
    assert [page.name for page in PAGES[1:] if f"docs/{page.name}" not in read("README.md")] == []
    assert [name for name in FIELDS if f"`{name}`" not in read("docs/writing-an-mp.md")] == []
    assert [
        each.name
        for each in dataclasses.fields(mse.SRA)
        if f"`{each.name}`" not in read("docs/assessment.md")
    ] == []
