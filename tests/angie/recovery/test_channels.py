import math

import numpy as np
import pytest

import angie
from support import EXPERIMENT_1, waveforms

GRID = np.arange(4001) * 1e-6


def steps_of(frames, seed=1):
    return angie.generate(EXPERIMENT_1, frames, seed=seed).steps_played()


def tone(hertz, times, phase=0.0):
    return np.cos(2 * np.pi * hertz * times + phase)


def test_each_channel_keeps_its_own_tones_and_shares_the_frequencies():
    steps, rng = steps_of(4), np.random.default_rng(1)
    voltage = 1 + tone(412_345, GRID, 0.3) + 0.2 * tone(77e3, GRID)
    current = 0.5 * tone(412_345, GRID, 0.3 - 0.6) + 0.3 * tone(201e3, GRID)
    truth = np.column_stack([voltage, current])
    values = truth[steps] + rng.normal(0, 0.01, (len(steps), 2))
    found = angie.recover(angie.Recording(EXPERIMENT_1, steps, values))
    first, second = ([each.frequency_hz for each in one.tones] for one in found.channels)
    assert first == pytest.approx([412_345, 77e3], abs=3) and first[0] == second[0]
    assert second == pytest.approx([412_345, 201e3], abs=3)
    (shared,) = found.details["shared_tones"]
    assert shared["amplitudes"] == pytest.approx([1, 0.5], abs=0.003)
    assert shared["relative_phases"] == pytest.approx([0, -0.6], abs=0.005)
    assert np.abs(found.waveform(GRID) - truth).max() < 0.01
    assert found.waveform_error == max(each.waveform_error for each in found.channels)


def test_a_tone_lost_in_one_channels_noise_is_measured_at_the_others_frequency():
    scores, alone = [], 0
    for seed in range(12):
        times, rng = steps_of(5, seed) * 1e-6, np.random.default_rng(seed)
        hertz, lead = rng.uniform(1e4, 4.9e5), rng.uniform(-3, 3)
        strong = tone(hertz, times) + rng.normal(0, 0.02, 500)
        weak = 0.3 * tone(hertz, times, lead) + rng.normal(0, 1, 500)
        alone += len(angie.recover(times, weak, model="tones").tones)
        found = angie.recover(times, np.column_stack([strong, weak]), model="tones")
        for shared in found.details["shared_tones"]:
            miss = math.remainder(shared["relative_phases"][1] - lead, math.tau)
            scores.append(miss / shared["phase_errors"][1])
    assert len(scores) >= 11 and alone <= 6
    assert 0.5 < np.sqrt(np.mean(np.square(scores))) < 1.6


def test_a_tone_too_weak_for_any_one_channel_is_found_by_eight():
    times, rng = steps_of(5) * 1e-6, np.random.default_rng(2)
    values = 0.19 * tone(123e3, times[:, None], np.arange(8)) + rng.normal(0, 1, (500, 8))
    assert not any(angie.recover(times, each, model="tones").tones for each in values.T)
    found = angie.recover(times, values, model="tones")
    hertz = [each.frequency_hz for one in found.channels for each in one.tones]
    assert len(hertz) >= 3 and hertz == pytest.approx([123e3] * len(hertz), abs=50)


def test_iq_gives_a_frequency_its_sign():
    steps = steps_of(1)
    values = 1.65 + tone(-400e3, GRID[steps, None], np.array([0, -np.pi / 2]))
    found = angie.recover(angie.Recording(EXPERIMENT_1, steps, values), iq=True)
    ((hertz, amplitude),) = ((each.frequency_hz, each.amplitude) for each in found.tones)
    assert (hertz, amplitude, found.offset) == pytest.approx((-400e3, 1, 1.65 + 1.65j))
    assert found.channels == ()
    with pytest.raises(angie.InputError, match="joins two channels, and these samples have 1 ch"):
        angie.recover(GRID[steps], values[:, 0], iq=True)


def test_a_bad_sample_is_put_down_to_its_channel_and_a_silent_one_is_no_error():
    steps = steps_of(2)
    values = np.column_stack([tone(5e4, GRID[steps]), tone(5e4, GRID[steps], 1), np.ones(200)])
    values[50, 1] = -999
    found = angie.recover(GRID[steps], values)
    assert [each.left_out for each in found.channels] == [0, 1, 0] and found.left_out == 1
    assert [text[:21] for text in found.warnings] == ["channel 1: left out 1"]
    (shared,) = found.details["shared_tones"]
    assert shared["relative_phases"] == [0, pytest.approx(1, abs=1e-5), None]


def test_triggered_channels_are_folded_each():
    steps, trigger = steps_of(3), angie.Trigger(0.0, 1e-7)
    ramp = (steps - 1) % 1000 / 1000
    recording = angie.Recording(EXPERIMENT_1, steps, np.c_[ramp, -ramp], trigger=trigger)
    assert angie.fold(recording).waveform([501e-6]) == pytest.approx(np.array([[0.5, -0.5]]))


@pytest.mark.slow
def test_threads_change_nothing_and_a_long_recording_follows_a_channel_that_moves():
    rng, grid = np.random.default_rng(3), np.arange(150_000) * 1e-6
    truth = waveforms.channel(rng, grid, 100e3).real
    truth[90_000:] = 0.8 * waveforms.channel(rng, grid[90_000:], 330e3).real
    steps = steps_of(150) - 1
    values = waveforms.noisy(rng, truth, steps)
    one, three = (
        angie.recover(grid[steps], values, model="bands", threads=count).waveform(grid)
        for count in (1, 3)
    )
    assert (one == three).all()
    for part in slice(1000, 85_000), slice(122_000, 149_000):
        assert waveforms.error_db(one[part], truth[part]) < -38


def test_the_waveform_takes_the_kind_of_times_that_were_given():
    after = steps_of(1).astype("m8[ms]")
    dates, values = np.datetime64("2024-03-05") + after, tone(217, steps_of(1) * 1e-3)
    found = angie.recover(dates, values)
    assert found.waveform(dates) == pytest.approx(values, abs=1e-5)
    assert found.waveform(after - after[0]) == pytest.approx(values, abs=1e-5)
