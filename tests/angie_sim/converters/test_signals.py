import numpy as np
import pytest
from scipy.signal import hilbert

from angie_sim import Wave
from angie_sim.converters.signals import KINDS, mixed
from support import EXPERIMENT_1

TIMES = np.arange(10_000) * 1e-6
HERTZ = np.fft.rfftfreq(len(TIMES), 1e-6)


def sampled(*wave):
    signal, _ = mixed([Wave(*wave, peak=1)], EXPERIMENT_1, 1, 0.01)
    values = np.array([signal(time) for time in TIMES])
    assert 0.7 < np.abs(values).max() <= 1
    return values


@pytest.mark.parametrize(
    ("kind", "low", "high"),
    [("channel", 193.2e3, 206.8e3), ("chirp", 95e3, 305e3), ("hopper", 80e3, 320e3)],
)
def test_the_power_lies_in_the_stated_band(kind, low, high):
    power = np.abs(np.fft.rfft(sampled(kind, "200kHz"))) ** 2
    edges = np.interp([0.005, 0.25, 0.75, 0.995], np.cumsum(power) / power.sum(), HERTZ)
    assert low < edges[0] and edges[3] < high and edges[2] - edges[1] > (high - low) / 5


@pytest.mark.parametrize(("kind", "second"), [("square", 0), ("sawtooth", 1 / 2)])
def test_the_harmonics_are_those_of_the_wave(kind, second):
    lines = np.abs(np.fft.rfft(sampled(kind, "10kHz")))[100::100]
    assert lines[[1, 2, 48]] / lines[0] == pytest.approx([second, 1 / 3, 1 / 49], abs=1e-9)


def test_the_lines_die_away_within_the_span():
    envelope = np.abs(hilbert(sampled("decay")))
    assert envelope[8000:9000].mean() < envelope[:1000].mean() / 10


@pytest.mark.parametrize("kind", KINDS)
def test_aliasing_and_clipping_are_said(kind):
    assert len(mixed([Wave(kind)], EXPERIMENT_1, 1, 0.01)[1]) == 1
    aliasing, clipping = mixed([Wave(kind, "500kHz", 2)], EXPERIMENT_1, 1, 0.01)[1]
    assert "will alias" in aliasing and "clips at ±1 V" in clipping
