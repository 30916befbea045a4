"""Pauses, jitter, and counters that wrap."""

import numpy as np
import pytest

import angie
from angie.recovery.samples.checks import given_samples
from angie.recovery.samples.grid import find_band

STEPS = np.cumsum(np.random.default_rng(1).integers(2, 20, 300))
VALUES = np.sin(0.8123 * STEPS)


@pytest.mark.parametrize("step", [1e-6, 1 / 12e6, 1 / 48e3])
@pytest.mark.parametrize("pauses", [[3600], [0.5, 86400, 61]])
@pytest.mark.parametrize("steps", [STEPS, np.arange(300)], ids=["random", "even"])
@pytest.mark.parametrize("phase", [0, 0.37])
def test_a_pause_has_no_say_in_the_step(step, pauses, steps, phase):
    starts = np.cumsum([0, *(np.rint(np.divide(pauses, step)) + phase)])
    bursts = [start + part for start, part in zip(starts, np.split(steps, 4), strict=False)]
    band = find_band(np.round(np.concatenate(bursts) * step, 10), None, None)
    assert band.top == pytest.approx(0.5 / step, rel=1e-4)
    assert phase or (band.step == pytest.approx(step) and band.warnings == ())


def jittered(jitter, counts=None, digits=6):
    counts = np.arange(300) if counts is None else counts
    return np.round(
        (counts + np.random.default_rng(2).normal(0, jitter, len(counts))) / 200, digits
    )


@pytest.mark.parametrize(
    "times",
    [
        jittered(0.016),
        jittered(0.05, digits=15),
        jittered(0.03, digits=4) + 1.7e9,
        jittered(0.02, np.delete(np.arange(300), [5, 6, 70, 200])),
        jittered(0.02, np.append(np.arange(150), 1e5 + 0.4 + np.arange(150))),
        jittered(0.02, STEPS),
        np.cumsum(jittered(0.02, np.ones(300))),
    ],
    ids=["slight", "no grid", "Unix", "lost rows", "pause", "random", "adds up"],
)
def test_a_little_jitter_does_not_extend_the_search(times):
    band = find_band(times, None, None)
    assert band.top == pytest.approx(100, rel=5e-3) and "search ends at" in band.warnings[0]
    assert find_band(times, None, 50).warnings == ()
    assert find_band(times, 1e-6, 1000).top == 1000


def test_more_jitter_lets_the_search_go_higher():
    assert find_band(jittered(0.01), None, 1000).top == pytest.approx(100, rel=1e-3)
    asked = find_band(jittered(0.05), None, 1000)
    assert asked.top == 1000 and "pass for its alias" in asked.warnings[0]
    times = jittered(0.2)
    found = angie.recover(times, np.sin(2 * np.pi * 323.7 * times), model="tones")
    assert found.tones[0].frequency_hz == pytest.approx(323.7) and found.warnings == ()


@pytest.mark.parametrize(
    ("bits", "counts", "tick"),
    [
        (8, STEPS, 1e-3),
        (8, 8 * STEPS + 1, 1e-3),
        (10, 7 * np.arange(300), 1.0),
        (16, 100 * STEPS, 1e-6),
        (16, 100 * STEPS + 10_000 * (STEPS > 900), 1e-6),
        (24, 12345 * STEPS, 1e-9),
        (32, 2**32 - 1000 + STEPS, 1 / 12e6),
        (32, 2**32 - 10**6 + 1000 * STEPS, 1e-6),
    ],
    ids=range(8),
)
@pytest.mark.parametrize("is_signed", [False, True])
def test_a_counter_of_a_plain_width_is_unwrapped(bits, counts, tick, is_signed):
    read = counts % 2**bits - is_signed * 2 ** (bits - 1)
    given = given_samples(read * tick, VALUES, None, False)
    np.testing.assert_allclose(np.diff(given.times) / tick, np.diff(counts), rtol=1e-4)
    assert given.values.tolist() == VALUES.tolist() and "unwrapped" in given.notes[0]


def test_the_steps_of_a_core_recover_across_their_wrap():
    steps = (2**32 - 1500 + STEPS).astype(np.uint32)
    found = angie.recover(steps * 1e-7, VALUES, grid="100ns", model="tones")
    assert found.tones[0].frequency_hz == pytest.approx(0.8123e7 / (2 * np.pi))
    assert found.residual < 1e-4 and "429.4967296 s" in found.warnings[0]


@pytest.mark.parametrize(
    ("counts", "cause"),
    [
        (STEPS % 1000, "plain width"),
        (100 * STEPS % 60_000, "plain width"),
        ((STEPS + 84_000) % 86_400, "plain width"),
        (np.append(STEPS[:100], STEPS[:200]), "plain width"),
        (-100 * STEPS % 2**16, "counts down"),
        (10 * STEPS % 2**8, "whole turns"),
    ],
    ids=range(6),
)
def test_times_that_start_again_otherwise_are_refused(counts, cause):
    with pytest.raises(angie.InputError, match=f"start again.*{cause}.*sort them"):
        angie.recover(counts * 1e-6, VALUES)


def orders(count):
    rng, rows = np.random.default_rng(3), np.arange(count)
    yield rng.permutation(count)
    yield rows[::-1]
    yield np.roll(rows, 100)
    yield np.concatenate([rows[200:], rows[50:200], rows[:50]])
    yield np.concatenate([rows[::2], rows[1::2]])
    yield np.argsort(rng.integers(0, 3, count), kind="stable")
    yield np.argsort(rows + rng.normal(0, 3, count))
    yield np.concatenate([rows[-1:], rows[1:-1], rows[:1]])
    yield np.concatenate([rows[:180], rows[120:]])


@pytest.mark.parametrize("steps", [STEPS, np.arange(256)], ids=["random", "a power of two"])
def test_rows_out_of_order_are_sorted(steps):
    for order in orders(len(steps)):
        given = given_samples(steps[order] * 1e-6, np.sin(0.8123 * steps[order]), None, False)
        np.testing.assert_allclose(given.times * 1e6, np.sort(steps[order]))


@pytest.mark.parametrize("frame", [1000, 1024])
def test_triggered_frames_are_no_counter(frame):
    rng = np.random.default_rng(4)
    points = np.concatenate([np.sort(rng.choice(frame, 50, replace=False)) for _ in range(20)])
    given = given_samples(points * 1e-6, np.exp(-(((points - 300) / 40) ** 2)), None, False)
    assert given.times[-1] < frame * 1e-6


def test_short_bursts_far_apart_recover():
    times = np.append(STEPS[:60] * 1e-6, 3600 + STEPS[60:120] * 1e-6)
    found = angie.recover(times, np.sin(2 * np.pi * 312_345 * times), model="tones")
    assert found.tones[0].frequency_hz == pytest.approx(312_345, rel=1e-5)
