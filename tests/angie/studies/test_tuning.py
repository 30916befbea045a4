import re
from dataclasses import replace

import pytest

import angie
from angie.studies import Sweep, Trial, advise, tune
from angie.studies.trials import TrialSize
from support import CASE_B, EXPERIMENT_1, steps_spec


def made_up(*rows, **options):
    """Advice on trials of 100 patterns that differ from a good one as each row says."""
    good = angie.evaluate(angie.generate(CASE_B, 100, seed=1))
    good = replace(good, e_p_star=1.0, noise_floor=0.25, unique_star=100, peak_sidelobe=0.3)
    trials = [Trial(name, variance, replace(good, **own), ()) for name, variance, own in rows]
    return advise(Sweep(CASE_B, 1, TrialSize(100, 100, 100), trials), **options)


def test_the_score_weighs_density_uniqueness_and_sidelobe():
    advice = made_up(
        ("uneven", 1, {"e_p_star": 16.0}),
        ("repeats", 1, {"unique_star": 50}),
        ("aliases", 1, {"peak_sidelobe": 0.9}),
        ("good", 1, {"e_p_star": 4.0}),
        ("good", 2, {}),
    )
    ranked = [(each.generator, each.variance, round(each.score, 9)) for each in advice.candidates]
    assert ranked == [("good", 2, 1), ("repeats", 1, 2), ("aliases", 1, 3), ("uneven", 1, 4)]
    assert "repeats at variance 1, has 0.50 times the distinct patterns" in advice.reasons[-1]


def test_luck_under_the_noise_floor_earns_nothing():
    lucky = {"e_p_star": 0.01, "peak_sidelobe": 0.33}
    assert made_up(("lucky", 1, lucky), ("fair", 1, {"e_p_star": 0.25})).best.generator == "fair"


def test_incorrect_patterns_rule_a_generator_out_and_bad_seams_do_unless_triggered():
    rows = (
        ("wrong", 1, {"e_p_star": 0.25, "incorrect": 1, "gamma": 0.01}),
        ("seams", 1, {"e_p_star": 0.5, "bad_seams": 40}),
        ("safe", 1, {}),
    )
    assert [each.objection for each in made_up(*rows).candidates] == [
        None, "1% of its patterns are incorrect", "40% of its seams are bad",
    ]  # fmt: skip
    assert made_up(*rows, triggered=True).best.generator == "seams"
    assert made_up(rows[0]).best is None


def test_the_on_chip_generator_is_not_blamed_for_a_closing_seam():
    assert made_up(("angie-int", 1, {"bad_seams": 1})).best.generator == "angie-int"
    assert made_up(("angie-int", 1, {"bad_seams": 2})).best is None
    assert made_up(("angie", 1, {"bad_seams": 1})).best is None


@pytest.mark.slow
def test_experiment_1():
    advice = tune(EXPERIMENT_1, seed=1)
    by_name = {each.generator: each for each in advice.candidates}
    assert advice.best.generator == "flat"
    assert 0.03 < by_name["angie-loop"].variance <= 1
    assert any(re.match("angie at .* seams are bad", reason) for reason in advice.reasons)


@pytest.mark.parametrize("sizes", [(1, 1), (8, 8), (12, 3, 4, 4), (2**31, 4)])
def test_specs_at_the_limits_get_advice(sizes):
    best = tune(steps_spec(*sizes), ["angie-loop", "flat"], count=50, seed=1).best
    assert (best.metrics.gamma, best.metrics.bad_seams) == (0, 0)
    assert 1 <= best.score < 2
