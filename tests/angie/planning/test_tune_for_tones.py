from threading import Event

import numpy as np
import pytest
from scipy.stats import binomtest

import angie
from angie.planning.tones import Share
from angie.planning.trial import SignalTrial
from support import EXPERIMENT_1, steps_spec


@pytest.mark.parametrize(("recovered", "trials"), [(0, 20), (71, 100), (100, 100)])
def test_the_interval_is_wilsons(recovered, trials):
    expected = binomtest(recovered, trials).proportion_ci(method="wilson")
    assert Share(recovered, trials).interval == pytest.approx(tuple(expected), abs=1e-4)


def test_random_points_recover_what_uniform_ones_cannot():
    def evenly(spec, count, variance, rng):
        return np.tile(1 + spec.grid_points // spec.samples * np.arange(spec.samples), (count, 1))

    cancel = Event()
    advice = angie.tune_for_tones(
        EXPERIMENT_1, 3, [evenly, "flat"], trials=2, count=10, seed=1, threads=1, cancel=cancel,
        progress=lambda done, _: done == 6 and cancel.set(),
    )  # fmt: skip
    shares = {each.generator: each.share for each in advice.candidates}
    assert list(shares.items()) == [("flat", Share(2, 2)), ("evenly", Share(0, 2))]


@pytest.fixture
def known_recovery(monkeypatch):
    """Succeeds from 37 samples on, if the gaps vary, and half the time if they hardly do."""

    def error_db(trial):
        gaps = set(np.diff(trial.steps))
        return -50 * (len(trial.steps) >= 37 and len(gaps) > (1 if trial.seed % 2 else 2))

    monkeypatch.setattr(SignalTrial, "error_db", error_db)


def uniform(spec, count, variance, rng):
    return np.tile(1 + 8 * np.arange(spec.samples), (count, 1))


def nearly_uniform(spec, count, variance, rng):
    return uniform(spec, count, variance, rng) + (np.arange(spec.samples) > 20)


def test_the_ranking_and_the_lowest_rate(known_recovery):
    field = [uniform, nearly_uniform, "flat"]
    advice = angie.tune_for_tones(steps_spec(400, 50), 4, field, count=20, seed=1, threads=1)
    shares = {each.generator: each.share for each in advice.candidates}
    assert list(shares.items()) == [
        ("flat", Share(100, 100)),
        ("nearly_uniform", Share(10, 20)),
        ("uniform", Share(0, 20)),
    ]
    assert advice.lowest_rate * advice.spec.actual_duration in (37, 38)
    assert (advice.best.generator, advice.at_lowest_rate.share.value) == ("flat", 1)


def test_no_rate_will_do_if_the_min_gap_allows_too_few_samples(known_recovery):
    spec = steps_spec(400, 30, min_steps=11)
    advice = angie.tune_for_tones(spec, 4, ["flat"], count=20, seed=1, threads=1)
    assert (advice.best, advice.lowest_rate, advice.complete) == (None, None, True)


def test_cancelling_keeps_what_was_measured(known_recovery):
    cancel = Event()
    options = {"count": 20, "threads": 1, "cancel": cancel, "progress": lambda *_: cancel.set()}
    advice = angie.tune_for_tones(steps_spec(400, 50), 4, ["flat"], **options)
    assert (advice.best.share.trials, advice.lowest_rate, advice.complete) == (1, None, False)


@pytest.mark.parametrize(
    ("spec", "tones", "message"),
    [(EXPERIMENT_1, 0, "from 1 to 200"), (steps_spec(2**21, 9), 2, "1,048,576 steps")],
)
def test_refusals(spec, tones, message):
    with pytest.raises(angie.InputError, match=message):
        angie.tune_for_tones(spec, tones)
