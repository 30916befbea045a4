import numpy as np
import pytest

import angie
from angie.recovery import compare, recover
from support import CASE_A, CASE_C, CASE_D, EXPERIMENT_1

AMPLITUDES = [1, 0.7, 0.4, 0.2]


def instants(seed, frames=1, spec=EXPERIMENT_1, **options):
    return angie.generate(spec, frames, seed=seed, **options).times_played()


def sampled(times, frequencies, amplitudes=AMPLITUDES, *, seed=0, offset=0.0, noise=0.01):
    rng = np.random.default_rng(seed)
    angles = 2 * np.pi * np.outer(times, frequencies) + rng.uniform(0, 7, len(frequencies))
    return offset + np.cos(angles) @ amplitudes + rng.normal(0, noise, len(times))


def assert_found(found, frequencies, amplitudes=AMPLITUDES, hertz=100):
    assert found.sparse
    assert [tone.frequency_hz for tone in found.tones] == pytest.approx(frequencies, abs=hertz)
    assert [tone.amplitude for tone in found.tones] == pytest.approx(amplitudes, rel=0.1)


@pytest.mark.parametrize("seed", range(20))
def test_four_tones_anywhere_from_one_frame(seed):
    rng, times = np.random.default_rng(seed), instants(seed)
    # Whole kilohertz apart, less a fraction: tones much closer than a bin are beyond one frame.
    frequencies = 1000 * (rng.choice(499, 4, replace=False) + rng.uniform(0.75, 1.25, 4))
    offset = rng.uniform(-3, 3)
    found = recover(times, sampled(times, frequencies, seed=seed, offset=offset), grid="1us")
    assert_found(found, frequencies)
    assert found.offset == pytest.approx(offset, abs=0.02)
    assert 0.006 < found.residual < 0.015


@pytest.mark.parametrize("seed", range(3))
@pytest.mark.parametrize(
    ("frequencies", "offset"),
    [
        ([200e3, 91e3, 333e3, 200.7e3], 1.5),
        ([200e3, 201e3, 202e3, 203e3], 1.5),
        ([700, 91e3, 499.5e3, 333e3], 1.5),
        ([250, 499.75e3, 91e3, 333e3], 0),
        ([100e3, 200e3, 300e3, 400e3], 1.5),
    ],
    ids=["pair", "cluster", "ends", "slow", "multiples of the rate"],
)
def test_hard_places(frequencies, offset, seed):
    times = instants(seed)
    values = sampled(times, frequencies, seed=seed, offset=offset)
    assert_found(recover(times, values), frequencies)


@pytest.mark.parametrize("seed", [9, 28, 41, 42])
def test_ten_equal_tones_whose_tallest_peak_misleads(seed):
    """A search that tries only the tallest peak, or that gives up early, loses each of these."""
    rng, times = np.random.default_rng(seed), instants(seed)
    frequencies = 1000 * (rng.choice(499, 10, replace=False) + rng.uniform(0.75, 1.25, 10))
    found = recover(times, sampled(times, frequencies, np.ones(10), seed=seed), grid="1us")
    tones = sorted(tone.frequency_hz for tone in found.tones)
    assert tones == pytest.approx(sorted(frequencies), abs=100)


@pytest.mark.slow
def test_tones_that_take_four_thousand_samples_to_stand_out():
    """N·a²/4σ² is 31 for the weak ones, and it takes 17 to tell a tone from the noise."""
    times, frequencies = instants(1, 41), [31e3, 122e3, 213e3, 304e3, 400e3, 495e3]
    values = sampled(times, frequencies, [0.014, 0.014, 0.014, 0.014, 1, 0.014], noise=0.08)
    tones = sorted(tone.frequency_hz for tone in recover(times, values).tones)
    assert tones == pytest.approx(frequencies, abs=10)


@pytest.mark.slow
def test_thirteen_tones_from_one_frame():
    right = 0
    for seed, times in enumerate(angie.generate(EXPERIMENT_1, 20, seed=1).times):
        rng = np.random.default_rng(seed)
        frequencies = 1000 * np.sort(rng.choice(498, 13, replace=False) + rng.uniform(1, 1.4, 13))
        found = recover(times, sampled(times, frequencies, rng.uniform(0.5, 1, 13), noise=0.02))
        tones = sorted(tone.frequency_hz for tone in found.tones)
        right += tones == pytest.approx(frequencies, abs=100)
    assert right >= 17


@pytest.mark.slow
def test_a_tone_that_takes_a_hundred_thousand_samples_to_stand_out():
    times, frequencies = instants(1, 1000), [123_456.7, 333_333.3]
    found = recover(times, sampled(times, frequencies, [1, 0.004], noise=0.08))
    assert [tone.frequency_hz for tone in found.tones] == pytest.approx(frequencies, abs=0.3)
    assert found.tones[1].amplitude == pytest.approx(0.004, abs=0.0012)


@pytest.mark.slow
@pytest.mark.parametrize(("frames", "bins"), [(1000, 1), (20, -3)])
def test_a_drifting_tone_is_listed_once(frames, bins):
    times, span = instants(1, frames), frames * 1e-3
    values = np.cos(2 * np.pi * (200e3 * times + bins * (times / span) ** 2 / 2))
    found = recover(times, values + np.random.default_rng(1).normal(0, 0.01, len(times)))
    assert_found(found, [200e3 + bins / span / 2], [1], hertz=0.05 / span)
    assert found.tones[0].drift_hz == pytest.approx(bins / span, rel=0.1)
    (warning,) = found.warnings
    assert "drifts" in warning and found.residual < 0.015


def test_nearly_regular_patterns_with_tall_sidelobes():
    frequencies = [412e3, 13.3e3, 250.5e3, 377e3]
    for seed in range(3):
        times = instants(seed, generator="angie", variance=0.01)
        assert_found(recover(times, sampled(times, frequencies, seed=seed)), frequencies)


def test_without_noise_the_waveform_is_exact_between_the_samples():
    times, between = instants(1), np.linspace(0, 1e-3, 777)
    frequencies = [412345.6, 412545.6, 123.4, 77777.7]
    found = recover(times, sampled(times, frequencies, offset=2, noise=0))
    assert_found(found, frequencies, hertz=0.1)
    truth = sampled(between, frequencies, offset=2, noise=0)
    np.testing.assert_allclose(found.waveform(between), truth, atol=1e-4)


def test_the_standard_errors_match_the_scatter():
    times = instants(1)
    found = [recover(times, sampled(times, [321e3], [1], seed=n)).tones[0] for n in range(40)]
    frequency = [(tone.frequency_hz - 321e3) / tone.frequency_error_hz for tone in found]
    amplitude = [(tone.amplitude - 1) / tone.amplitude_error for tone in found]
    assert np.sqrt(np.mean(np.square([frequency, amplitude]), axis=1)) == pytest.approx(1, abs=0.3)


@pytest.mark.parametrize("frequencies", [[200e3, 200.15e3], [200e3, 250]])
def test_a_vague_amplitude_gets_a_warning(frequencies):
    times = instants(1)
    found = recover(times, sampled(times, frequencies, [1, 0.5]))
    assert "may be off by 10%" in found.warnings[0]


@pytest.mark.parametrize("kind", ["noise", "chirp", "forty tones"])
def test_a_signal_that_is_not_sparse_gets_a_warning(kind):
    times, rng = instants(1), np.random.default_rng(1)
    values = {
        "noise": rng.normal(size=100),
        "chirp": np.cos(2 * np.pi * 2e8 * times**2),
        "forty tones": sampled(times, rng.uniform(0, 5e5, 40), np.ones(40)),
    }[kind]
    found = recover(times, values)
    assert not found.sparse and found.residual > 0.5
    assert "not sparse" in found.warnings[0]


def test_a_constant_is_an_offset_and_no_tone():
    found = recover(instants(1), np.full(100, 1.65))
    assert (found.tones, found.offset, found.residual) == ((), pytest.approx(1.65), 0)


def test_the_floor_and_the_count_limit_the_tones():
    times = instants(1)
    values = sampled(times, [400e3, 123e3], [1, 3e-4], noise=1e-6)
    found = recover(times, values)
    assert_found(found, [400e3], [1])
    assert "0.0003 at 123 kHz" in found.warnings[0] and "`floor=0.000" in found.warnings[0]
    assert recover(times, np.rint(2000 * sampled(times, [400e3], [1], noise=0))).warnings == ()
    assert_found(recover(times, values, floor=0), [400e3, 123e3], [1, 3e-4])
    assert_found(recover(times, values, floor=0, max_tones=1), [400e3], [1])


def test_a_long_recording_with_lost_samples():
    times = np.delete(instants(1, 3000), np.s_[120_000:180_000])
    frequencies = [400e3, 400e3 + 0.3, 50, 499.9e3]
    assert_found(recover(times, sampled(times, frequencies, offset=1)), frequencies, hertz=0.01)


@pytest.mark.slow
def test_a_long_recording_resolves_what_its_start_cannot():
    times = np.sort(np.random.default_rng(1).choice(10**9, 100_000, replace=False)) * 1e-6
    frequencies = [400e3, 400e3 + 0.001]
    found = recover(times, sampled(times, frequencies, [1, 0.5]), grid="1us")
    assert_found(found, frequencies, [1, 0.5], hertz=1e-5)


@pytest.mark.parametrize("spec", [CASE_A, CASE_C, CASE_D, angie.Spec("1ms", "250/3 ns", "1e5")])
def test_the_grid_is_inferred_from_printed_times(spec):
    times, top = instants(2, spec=spec), float(1 / (2 * spec.grid))
    printed = [float(f"{time:.6e}") for time in times]
    found = recover(printed, sampled(times, [0.9 * top], [1]))
    assert found.grid_s == pytest.approx(float(spec.grid), rel=1e-6)
    assert_found(found, [0.9 * top], [1], hertz=0.1 / float(spec.duration))


def test_times_off_any_grid_need_a_highest_frequency():
    times = np.random.default_rng(1).uniform(5, 5.001, 100)  # in no order, and far from zero
    values = sampled(times, [812e3, 3e3], [1, 0.5])
    with pytest.raises(angie.InputError, match="`max_frequency`"):
        recover(times, values)
    assert_found(recover(times, values, max_frequency="1MHz"), [812e3, 3e3], [1, 0.5])
    assert "off the grid" in recover(times, values, grid="500ns").warnings[0]


def test_regular_times_see_less_than_their_grid():
    times = np.arange(100) * 1e-5
    values = sampled(times, [412e3], [1])
    for options in ({"grid": "1us"}, {"max_frequency": "500kHz"}):
        found = recover(times, values, **options)
        assert_found(found, [12e3], [1])
        assert "50 kHz" in found.warnings[0]


@pytest.mark.parametrize(
    ("times", "values", "options", "message"),
    [
        (range(7), range(7), {}, "8 samples or more"),
        (range(9), range(8), {}, "one length"),
        (range(9), ["a"] * 9, {}, "real numbers"),
        (range(9), [np.nan] * 9, {}, "sample 1 has the value nan"),
        ([2] * 9, range(9), {}, "every sample has the time 2"),
        (range(9), range(9), {"grid": 0}, "more than zero"),
        (range(9), range(9), {"grid": 100}, "does not go with"),
        (range(9), range(9), {"max_tones": 0}, "max tones"),
        (range(9), range(9), {"floor": 2}, "floor"),
        (np.sqrt(np.arange(50)), range(50), {"max_frequency": "1THz"}, "`max_frequency` of"),
    ],
    ids=range(10),
)
def test_bad_input_is_refused(times, values, options, message):
    with pytest.raises(angie.InputError, match=message):
        recover(times, values, **options)


def test_uniform_sampling_aliases_where_random_sampling_does_not():
    tones = [("412kHz", 1), (173e3, 0.5)]
    result = compare(EXPERIMENT_1, tones)
    assert_found(result.random, [412e3, 173e3], [1, 0.5])
    assert_found(result.uniform, [12e3, 27e3], [1, 0.5])
    assert len(result.random.times) == len(result.uniform.times) == 100
    noise = result.random.values - result.signal(result.random.times)
    assert noise.std() == pytest.approx(0.01, rel=0.3)
    frequencies, heights = result.uniform.spectrum(500e3)
    assert heights[np.abs(frequencies - 312e3) < 300].max() == pytest.approx(1, abs=0.05)


def test_a_comparison_plays_a_bank_in_a_loop():
    bank = angie.generate(EXPERIMENT_1, 2, "ars", 0.1, seed=1)
    steps = np.rint(compare(bank, [(1e5, 1)], frames=3).random.times * 1e6)
    expected = [1000 * frame + int(n) for frame in range(3) for n in bank.points[frame % 2] if n]
    assert steps.tolist() == expected
    with pytest.raises(angie.InputError, match="below 500 kHz"):
        compare(bank, [("600kHz", 1)])


def test_arrays_that_a_cast_would_misread_are_refused():
    steps = np.arange(100)
    with pytest.raises(angie.InputError, match="in seconds"):
        recover(steps.astype("timedelta64[M]"), steps % 3)
    with pytest.raises(angie.InputError, match=r"sample 6 .*leave that sample out"):
        recover(steps, np.where(steps == 5, np.nan, steps % 3), keep_all=True)
