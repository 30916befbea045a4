"""A result's own estimate of its error, against the truth at every step."""

import re

import numpy as np
import pytest
from scipy import signal
from scipy.interpolate import CubicSpline

import angie
from angie import Recording, Trigger
from support import EXPERIMENT_1, waveforms
from support.waveforms import error_db, noisy


def judged(read, rate="100kHz", min_gap="5us", generator="angie-loop", **options):
    """The recovery of what a converter would read, its true error, and its estimate, in dB."""
    spec = angie.Spec("1ms", "1us", rate, min_gap)
    steps = angie.generate(spec, len(read) // 1000, generator, seed=1).steps_played() - 1
    found = angie.recover(steps * 1e-6, read[steps], grid="1us", **options)
    every = np.arange(steps[0], steps[-1] + 1)
    true = error_db(found.waveform(every * 1e-6), read[every])
    return found, true, 20 * np.log10(found.waveform_error)


def reading(make, frames=6, seed=1, noise=0.01):
    rng, steps = np.random.default_rng(seed), np.arange(1000 * frames)
    return noisy(rng, make(rng, steps * 1e-6).real, steps, noise)


@pytest.mark.slow
@pytest.mark.parametrize("kind", waveforms.KINDS | waveforms.HARD_KINDS)
def test_the_estimate_is_near_the_truth_and_poor_results_warn(kind):
    found, true, estimate = judged(reading((waveforms.KINDS | waveforms.HARD_KINDS)[kind]))
    assert -15 < true - estimate < 6 and found.left_out == 0
    if true > -16.5:
        assert "waveform may be off" in found.warnings[0]
    if true < -30:
        assert found.warnings == ()


def test_the_noise_is_included():
    _, true, estimate = judged(reading(waveforms.ten_tones, noise=0.05))
    assert (true, estimate) == pytest.approx((-26, -26), abs=1.5)


@pytest.mark.slow
@pytest.mark.parametrize("carrier", [130e3, 217e3, 402e3])
def test_near_the_converters_limit_the_aliases_are_named(carrier):
    read = reading(lambda rng, times: waveforms.channel(rng, times, carrier), 12)
    found, true, estimate = judged(read, "89kHz", "11us", model="bands")
    assert true - estimate < 6 and estimate > -16 and found.held_out_error < 0.1
    (warning,) = found.warnings
    assert warning.startswith("do not trust") and "mean rate of 64 kHz or less" in warning
    named = [1e3 * float(each) for each in re.findall(r"([\d.]+) kHz", warning)[:5]]
    assert min(abs(each - carrier) for each in named) < 6e3
    found, true, _ = judged(read, "64kHz", "11us", model="bands")
    assert true < -35 and found.warnings == ()


def test_even_samples_on_a_finer_grid_cannot_vouch_for_the_steps_between():
    steps = np.arange(1, 200) * 10
    found = angie.recover(Recording(EXPERIMENT_1, steps, np.sin(2 * np.pi * 0.412 * steps)))
    assert found.waveform_error > 1 and "aliases at 88 kHz, 112 kHz" in found.warnings[-1]
    assert angie.recover(found.times, found.values).waveform_error < 1e-3


def test_a_short_burst_beside_a_tone_is_not_passed_over():
    read = reading(lambda rng, times: waveforms.tone_and_burst(rng, times, 30e-6), 4)
    found, true, estimate = judged(read, model="tones")
    assert true > -16 and true - estimate < 6 and not found.sparse
    assert "a short event from" in found.warnings[0]


@pytest.mark.slow
def test_a_pause_counts_for_an_interpolated_signal():
    read = reading(waveforms.channel)
    steps = angie.generate(EXPERIMENT_1, 6, seed=1).steps_played() - 1
    steps = steps[np.abs(steps - 3000) > 1000]
    found = angie.recover(steps * 1e-6, read[steps], model="bands")
    assert 0.4 < found.waveform_error < 1.1 and "no samples for 2" in found.warnings[-1]


@pytest.mark.slow
@pytest.mark.parametrize("pole", [0.9, 0.995])
def test_low_pass_noise_is_not_periodic_nor_behind_plain_interpolation(pole):
    read = signal.lfilter([1], [1, -pole], np.random.default_rng(2).normal(size=4000))
    found, true, _ = judged(read, "250kHz", "2us")
    steps, every = np.rint(found.times * 1e6).astype(int), np.arange(10, 3990)
    plain = np.interp(every, steps, read[steps]), CubicSpline(steps, read[steps])(every)
    assert found.model in ("bands", "varying")
    assert true < min(error_db(each, read[every]) for each in plain) + 1.5


@pytest.mark.slow
def test_a_square_waves_frequency_is_within_its_stated_error():
    rng, times, scores = np.random.default_rng(1), np.arange(200) * 50e-9, []
    for hertz in rng.uniform(400e3, 460e3, 12):
        values = waveforms.ideal_wave(rng, times, hertz) + rng.normal(0, 0.01, 200)
        details = angie.recover(times, values, model="periodic", max_tones=8).details
        scores.append((details["fundamental_hz"] - hertz) / details["fundamental_error_hz"])
    assert 0.3 < np.sqrt(np.mean(np.square(scores))) < 1.5


@pytest.mark.parametrize("frames", [4, 40])
def test_folded_frames_know_their_error(frames):
    rng = np.random.default_rng(1)
    steps = angie.generate(EXPERIMENT_1, frames, seed=1).steps_played()
    wave = signal.lfilter([1], [1, -0.98], rng.normal(size=1000))
    values = noisy(rng, wave, (steps - 1) % 1000, 0.03)
    folded = angie.fold(Recording(EXPERIMENT_1, steps, values, trigger=Trigger(0, 1e-8)))
    true = error_db(folded.values, noisy(rng, wave, np.arange(1000), 0.03))
    assert 20 * np.log10(folded.waveform_error) == pytest.approx(true, abs=3)


def test_with_every_step_sampled_the_error_is_known():
    times = np.arange(600) * 1e-6
    values = np.random.default_rng(1).normal(size=600) * np.exp(-times / 2e-5)
    found = angie.recover(times, values, model="bands", keep_all=True)
    true = (found.waveform(times) - values).std() / values.std()
    assert found.waveform_error == pytest.approx(true, rel=0.1)


def test_ringing_is_traced_back_past_a_sample_that_falls_on_a_zero():
    steps = angie.generate(EXPERIMENT_1, 4, seed=1).steps_played()
    grid = np.arange(4001)
    since = grid - steps[100] + 1
    truth = np.sin(0.9 * (grid - steps[102])) * np.exp(-since / 500) * (since >= 0)
    truth += 1e-3 * np.random.default_rng(1).normal(size=len(grid))
    truth[steps[100:102]] *= 0.1 / np.abs(truth[steps[100:102]]).max()  # too quiet to be the onset
    found = angie.recover(steps * 1e-6, truth[steps], model="damped", keep_all=True)
    assert found.details["start_s"] < steps[100] * 1e-6


@pytest.mark.slow
@pytest.mark.parametrize("seed", range(3))
def test_a_slow_sound_with_a_quick_onset_is_rebuilt_as_well_as_a_spline_does(seed):
    spec, grid = angie.Spec("1ms", "1us", "250kHz", "2us"), np.arange(3001)
    steps = angie.generate(spec, 3, seed=seed).steps_played()
    onset = 0.3 * np.sin(0.45 * grid) * np.exp(-(((grid - 40) / 20) ** 2))
    truth = onset + np.sin(0.05 * grid) * np.exp(-grid / 4000) * np.minimum(grid / 200, 1)
    found, every = angie.recover(steps * 1e-6, truth[steps], model="bands"), grid[10:-10]
    spline = waveforms.error_db(CubicSpline(steps, truth[steps])(every), truth[every])
    assert waveforms.error_db(found.waveform(every * 1e-6), truth[every]) < spline + 2


@pytest.mark.slow
def test_a_slow_signal_keeps_no_alias_where_the_gaps_are_even():
    steps = np.arange(4000)
    read = np.sin(0.15 * steps) * (1.5 + np.tanh(np.sin(steps / 300) * 9)) + np.sin(0.02 * steps)
    read = noisy(np.random.default_rng(1), read, steps, 0.001)
    _, true, _ = judged(read, "490kHz", "2us", "angie", model="bands")
    assert true < -45
