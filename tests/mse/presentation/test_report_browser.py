import io
import json
import os
import re
import shutil
from urllib.parse import unquote

import numpy as np
import pandas as pd
import pytest
import xarray as xr

import mse
from tests.chromium import Chromium
from tests.made_up_results import AWKWARD_NAMES, made_up, with_parameters

LAPTOP, PHONE = 1280, 360
MARKUP = "</title></script><script>alert(1)</script><img src=x>"
TWO_FRAMES = "new Promise(done => requestAnimationFrame(() => requestAnimationFrame(done)))"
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
def sweep(tmp_path_factory):
    """Scenarios of different lengths and sizes, and objectives of each kind that pools in its own way."""
    levels = {
        MARKUP: {"stock.m": 0.12, "projection_years": 8, "nsim": 20},
        "short": {"history.depletion": [0.1, 0.25], "projection_years": 5, "nsim": 14},
        "usual": {"projection_years": 8, "nsim": 20},
        "poor": {"future.recruitment_multiplier": {"51": 0.2}, "projection_years": 8, "nsim": 20},
    }
    objectives = {
        "Risk3": {"at_most": 0.2},
        "landed": {"variable": "catch", "over_sims": "median", "at_least": 250},
        "lowest": {"variable": "ssb", "over_years": "worst", "over_sims": 0.2, "better": "higher"},
    }
    source = {
        "scenario": "generic-stock",
        "factors": {"case": levels},
        "weights": [1, 2, 3],
        "robustness": ["poor"],
    }
    source |= {"mps": ["AvC", "Islope1", "curE"], "metrics": ["P100", "Yield"], "objectives": objectives}
    return mse.sweep(source, tmp_path_factory.mktemp("pieces"), workers=1, progress=False).load()


@pytest.fixture(scope="module")
def sweep_report(sweep, tmp_path_factory):
    return mse.report(sweep, tmp_path_factory.mktemp("report") / "sweep.html")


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
    widths = browser.value("[...document.querySelectorAll('.panel')].map(each => each.clientWidth)")
    assert min(widths) > 150
    assert browser.value(
        "[...document.querySelectorAll('use')].every(use => document.querySelector(use.href.baseVal))"
    )
    assert browser.reported("Log.entryAdded", "Runtime.exceptionThrown", "Runtime.consoleAPICalled") == []
    requests = [event["request"]["url"] for event in browser.reported("Network.requestWillBeSent")]
    assert requests == [any_report.as_uri()]


def test_the_table_sorts_by_number_and_by_name_with_missing_values_last(browser, run_report):
    browser.open(run_report, LAPTOP)
    browser.value(
        "all('section').filter(each => !each.querySelector('[data-measure]')).forEach(each => each.remove())"
    )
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
    assert browser.value("all('img, b, script:not([type])').map(each => each.tagName)") == ["SCRIPT"]
    assert browser.value("document.querySelector('h1').textContent") == MARKUP
    drawn = browser.value("[...document.querySelectorAll('svg text')].map(each => each.textContent)")
    assert {MARKUP, "Landings (<b>t</b>)"} <= {*drawn}
    assert f"year 2021: {MARKUP}" in browser.value("document.body.innerText")


def settled(browser):
    browser.call("Runtime.evaluate", expression="work", awaitPromise=True)
    assert browser.reported("Log.entryAdded", "Runtime.exceptionThrown") == []


def press(browser, selector):
    browser.value("form.parentElement.open = true")
    browser.click(selector)
    settled(browser)


def type_weights(browser, weights):
    browser.value("form.parentElement.open = true")
    for position, weight in enumerate(weights):
        browser.value(f"(field => (field.focus(), field.select()))(all('[name=weight]')[{position}])")
        browser.call("Input.insertText", text=str(weight))
    settled(browser)


def shown(browser, name):
    """The numbers of the first column of that measure, in the rows that can be seen."""
    return browser.value(
        f"""(heading => all("tbody tr", heading.closest("table")).filter(row => row.checkVisibility())
            .map(row => Number(row.cells[heading.cellIndex].dataset.value))
        )(all("[data-measure]").find(each => JSON.parse(each.dataset.measure) === "{name}"))"""
    )


def following(browser):
    """All the text that follows the reader's choice."""
    return browser.value(
        "all('.findings :is(p, div), table:has([data-measure]) td.number').map(each => each.innerText)"
    )


def pointed_at(browser, label, x):
    """The rows of the tip over that year of a panel."""
    place = browser.value(
        f"""(picture => {{
            form.parentElement.open = false;
            picture.parentElement.scrollIntoView({{block: "center"}});
            picture.getBoundingClientRect();
            const frame = panelOf(picture).frame;
            const inside = new DOMPoint(scales(frame)[0]({x}), frame.box[1] + 20);
            const at = inside.matrixTransform(picture.getScreenCTM());
            return {{x: at.x, y: at.y}};
        }})(document.querySelector('[aria-label="{label}"]'))"""
    )
    browser.call("Runtime.evaluate", expression=TWO_FRAMES, awaitPromise=True)
    browser.call("Input.dispatchMouseEvent", type="mouseMoved", **place)
    browser.call("Runtime.evaluate", expression=TWO_FRAMES, awaitPromise=True)
    rows = browser.value(
        "tip.hidden ? [] : all('dt', tip).map(each => [each.textContent, each.nextSibling.textContent])"
    )
    return {label: float(text.replace(",", "").removesuffix("%")) for label, text in rows}


@pytest.mark.parametrize("weights", [[5, 1, 0, 2.5], [0, 1, 0, 0]])
def test_other_weights_give_the_numbers_of_python(browser, sweep, sweep_report, weights):
    browser.open(sweep_report, LAPTOP)
    assert shown(browser, "P100") == pytest.approx(
        mse.performance(sweep, "P100", weights=[1, 2, 3]).P100.values
    )
    type_weights(browser, weights)
    table = mse.performance(sweep, weights=weights)
    for name in ("P100", "Yield", "Risk3", "landed", "lowest"):
        assert shown(browser, name) == pytest.approx(table[name].values, rel=1e-6)
    link = browser.value("document.querySelector('.download a').href")
    ours, theirs = (
        pd.read_csv(io.StringIO(unquote(link.partition(",")[2])[1:])),
        mse.judge(sweep, weights=weights),
    )
    columns = [name for name in ours.columns[1:] if name in theirs]
    assert len(columns) == 16
    for name in columns:
        assert ours[name].to_numpy(float) == pytest.approx(theirs[name].values.astype(float), rel=1e-4), name


def test_the_script_words_a_choice_as_a_report_of_that_choice_does(browser, sweep, sweep_report, tmp_path):
    definition = json.loads(sweep.attrs["sweep"]) | {"weights": [3, 1, 0]}
    other = sweep.assign_attrs(sweep=json.dumps(definition))
    browser.open(mse.report(other, tmp_path / "a.html"), LAPTOP)
    expected = [text for text in following(browser) if not re.fullmatch(r"\d of \d", text)]
    browser.open(sweep_report, LAPTOP)
    published = following(browser)
    type_weights(browser, [3, 1, 0])
    assert [text for text in following(browser) if not re.fullmatch(r"\d of \d", text)] == expected
    assert f"{MARKUP}, 75%; short, 25%" in browser.value("notice.textContent")
    press(browser, "[type=reset]")
    assert (following(browser), browser.value("notice.textContent")) == (published, "")


def test_figures_follow_the_weights_and_are_read_by_pointing(browser, sweep, sweep_report):
    browser.open(sweep_report, LAPTOP)
    ssb = sweep.ssb.sel(mp="curE", year=54)

    def mixed(weights, level):
        masses = (ssb.notnull() / ssb.count("sim") * xr.DataArray(weights, dims="case")).values.ravel()
        return np.quantile(ssb.fillna(0).values.ravel(), level, weights=masses, method="inverted_cdf")

    for weights in ([1, 2, 3, 0], [4, 1, 0, 2]):
        type_weights(browser, weights)
        read = pointed_at(browser, "Spawning stock: curE", 54)
        for label, level in (("5%", 0.05), ("Median", 0.5), ("75%", 0.75)):
            assert mixed(weights, level - 0.003) - 2 <= read[label] <= mixed(weights, level + 0.003) + 2
        green = mse.performance(sweep, "PGK", years=(54, 54), weights=weights).PGK.sel(mp="curE").item()
        read = pointed_at(browser, "Year by year: curE", 54)
        assert read["SSB above SSBMSY, no overfishing"] == pytest.approx(100 * green, abs=0.51)


def test_switches_hide_procedures_and_models_and_bad_weights_change_nothing(browser, sweep, sweep_report):
    browser.open(sweep_report, PHONE)
    press(browser, "[name=mp][value=AvC]")
    press(browser, "[name=om][value=short]")
    expected = mse.performance(sweep, "Yield", weights=[1, 0, 3]).Yield.values[1:]
    assert shown(browser, "Yield") == pytest.approx(expected)
    assert "of the 2 management procedures" in following(browser)[0]
    titles = browser.value(
        "all('.panel h4').filter(each => each.checkVisibility()).map(each => each.textContent)"
    )
    assert {"curE", "usual", "poor"} <= {*titles} and not {"AvC", "short"} & {*titles}
    browser.value("all('[name=weight]')[0].value = -1; changed()")
    settled(browser)
    assert "Weights must be 0 or more" in browser.value("form.innerText")
    assert shown(browser, "Yield") == pytest.approx(expected)
    press(browser, "[name=alone]:last-of-type")
    assert shown(browser, "Yield") == pytest.approx(
        mse.performance(sweep, "Yield").Yield.sel(case="poor").values[1:]
    )
    assert browser.value("all('img, b').length") == 0


def test_without_scripts_the_figures_show_and_the_controls_do_not(browser, sweep_report):
    browser.call("Emulation.setScriptExecutionDisabled", value=True)
    try:
        browser.open(sweep_report, LAPTOP)
        assert browser.value("typeof follow") == "undefined"
        assert not browser.value("document.querySelector('nav details').checkVisibility()")
        assert browser.value("document.querySelectorAll('.panel svg path').length") > 500
    finally:
        browser.call("Emulation.setScriptExecutionDisabled", value=False)
