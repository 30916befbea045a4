from functools import cache

import numpy as np
import pytest
from scipy import signal

import angie

STEPS, RATE = 10**6, 1e6


@cache
def steps(min_gap):
    spec = angie.Spec("1ms", "1us", "100kHz", min_gap=min_gap)
    return angie.generate(spec, 1000, seed=3).steps_played(1000).astype(int) - 1


@cache
def noise(kind):
    white = np.random.default_rng(5).normal(size=STEPS)
    if kind == "falling":
        return signal.lfilter([1], [1, -0.6], white)
    if kind == "notched":
        return signal.lfilter([1, 0, 0, 0.8], [1], white)
    return signal.sosfilt(signal.cheby1(4, 1, [230e3, 270e3], "band", fs=RATE, output="sos"), white)


def welch(values, psd, **options):
    """SciPy's estimate from every step, with a window of the same noise bandwidth."""
    bins = round(RATE / psd.resolution_hz)
    options |= {"nperseg": 3 * bins // 2, "nfft": 3 * bins, "detrend": False}
    density = signal.welch(values - values.mean(), RATE, return_onesided=False, **options)[1][::3]
    return np.fft.fftshift(density) if np.iscomplexobj(values) else 2 * density[: bins // 2 + 1]


def error_db(psd, values):
    truth = welch(values, psd)
    return 10 * np.log10(np.sum((psd.density - truth) ** 2) / np.sum(truth**2))


def sampled(values, at, **options):
    return angie.spectrum(at / RATE, values[at], **options)


@pytest.mark.slow
@pytest.mark.parametrize("kind", ["falling", "notched", "band"])
def test_coloured_noise_matches_welch_of_every_step(kind):
    psd = sampled(noise(kind) + 100, steps("1us"), grid="1us", resolution="10kHz")
    assert error_db(psd, noise(kind)) < -18 and psd.warnings == ()
    np.testing.assert_array_equal(psd.frequencies, 1e4 * np.arange(51))
    assert psd.offset == pytest.approx(100, abs=0.05)
    assert np.trapezoid(psd.density, psd.frequencies) == pytest.approx(noise(kind).var(), rel=0.03)


def test_it_warns_only_when_the_min_gap_hides_the_answer():
    (warning,) = sampled(noise("falling"), steps("5us")).warnings
    assert "min gap hides" in warning and "5 µs" in warning
    psd = sampled(noise("band"), steps("5us"))
    assert psd.warnings == () and error_db(psd, noise("band")) < -20
    assert sampled(noise("band"), steps("5us")[:2000], grid="1us").warnings == ()


def test_the_error_of_the_other_lags_does_not_pass_for_knowing_an_unseen_one():
    values = signal.lfilter([1, -0.9], [1, -0.4, 0.45], np.random.default_rng(5).normal(size=STEPS))
    psd = sampled(values, steps("2us"), grid="1us", resolution="10kHz")
    assert error_db(psd, values) > -17 and "min gap hides" in psd.warnings[0]


def test_it_names_other_causes_of_doubt():
    assert "record for longer" in sampled(noise("falling"), steps("1us")[:2000]).warnings[-1]
    looped = (np.arange(0, STEPS, 50)[:, None] + [0, 1, 12, 30]).ravel()
    assert "patterns hide" in sampled(noise("falling"), looped).warnings[0]


def test_the_floor_is_twice_what_the_sampling_adds():
    white = np.random.default_rng(6).normal(size=STEPS)
    psd = sampled(white, steps("1us"), resolution="2kHz")
    assert 2 * psd.density.std() == pytest.approx(psd.noise_floor, rel=0.2)


@pytest.mark.parametrize("resolution", ["10kHz", "500Hz"])  # by pairs, and by segments
def test_a_tone_keeps_its_power_and_its_side(resolution):
    values = 2 * np.exp(-2j * np.pi * 0.31234 * np.arange(STEPS))
    psd = sampled(values, steps("1us")[:40_000], resolution=resolution)
    near = np.abs(psd.frequencies + 312_340) < 3 * psd.resolution_hz
    assert psd.density[near].sum() * psd.resolution_hz == pytest.approx(4, rel=0.08)
    assert psd.frequencies[[0, -1]].tolist() == [-5e5, 5e5 - psd.resolution_hz]


def test_complex_noise_with_lost_samples():
    values = noise("falling") * np.exp(1j * np.arange(STEPS))
    at = steps("1us")
    psd = sampled(values, at[at % 50_000 > 9000])
    assert error_db(psd, values) < -18 and psd.warnings == ()


def test_uniform_samples_give_welch_itself():
    values = noise("band")[:5000]
    psd = sampled(values, np.arange(5000), resolution="5kHz")
    np.testing.assert_allclose(psd.density, welch(values, psd, noverlap=225), rtol=1e-3, atol=1e-20)
    assert psd.noise_floor == 0


def test_a_constant_has_no_density_and_repeats_are_averaged():
    psd = angie.spectrum(np.repeat(np.arange(100), 2), np.tile([1, 2], 100))
    assert not psd.density.any() and psd.offset == 1.5 and "averaged" in psd.warnings[0]


@pytest.mark.parametrize(
    ("times", "options", "message"),
    [
        (np.arange(100), {"resolution": "1mHz"}, "0.0153 Hz or more"),
        (np.arange(100), {"resolution": 1}, "0.25 Hz or less"),
        (np.arange(100), {"resolution": 0}, "more than zero"),
        (np.arange(100), {"grid": 50}, "span only 3 steps"),
        (np.random.default_rng(1).uniform(size=100), {}, "give a step with `grid`"),
    ],
)
def test_errors_name_a_way_out(times, options, message):
    with pytest.raises(angie.InputError, match=message):
        angie.spectrum(times, np.sin(times), **options)
