"""Levels in the wrong unit."""

import pytest

import mse


def run(mp="Shortcut", **settings):
    settings |= {"projection_years": 1, "observation.assessment_sd": 0.1}
    mse.run_mse("generic-stock", [mp], nsim=1, overrides=settings)


@pytest.mark.parametrize(
    ("settings", "message"),
    [
        ({"reference_points.ssb_limit": 2e6}, r"ssb_limit is 2e\+06, where SSB0 is about"),
        ({"objectives.risk": {"variable": "ssb", "below": 0.2}}, "objectives.risk.below is 0.2"),
        ({"mp": "Shortcut(rule='ices', trigger=0.4)"}, "trigger is 0.4, where SSB0"),
        ({"mp": "Shortcut(rule='hockey-stick', trigger=2000)"}, "a multiple of SSBMSY"),
        ({"mp": "AvC(max_change=[0.2, 25])"}, "write 20% as 0.2"),
    ],
)
def test_a_level_in_the_wrong_unit_draws_a_warning(settings, message):
    with pytest.warns(UserWarning, match=message):
        run(**settings)


@pytest.mark.filterwarnings("error")
def test_likely_levels_draw_none():
    risk = {"variable": "ssb", "relative_to": "ssb0", "below": 0.2}
    run(
        "Shortcut(rule='ices', trigger=2000)", **{"reference_points.ssb_limit": 1000, "objectives.risk": risk}
    )
    run("Shortcut(rule='hockey-stick', trigger=2000, absolute=True, max_change=0.2)")


@pytest.mark.filterwarnings("ignore::UserWarning")
def test_a_scan_questions_its_limit_too():
    with pytest.warns(UserWarning, match="ssb_limit is 0.2, where SSB0"):
        mse.reference_points(
            "generic-stock", ssb_limit=0.2, trigger=0, f_step=0.3, years=2, kept_years=1, nsim=2
        )
