"""Declaring, finding, varying, constraining and composing procedures."""

import pickle
from dataclasses import dataclass

import numpy as np
import pytest
from pytest import approx

import mse
from management_procedures.library import registry
from management_procedures.library.registry import built_in

DATA = mse.Data(year=[2019, 2020], catch=[60, 100], effort=[1, 2], previous_effort=0.5)


def share_of_catch(data, share=0.5):
    """A share of the last catch.

    More words.
    """
    return share * data.catch[-1]


def giving(advice, name="given", **parameters):
    return mse.get_mp(lambda data: advice, name, **parameters)


@dataclass(frozen=True)
class Known:
    """An estimator that is told the answer."""

    name: str = "known"
    depletion: float = 0.25
    converged: bool = True
    needs = ("catch",)

    def __call__(self, data):
        ones = np.ones(len(data.catch))
        return mse.Estimate(
            f_reference=0.2 * ones,
            catch_at=lambda f: 1000 * f,
            converged=np.full(len(ones), self.converged),
            f=0.4 * ones,
            ssb=2000 * self.depletion * ones,
            depletion=self.depletion * ones,
            ssb_ssbmsy=self.depletion / 0.5 * ones,
            report={"fits": ones},
        )


def test_a_field_can_be_neither_replaced_nor_deleted():
    data = mse.Data(year=[1, 2], catch=[3, 4])
    for change in (lambda: setattr(data, "catch", 0), lambda: delattr(data, "catch")):
        with pytest.raises(AttributeError, match="read-only"):
            change()
    assert data.catch.tolist() == [3, 4]


def test_a_plain_function_is_a_procedure():
    mp = mse.get_mp(share_of_catch)
    assert (mp.name, mp.summary, mp.needs) == ("share_of_catch", "A share of the last catch.", set())
    assert mp(DATA) == mse.Advice(tac=50)
    assert np.isnan(giving(None)(DATA).tac)


def test_only_a_procedure_that_asks_for_the_truth_is_given_it():
    assert "true_fmsy" not in mse.get_mp(share_of_catch).wants
    assert not mse.get_mp("Fdem").is_reference
    assert mse.get_mp("FMSYref").is_reference
    assert mse.procedure(share_of_catch, needs="catch").wants == {"catch"}


def test_a_vectorised_procedure_takes_one_stock_too():
    mp = mse.procedure(lambda data: data.catch[:, 0], needs=["catch"], vectorised=True)
    assert mp(DATA) == mse.Advice(tac=60)


def test_a_variant_leaves_the_original_as_it_was():
    variant = mse.get_mp("CC1", name="cut", reduction=0.25, max_tac=70)
    assert (variant.name, variant(DATA).tac, variant.parameters["reduction"]) == ("cut", 60, 0.25)
    assert mse.get_mp("CC1")(DATA).tac == 80
    assert mse.get_mp(share_of_catch, share=0.1)(DATA).tac == 10
    assert pickle.loads(pickle.dumps(variant))(DATA).tac == 60


@pytest.mark.parametrize(
    ("mistake", "message"),
    [
        (lambda: mse.get_mp("SP4010"), "Did you mean 'SP_4010'"),
        (lambda: mse.get_mp("avc"), "Did you mean 'AvC'"),
        (lambda: mse.get_mp("zzz"), "Choose from: .*Fdem"),
        (lambda: mse.get_mp(3), "a name or a function"),
        (lambda: mse.get_mp("Islope1", gian=1), "Islope1 has no parameter 'gian'. Did you mean 'gain'"),
        (lambda: mse.get_mp(share_of_catch, share="half"), "share must be a number"),
        (lambda: mse.get_mp(lambda data, other: 1), "one argument without a default"),
        (lambda: mse.procedure(share_of_catch, needs=["cach"]), "Did you mean 'catch'"),
        (lambda: mse.get_mp("AvC", max_change=-0.1), "max_change"),
        (lambda: mse.get_mp("AvC", max_change="some"), "max_change"),
        (lambda: mse.get_mp("AvC", min_tac=5, max_tac=4), "min_tac"),
        (lambda: mse.get_mp("AvC", fixed_catches=100), "fixed_catches"),
        (lambda: mse.get_mp("AvC", fixed_catches=[1, -1]), "fixed_catches"),
        (lambda: mse.get_mp("Fdem", rule="4010"), "Did you mean '40-10'"),
        (lambda: mse.get_mp("Fdem", fraction=-1), "fraction"),
        (lambda: mse.FortyTen(limit=0.5), "below trigger"),
        (lambda: mse.model_based(Known(), control="area"), "control"),
        (lambda: mse.average([giving(1)]), "two or more"),
        (lambda: mse.average([giving(1), giving(2)]), "different names"),
        (lambda: mse.average([giving(1), giving(2, "b")], weights=[1]), "one weight"),
        (lambda: mse.average([giving(1), mse.get_mp("curE")])(DATA), "curE advises none"),
    ],
)
def test_mistakes_are_named(mistake, message):
    with pytest.raises(mse.InputError, match=message):
        mistake()


@pytest.fixture
def install(tmp_path, monkeypatch):
    """Put a distribution with the given entry points on the path."""

    def installed(*lines):
        folder = tmp_path / "our_rules-1.0.dist-info"
        folder.mkdir()
        (folder / "METADATA").write_text("Metadata-Version: 2.1\nName: our-rules\nVersion: 1.0\n")
        (folder / "entry_points.txt").write_text("\n".join(["[mse.management_procedures]", *lines]))
        (tmp_path / "our_rules.py").write_text("def rule(data, tac=7.0):\n    return tac\n")
        monkeypatch.syspath_prepend(tmp_path)
        registry._plugins.cache_clear()

    yield installed
    registry._plugins.cache_clear()


def test_a_plugin_is_found_by_its_entry_point(install):
    install("Seven = our_rules:rule")
    assert (mse.get_mp("Seven").name, mse.get_mp("Seven")(DATA).tac) == ("Seven", 7)
    assert mse.get_mp("Seven", tac=8)(DATA).tac == 8
    with pytest.raises(mse.InputError, match="Did you mean 'Seven'"):
        mse.get_mp("Sevn")


def test_a_faulty_plugin_is_named_and_harms_no_other_procedure(install):
    install("Broken = our_rules:absent", "AvC = our_rules:rule")
    with pytest.raises(mse.InputError, match=r"'Broken' \(our_rules:absent\) did not load"):
        mse.get_mp("Broken")
    with pytest.raises(mse.InputError, match=r"More than one .* 'AvC'.*our_rules:rule"):
        mse.get_mp("AvC")
    assert mse.get_mp("CC1")(DATA).tac == 80


@pytest.mark.parametrize(
    ("tac", "limits", "expected"),
    [
        (500, {"max_change": 0.2}, 120),
        (0, {"max_change": 0.2}, 80),
        (90, {"max_change": 0.2}, 90),
        (10, {"min_tac": 30}, 30),
        (500, {"max_change": 0.2, "max_tac": 50}, 50),
        (np.nan, {"max_change": 0.2, "min_tac": 30}, np.nan),
        (np.inf, {"max_tac": 50}, np.inf),
        (-1, {"min_tac": 30}, -1),
    ],
)
def test_constraints_limit_a_tac_but_do_not_hide_a_failure(tac, limits, expected):
    assert giving(tac, **limits)(DATA).tac == approx(expected, nan_ok=True)


def test_the_limit_on_change_covers_effort_and_lets_a_closed_fishery_reopen():
    assert mse.get_mp("curE", max_change=0.1)(DATA).effort == approx(0.55)
    assert giving(40, max_change=0.1)(DATA.replace(previous_tac=0)).tac == 40


@pytest.mark.parametrize(
    ("rule", "depletion", "expected"),
    [
        (mse.ConstantF(0.75), 0.01, 150),
        ("40-10", 0.05, 0),
        ("40-10", 0.25, 100),
        ("40-10", 0.9, 200),
        (mse.FortyTen(fraction=0.5, limit=0.2, trigger=0.6), 0.5, 75),
        ("hockey-stick", 0.1, 40),
        ("hockey-stick", 0.7, 200),
        (mse.HockeyStick(trigger=800, absolute=True), 0.3, 150),
        (mse.HockeyStick(limit=0.3, trigger=0.8), 0.15, 0),
        (mse.HockeyStick(limit=0.3, trigger=0.8), 0.2, 40),
        (lambda estimate: estimate.f / 4, 0.3, 100),
    ],
)
def test_harvest_rules(rule, depletion, expected):
    assert mse.model_based(Known(depletion=depletion), rule)(DATA).tac == approx(expected)


def test_a_rule_says_what_the_estimator_lacks():
    with pytest.raises(mse.InputError, match="40-10 rule needs an estimate of depletion"):
        mse.get_mp("Fratio", rule="40-10")(DATA.replace(abundance=1, m=0.2, fmsy_m=1))


def test_the_fields_of_the_estimator_and_of_a_new_rule_are_parameters():
    mp = mse.model_based(Known()).replace(rule="40-10", trigger=0.5, depletion=0.2)
    assert (mp.name, mp.needs, mp(DATA).tac) == ("known", {"catch"}, approx(50))


def test_an_effort_control_scales_the_last_effort():
    mp = mse.model_based(Known(), control="effort")
    assert (mp.needs, mp(DATA).effort, mp(DATA).tac) == ({"catch", "effort"}, 1, None)


@pytest.mark.parametrize("control", ["tac", "effort"])
def test_no_advice_without_convergence(control):
    advice = mse.model_based(Known(converged=False), control=control)(DATA)
    assert np.isnan(getattr(advice, control))
    assert not advice.converged


def test_an_average_weights_the_tacs_and_keeps_each_report():
    members = [mse.model_based(Known("a", 0.25), "40-10"), mse.model_based(Known("b", 0.5), "40-10")]
    advice = mse.average(members, weights=[1, 3])(DATA)
    assert advice.tac == approx(175)
    assert [advice.report[key] for key in ("estimated_ssb_a", "estimated_ssb_b", "fits")] == [500, 1000, 2]


def test_an_average_can_mix_plain_and_vectorised_members():
    mp = mse.average([mse.get_mp("AvC"), mse.get_mp(share_of_catch)])
    assert (mp(DATA).tac, mp.needs) == (65, {"catch"})


@pytest.mark.parametrize("member", [mse.model_based(Known(converged=False)), giving(-5), giving(None)])
def test_an_average_fails_with_any_member(member):
    assert np.isnan(mse.average([mse.get_mp("AvC"), member])(DATA).tac)


@pytest.mark.parametrize(("base", "tac"), [("AvC", 80), (share_of_catch, 50)])
def test_monitors_are_recorded_and_leave_the_advice_alone(base, tac):
    advice = mse.get_mp(base, monitor=[Known("a"), Known("b", 0.5, converged=False)])(DATA)
    assert (advice.tac, advice.converged) == (tac, False)
    assert [advice.report[key] for key in ("estimated_ssb", "estimated_ssb_b", "fits")] == [500, 1000, 2]


def test_a_monitor_adds_its_needs():
    assert mse.get_mp("NFref", monitor=[Known()]).needs == {"catch"}


@pytest.mark.parametrize("value", [[[1], [1, 2]], ["x"], "x", {"a": "b"}, float("nan"), -1, 1j], ids=repr)
def test_every_parameter_of_the_library_refuses_nonsense_in_its_own_words(value):
    for mp in built_in().values():
        for key in (key for key in mp.parameters if (key, value) != ("survey", "x")):  # any text is a name
            with pytest.raises(mse.InputError, match=key) as raised:
                mp.replace(**{key: value})
            assert raised.value.__cause__ is None, (mp.name, key)


def test_a_pair_is_no_number_and_text_is_no_weight():
    with pytest.raises(mse.InputError, match=r"min_tac must be a number, not \(1, 2\)"):
        mse.get_mp("SRA", min_tac=(1, 2))
    for weights in ("ab", 3, [1, "b"]):
        with pytest.raises(mse.InputError, match="one weight for each"):
            mse.average([mse.get_mp("AvC"), mse.get_mp("CC1")], weights=weights)
