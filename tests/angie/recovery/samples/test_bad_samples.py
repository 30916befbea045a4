"""Bad samples do not become signal, and real events are not taken for bad samples."""

import numpy as np
import pytest
from scipy import signal

import angie
from angie import Recording, Trigger
from support import EXPERIMENT_1, waveforms
from support.faults import FAULTS, clipping
from support.waveforms import error_db, noisy

GRID = np.arange(8001) * 1e-6
TONE = 1.65 + 0.01 * np.sin(2 * np.pi * 412_345 * GRID)


@pytest.fixture(scope="module")
def steps():
    return angie.generate(EXPERIMENT_1, 8, seed=2).steps_played()


@pytest.fixture
def rng():
    return np.random.default_rng(3)


def error(found, truth):
    return error_db(found.waveform(GRID[20:-20]), truth[20:-20])


@pytest.mark.slow
@pytest.mark.parametrize("fault", FAULTS)
@pytest.mark.parametrize("kind", ["ten tones", "one channel"])
def test_the_result_is_that_of_the_good_samples(steps, rng, kind, fault):
    truth = waveforms.KINDS[kind](rng, GRID).real
    times, values, is_good = FAULTS[fault](rng, GRID[steps], noisy(rng, truth, steps))
    found = angie.recover(times, values, model="tones" if kind == "ten tones" else "bands")
    np.testing.assert_allclose(found.times, times[is_good])
    assert found.left_out == np.count_nonzero(~is_good) and error(found, truth) < -38
    (warning,) = found.warnings
    assert warning.startswith(f"left out {found.left_out} ")


def test_one_code_is_named_and_one_flag_keeps_it(steps, rng):
    values = noisy(rng, TONE, steps)
    values[0] = 3.3
    found = angie.recover(GRID[steps], values)
    assert (found.model, found.left_out) == ("tones", 1) and error(found, TONE) < -55
    assert f"1 glitch (3.3 at {steps[0]} µs)" in found.warnings[0]
    assert "real spike" in found.warnings[0] and "`keep_all=True`" in found.warnings[0]
    kept = angie.recover(GRID[steps], values, model="tones", keep_all=True)
    assert (kept.left_out, len(kept.times)) == (0, len(steps)) and kept.waveform_error > 0.5


@pytest.mark.parametrize(
    ("marker", "at"),
    [
        (-999, np.s_[300]),
        (-9999, np.s_[100:400]),
        (65535, np.s_[::3]),
        (0, np.s_[500:540]),
        (np.nan, np.s_[7::50]),
        (9.9e37, np.s_[:2]),
    ],
)
def test_markers_alone_or_in_runs(steps, rng, marker, at):
    values = noisy(rng, TONE, steps)
    values[at] = marker
    count = np.size(values[at])
    found, psd = angie.recover(GRID[steps], values), angie.spectrum(GRID[steps], values)
    assert found.left_out == psd.left_out == count and error(found, TONE) < -50
    assert "no-data marker" in found.warnings[0] and found.warnings[0] in psd.warnings
    assert psd.power == pytest.approx(TONE.var(), rel=0.1)


@pytest.mark.parametrize("share", [0.02, 0.4])
def test_a_clipped_tone_has_no_false_harmonics(steps, rng, share):
    codes = np.rint(1e5 * noisy(rng, TONE, steps, 0.001))
    times, values, is_good = clipping(rng, GRID[steps], codes, share, both=True)
    found = angie.recover(times, values)
    (tone,) = found.tones
    assert tone.amplitude == pytest.approx(1000, abs=0.5) and "clipped" in found.warnings[0]
    assert found.left_out >= np.count_nonzero(~is_good)


def test_clipping_costs_the_spectrum_less_than_keeping_or_dropping_those_samples(rng):
    sections = signal.butter(8, [0.2, 0.3], "band", output="sos")
    truth, times = signal.sosfilt(sections, rng.normal(size=20_000)), np.arange(20_000)
    _, values, is_good = clipping(rng, times, truth, both=True)
    ours = angie.spectrum(times, values)
    kept = angie.spectrum(times, values, keep_all=True)
    dropped = angie.spectrum(times[is_good], values[is_good])
    false = [each.density[each.frequencies > 0.2].mean() for each in (ours, kept, dropped)]
    assert ours.left_out == 400 and false[0] < false[1] < false[2] / 5


def pulses(width):
    return 1.0 * (width * 2345.6 > (GRID * 2345.6) % 1)


@pytest.mark.slow
@pytest.mark.parametrize("noise", [0, 0.01])
@pytest.mark.parametrize(
    "truth",
    [
        signal.square(2 * np.pi * 3456.7 * GRID),
        signal.lfilter([0.1], [1, -0.9], signal.square(2 * np.pi * 1234.5 * GRID, 0.2)),
        np.convolve(pulses(30e-6), np.ones(5) / 5, "same"),
        TONE + pulses(5e-6),
        TONE + np.exp(-(((GRID - 3e-3) / 12e-6) ** 2)),
        TONE + np.sin(1e6 * GRID) * (np.abs(GRID - 5e-3) < 15e-6),
        np.cos(2e6 * GRID) * np.exp(-GRID / 60e-6),
        np.sin(2 * np.pi * 4e5 * GRID),
    ],
    ids=["square", "rounded", "flat pulses", "needles", "spike", "burst", "ringing", "five levels"],
)
def test_what_is_signal_stays(steps, rng, truth, noise):
    values = np.round(noisy(rng, truth, steps, noise), 4)
    assert angie.spectrum(GRID[steps], values).left_out == 0
    assert angie.recover(GRID[steps], values, max_tones=12).left_out == 0


def test_a_burst_stays_though_only_one_of_its_samples_is_out_of_range(steps, rng):
    values = noisy(rng, TONE, steps)
    values[400:403] = 1.65 + np.array([-0.009, 0.04, 0.005]) * np.sign(1.65 - values[400:403])
    assert angie.spectrum(GRID[steps], values).left_out == 1
    found = angie.recover(GRID[steps], values, model="tones")
    assert found.left_out == 0 and "a short event" in found.warnings[0]


def test_what_cannot_be_told_is_kept_with_a_warning(steps, rng):
    values = noisy(rng, TONE, steps)
    values[rng.choice(400, 50, replace=False) * 2] += rng.normal(1, 0.05, 50)
    psd = angie.spectrum(GRID[steps], values)
    assert psd.left_out == 0 and "cannot tell whether they are glitches" in psd.warnings[0]


def test_a_glitch_in_triggered_frames_goes_and_a_spike_of_one_step_stays(rng):
    steps = angie.generate(EXPERIMENT_1, 40, seed=1, balance=True).steps_played()
    wave = np.sin(np.arange(1000) / 20) + 9 * (np.arange(1000) == 500)
    values = wave[(steps - 1) % 1000] + rng.normal(0, 0.01, len(steps))
    values[77] = -50
    recording = Recording(EXPERIMENT_1, steps, values, trigger=Trigger(0, 1e-8))
    folded = angie.fold(recording)
    assert folded.left_out == 1 and folded.values == pytest.approx(wave, abs=0.05)
    assert angie.fold(recording, keep_all=True).values.min() < -10


@pytest.mark.parametrize("count", [30, 100, 300])
def test_a_tone_in_step_with_the_grid_has_few_levels_and_none_is_a_glitch(steps, count):
    for period in 2.5, 3, 4, 5, 6, 8, 10:
        for phase in 0, 0.3, np.pi / 2:
            values = np.cos(2 * np.pi * steps[:count] / period + phase).round(3)
            found = angie.recover(GRID[steps[:count]], values, grid="1us", model="tones")
            assert (found.left_out, found.warnings) == (0, ()), (period, phase)
