import json
import os
import shutil

import numpy as np
import pytest

import mse
from tests.chromium import Chromium
from tests.made_up_results import AWKWARD_NAMES, made_up, with_parameters

LAPTOP, PHONE = 1280, 360
MARKUP = "</title></script><script>alert(1)</script><img src=x>"
MPS = [*AWKWARD_NAMES[:3], "a_name_without_spaces_" * 4, *(f"Rule {number}" for number in range(5, 13))]


@pytest.fixture(scope="module")
def browser(tmp_path_factory):
    program = next(filter(None, map(shutil.which, ["chromium", "chromium-browser", "google-chrome"])), None)
    if program is None or os.name != "posix":
        pytest.skip("needs Chromium on the PATH, and a POSIX system")
    with Chromium(program, tmp_path_factory.mktemp("profile")) as chromium:
        yield chromium


@pytest.fixture(scope="module")
def run_report(tmp_path_factory):
    """A dozen procedures. Catch rises with their position, past 1,000, and the second has none."""
    result = made_up(MPS, nsim=12, description=MARKUP, metrics=["Catch", "PNOF"])
    result = with_parameters(result, **{MARKUP: np.arange(12.0)})
    result["catch"][:, 1] = np.nan
    result["status"][0, 0, 0] = 1
    result["estimated_ssb"] = result.ssb.where(result.mp == MPS[2])
    result.catch.attrs["units"] = "<b>t</b>"
    failure = {"mp": MPS[0], "sim": 0, "year": 2021, "message": MARKUP}
    result.attrs |= {"title": MARKUP, "failures": json.dumps([failure])}
    return mse.report(result, tmp_path_factory.mktemp("report") / "run.html")


@pytest.fixture(scope="module")
def sweep_report(tmp_path_factory):
    folder = tmp_path_factory.mktemp("report")
    factors = {"a": {MARKUP: {"stock.m": 0.1}, "b": {"stock.m": 0.2}}}
    result = mse.sweep("generic-stock", folder / "pieces", factors=factors, mps="AvC", nsim=1, workers=1)
    return mse.report(result, folder / "sweep.html")


@pytest.fixture(scope="module")
def assessment_report(tmp_path_factory):
    fit = mse.assess("bottomfish", peels=2, standard_errors=True).isel(survey=[0])
    return mse.report(fit.assign_coords(survey=[MARKUP]), tmp_path_factory.mktemp("report") / "fit.html")


@pytest.fixture(params=["run", "sweep", "assessment"])
def any_report(request):
    return request.getfixturevalue(f"{request.param}_report")


def first_column(browser):
    return browser.value("[...document.querySelector('tbody').rows].map(row => row.cells[0].textContent)")


@pytest.mark.parametrize("width", [LAPTOP, PHONE])
def test_a_report_loads_nothing_logs_nothing_and_fits_the_screen(browser, any_report, width):
    browser.open(any_report, width)
    browser.value("document.querySelectorAll('details').forEach(part => part.open = true)")
    assert browser.value("document.documentElement.scrollWidth") <= width
    widths = browser.value("[...document.querySelectorAll('.panel svg')].map(each => each.clientWidth)")
    assert min(widths) > 150
    assert browser.value(
        "[...document.querySelectorAll('use')].every(use => document.querySelector(use.href.baseVal))"
    )
    assert browser.reported("Log.entryAdded", "Runtime.exceptionThrown", "Runtime.consoleAPICalled") == []
    requests = [event["request"]["url"] for event in browser.reported("Network.requestWillBeSent")]
    assert requests == [any_report.as_uri()]


def test_the_table_sorts_by_number_and_by_name_with_missing_values_last(browser, run_report):
    browser.open(run_report, LAPTOP)
    assert first_column(browser) == MPS
    with_catch = [MPS[0], *MPS[2:]]
    browser.click("thead th:nth-child(2) button")
    assert first_column(browser) == [*with_catch[::-1], MPS[1]]
    browser.click("thead th:nth-child(2) button")
    assert first_column(browser) == [*with_catch, MPS[1]]
    for _ in range(2):
        browser.click("thead th:nth-child(1) button")
    assert first_column(browser)[:8] == MPS[:3:-1]
    assert browser.value("[...document.querySelectorAll('[aria-sort]')].map(each => each.ariaSort)") == [
        "descending"
    ]
    assert browser.reported("Log.entryAdded", "Runtime.exceptionThrown") == []


def test_names_stay_text(browser, run_report):
    browser.open(run_report, LAPTOP)
    assert browser.value("[...document.querySelectorAll('img, b, script')].map(each => each.tagName)") == [
        "SCRIPT"
    ]
    assert browser.value("document.querySelector('h1').textContent") == MARKUP
    drawn = browser.value("[...document.querySelectorAll('svg text')].map(each => each.textContent)")
    assert {MARKUP, "Landings (<b>t</b>)"} <= {*drawn}
    assert f"year 2021: {MARKUP}" in browser.value("document.body.innerText")
