import numpy as np
import pytest
from scipy.signal import hilbert

from angie.analogue.model import InputModel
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


@pytest.mark.parametrize("kind", ["tone", "channel", "square", "chirp"])
def test_a_lag_of_90_degrees_is_the_hilbert_transform(kind):
    wave = [Wave(kind, "100kHz", 1)]
    i, q = (mixed(wave, EXPERIMENT_1, 1, 0.01, lag)[0](TIMES) for lag in (0, np.pi / 2))
    assert i[1000:-1000] == pytest.approx(sampled(kind, "100kHz")[1000:-1000])
    assert q[1000:-1000] == pytest.approx(hilbert(i).imag[1000:-1000], abs=0.01)


@pytest.mark.parametrize("kind", ["channel", "chirp", "hopper", "decay"])
def test_a_width_is_the_band_that_is_covered(kind):
    values = mixed([Wave(kind, "300kHz", width="100kHz")], EXPERIMENT_1, 1, 0.01)[0](TIMES)
    power = np.abs(np.fft.rfft(values)) ** 2
    low, high = np.interp([0.01, 0.99], np.cumsum(power) / power.sum(), HERTZ)
    assert 70e3 < high - low < 110e3


def test_a_file_is_played_between_its_points_and_then_rests(tmp_path):
    def wave(t):
        return 7 + 2 * np.cos(2 * np.pi * 50e3 * t)

    np.save(path := tmp_path / "a.npy", wave(np.arange(2000) / 400e3))
    own = [Wave(path, reading={"sample_rate": "400kHz"})]
    (signal, notes), (late, _) = (mixed(own, EXPERIMENT_1, 1, 0.01, n) for n in (0, np.pi / 2))
    inside = TIMES[1000:4000]
    assert signal(inside) == pytest.approx(0.45 * (wave(inside) - 7), abs=1e-3)
    assert late(inside) == pytest.approx(0.45 * (wave(inside - 5e-6) - 7), abs=0.03)
    assert np.ptp(signal(TIMES[6000:])) < 1e-3 and "ends after 5 ms" in notes[-1]


def test_the_inputs_filter_removes_what_a_finer_file_would_alias(tmp_path):
    np.save(path := tmp_path / "a.npy", np.cos(2 * np.pi * 0.201 * np.arange(20_000)))
    signal, notes = mixed([Wave(path, reading={"sample_rate": 1e7})], EXPERIMENT_1, 1, 0.002)
    passed = InputModel(200e3, 2).filtered(signal, 1e-6)(TIMES[500:1500])
    assert np.abs(passed).max() == pytest.approx(0.009, rel=0.05) and "will alias" in notes[-1]
