"""The plan's choices, with a made-up error in place of recovery."""

import re
from fractions import Fraction
from threading import Event

import numpy as np
import pytest

import angie
from angie.planning.trial import SignalTrial

CHANNEL = {"signal": "channel", "signal_width": "200kHz", "max_frequency": "5MHz", "seed": 1}


@pytest.fixture
def errors(monkeypatch):
    """Sets the error as a function of the rate and the trial. Yields the trials that were run."""
    run = []

    def set_error(function):
        def error_db(trial):
            run.append(trial)
            return function(len(trial.steps) / (trial.steps[-1] * trial.grid), trial)

        monkeypatch.setattr(SignalTrial, "error_db", error_db)
        return run

    return set_error


def planned(error=-35, **given):
    return angie.plan(**{"threads": 1, "error": error} | CHANNEL | given)


def window(rate, trial):
    return -45 if 600e3 <= rate <= 760e3 else -25


def test_a_window_of_rates_is_found_with_its_ends(errors):
    errors(window)
    found = planned(min_gap="1.1us")
    low, high = found.range_hz
    assert found.feasible and 595e3 <= low == found.rate_hz < 650e3 and 700e3 < high <= 760e3
    assert [point.error_db for point in found.curve if point.rate_hz > high] == [-25]
    bank = found.bank
    again = angie.generate(bank.spec, len(bank), bank.generator, bank.variance, bank.seed)
    assert (again.points == bank.points).all() and bank.spec.grid == Fraction(1, 10**7)


def test_one_hard_signal_in_twenty_raises_the_rate(errors):
    errors(lambda rate, trial: -45 if rate > (900e3 if trial.seed == 18 else 500e3) else -25)
    assert 895e3 < planned().rate_hz < 1.15 * 900e3


def test_a_cliff_gets_a_margin_in_the_rate(errors):
    errors(lambda rate, _: -90 if rate > 500e3 else 0)
    assert 590e3 < planned().rate_hz < 660e3


def test_a_rate_that_only_just_meets_the_goal_is_passed_over(errors):
    errors(lambda rate, _: -35.5 if rate < 900e3 else -40)
    assert planned().error_db == -40


def test_the_generator_that_does_best_is_chosen(errors):
    errors(lambda rate, trial: -rate / 2e4 * (1.5 if np.diff(trial.steps).std() < 6 else 1))
    found = planned()
    assert found.bank.variance == 0.1 and found.rate_hz < 720e3


@pytest.mark.parametrize(
    ("limits", "best", "words"),
    [
        ({"adc": "ad7476a"}, 900e3, "1.1 µs that the AD7476A .* faster `adc`"),
        ({"min_gap": "2us"}, 500e3, "shorten the `min_gap`"),
        ({"rate": "300kHz"}, 300e3, "`rate` of 300 kS/s: raise it"),
    ],
)
def test_an_impossible_goal_gets_the_best_and_the_limit_to_move(errors, limits, best, words):
    errors(lambda rate, _: -30 * rate / best)
    found = planned(**limits)
    assert not found.feasible and found.range_hz is None
    assert found.rate_hz == pytest.approx(best, rel=0.04) and found.error_db < -28
    assert re.search(words, found.findings[-1])


def test_the_specs_values_are_kept(errors):
    errors(window)
    found = planned(grid="50ns", duration="250us", min_gap="1us", max_gap="2us", length="2ms")
    spec = found.bank.spec
    assert (spec.grid_points, spec.min_steps, spec.max_steps, found.frames) == (5000, 20, 40, 8)
    assert found.recovery["max_frequency"] == 5e6


def test_a_slow_link_shortens_the_capture(errors):
    errors(window)
    found = planned(adc="ad7476a", length="10ms")
    assert found.frames == 2048 // found.bank.spec.samples
    assert f"up to {found.frames} frames fit" in found.warnings[0]


def test_a_long_file_is_judged_on_pieces_from_all_over_it(errors):
    run = errors(lambda rate, _: -60 if rate > 0.2 else 0)
    angie.plan(np.arange(10**6), -35, sample_rate=1, seed=1, threads=1)
    starts = {round(float(trial.recipe()(0.0))) // 10**5 for trial in run}
    assert len(starts) >= 10 and max(trial.steps[-1] for trial in run) <= 10_000


def test_no_trial_runs_past_the_end_of_a_file(errors):
    run = errors(lambda rate, _: -60 if rate > 0.9 else 0)
    angie.plan(np.arange(1000), -35, sample_rate=1, seed=1, threads=1)
    assert max(trial.steps[-1] for trial in run) == 999


def test_progress_ends_full_and_cancelling_keeps_the_best_so_far(errors):
    errors(window)
    shown, cancel = [], Event()
    assert planned(progress=lambda *pair: shown.append(pair)).complete
    assert shown[-1][0] == shown[-1][1] and shown == sorted(shown)
    found = planned(cancel=cancel, progress=lambda done, _: done == 4 and cancel.set())
    assert not found.complete and sum(point.trials for point in found.curve) == 4
    with pytest.raises(angie.CheckError, match="cancelled"):
        planned(cancel=cancel)


@pytest.mark.parametrize(
    ("given", "message"),
    [
        ({"error": 35}, "below 0 dB"),
        ({"error": "loud"}, "error=-35dB"),
        ({"error": None}, "give the `error`"),
        ({"tones": 3}, "either `tones`"),
        ({"signal": "chanel"}, "did you mean channel"),
        ({"max_frequency": None}, "how high"),
        ({"grid": "1us"}, "sees only up to 500 kHz"),
        ({"signal_width": "6MHz"}, "does not fit below"),
        ({"frequency": "4.95MHz"}, "reaches past 5 MHz"),
        ({"sample_rate": "1MHz"}, "leave out `sample_rate`"),
        ({"length": "1s"}, "1,048,576 steps"),
        ({"min_gap": "2us", "max_gap": "1us"}, "`max_gap` is shorter"),
        ({"rate": "1kHz"}, "8 samples in 1 ms"),
        ({"baud": 9600}, "leave out `baud`"),
        ({"signal": np.ones(500), "signal_width": None}, "needs a `sample_rate`"),
        ({"signal": np.ones(500), "signal_width": None, "sample_rate": 1e7}, "holds no signal"),
        ({"signal": None, "tones": 200, "length": "100us"}, "only 10 tones"),
    ],
)
def test_refusals(given, message):
    with pytest.raises(angie.InputError, match=message):
        planned(**given)
