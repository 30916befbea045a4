"""The filters here are SciPy's, and none of angie's."""

import numpy as np
import pytest
from scipy import signal

import angie
from support import EXPERIMENT_1, waveforms

GRID = np.arange(6000) * 1e-6


@pytest.fixture
def steps():
    return angie.generate(EXPERIMENT_1, 6, seed=1).steps_played() - 1


def low_passed(make, poles, hertz):
    """By integrating the circuit's equation on a grid 16 times as fine, from rest."""
    fine = np.arange(-1600, 16 * len(GRID)) * 1e-6 / 16
    top, bottom = signal.bilinear(*signal.butter(poles, 2 * np.pi * hertz, analog=True), 16e6)
    before = make(fine)
    return before[1600::16], signal.lfilter(top, bottom, before)[1600::16]


@pytest.mark.parametrize(
    ("model", "make"),
    [
        ("tones", lambda t: 1 + np.cos(2 * np.pi * 412e3 * t + 1) + np.cos(2 * np.pi * 5e4 * t)),
        ("tones", lambda t: np.exp(-2j * np.pi * 312e3 * t)),
        ("periodic", lambda t: sum(np.sin(2 * np.pi * 31.3e3 * n * t) / n for n in range(1, 15))),
        ("damped", lambda t: np.exp(-t / 1e-3) * np.cos(2 * np.pi * 333e3 * t)),
        ("bands", lambda t: waveforms.channel(np.random.default_rng(1), t + 1e-3, 310e3).real),
        ("bands", lambda t: waveforms.channel(np.random.default_rng(1), t + 1e-3, -310e3)),
    ],
)
def test_every_model_gives_the_signal_before_the_filter(steps, model, make):
    truth, after = low_passed(make, 2, 150e3)
    found = angie.recover(
        GRID[steps], after[steps], model=model, flatten=True, bandwidth="150kHz", poles=2
    )
    assert waveforms.error_db(after, truth) > -6
    assert waveforms.error_db(found.waveform(GRID[100:-100]), truth[100:-100]) < -35
    assert found.warnings == ()


def test_a_narrow_band_on_a_fine_grid():
    spec = angie.Spec("1ms", "10ns", "100kHz", "5us")
    times = angie.generate(spec, 6, seed=1).times_played()

    def channel(at):
        return waveforms.channel(np.random.default_rng(1), at, 9.7e6)

    every = np.arange(1e-4, 5.8e-3, 1.37e-6)
    both = channel(np.append(times, every))
    after = (both[: len(times)] / (1 + 9.7j / 5)).real
    found = angie.recover(times, after, model="bands", flatten=True, bandwidth="5MHz")
    assert waveforms.error_db(found.waveform(every), both[len(times) :].real) < -30


def test_a_recording_states_its_own_response(steps):
    truth, after = low_passed(lambda t: np.cos(2 * np.pi * 412e3 * t + 1), 1, 94.6e3)
    values = after[steps] + np.random.default_rng(1).normal(0, 1e-3, len(steps))
    recording = angie.Recording(EXPERIMENT_1, steps + 1, values, bandwidth=94.6e3)
    plain, flat = (angie.recover(recording, flatten=each) for each in (False, True))
    assert plain.tones[0].amplitude == pytest.approx(0.22, abs=0.005)
    assert "`flatten=True`" in plain.warnings[0] and flat.warnings == ()
    assert flat.tones[0].amplitude == pytest.approx(1, abs=0.005)
    assert flat.waveform(GRID + 1e-6) == pytest.approx(truth, abs=0.01)


def test_it_says_where_the_noise_is_raised_too_far(steps):
    values = np.cos(2e4 * GRID[steps]) + np.random.default_rng(1).normal(0, 0.02, len(steps))
    found = angie.recover(GRID[steps], values, flatten=True, bandwidth="20kHz", poles=2)
    (warning,) = found.warnings
    assert "above 63 kHz flattening raises the noise by 20 dB" in warning
    with pytest.raises(angie.InputError, match="state none: give the frequency"):
        angie.recover(GRID[steps], values, flatten=True)
