import subprocess
from dataclasses import replace

import numpy as np
import pytest
from scipy import signal

import angie
from angie.analogue.band_limited import BandLimited
from angie.analogue.model import InputModel
from angie.converters import CONVERTERS
from support import need_tool

STEP = 100e-9
TIMES = angie.generate(angie.Spec("1ms", STEP, "650kHz", "1.1us"), 1, "flat", seed=1).times[0]


def tone(t):
    return np.sin(2 * np.pi * 1.234e6 * t)


@pytest.mark.parametrize("poles", [1, 2, 5])
def test_the_response_is_scipys_butterworth(poles):
    hertz = np.array([-3e6, 0, 1e5, 5e5, 2e6])
    expected = signal.freqs(*signal.butter(poles, 5e5, analog=True), hertz)[1]
    assert InputModel(5e5, poles).response(hertz) == pytest.approx(expected)


def test_a_filtered_step_rises_as_an_rc_circuit_does():
    times = np.array([-40e-6, 1e-6, 3e-6, 40e-6])
    filtered = InputModel(94.6e3).filtered(lambda t: np.heaviside(t, 0.5), STEP)
    assert filtered(times) == pytest.approx(
        1 - np.exp(-2 * np.pi * 94.6e3 * times.clip(0)), abs=1e-3
    )


def test_points_are_interpolated_in_any_order_and_across_blocks():
    times = np.random.default_rng(1).uniform(-2e4, 2e4, 500)
    for analytic, part in ((False, np.real), (True, np.asarray)):
        wave = BandLimited(lambda at, n: np.cos(2.9 * np.arange(at, at + n)), 1, analytic=analytic)
        assert wave(times) == pytest.approx(part(np.exp(2.9j * times)), abs=1e-4)
    assert wave(3.0) == pytest.approx(np.exp(8.7j), abs=1e-4)


def test_jitter_and_noise_have_their_size():
    for model, rms in (
        (InputModel(jitter=1e-9), 2 * np.pi * 1.234e6 * 1e-9 / np.sqrt(2)),
        (InputModel(noise=0.01), 0.01),
    ):
        errors = model.probe(tone, STEP).at(TIMES, TIMES) - tone(TIMES)
        assert errors.std() == pytest.approx(rms, rel=0.1)


def test_one_sample_at_a_time_is_the_same_as_all_at_once():
    model = InputModel(2e6, 2, jitter=1e-9, noise=0.01, settling=1e-7, held=7.5e-7)
    probe, times = model.probe(tone, STEP), TIMES[:50]
    assert [probe(t, t) for t in times] == pytest.approx(model.probe(tone, STEP).at(times, times))


def test_a_modules_filter_counts_only_if_it_is_the_users_own():
    built_in = CONVERTERS["ad7476a"]
    assert InputModel.of(built_in) == InputModel(poles=2, held=750e-9, swing=1.65, bits=12)
    assert InputModel.of(replace(built_in, name="mine")).bandwidth == 500e3


@pytest.mark.parametrize(
    ("figures", "message"),
    [
        ({"jitter": "150"}, "such as 100ps"),
        ({"settling": "-1ns"}, "`settling` must"),
        ({"poles": 2}, "give its `bandwidth`"),
        ({"bandwidth": 0}, "above zero"),
        ({"bandwidth": "5Hz"}, "passes almost nothing"),
    ],
)
def test_refusals(figures, message):
    with pytest.raises(angie.InputError, match=message):
        InputModel.of(**figures).probe(tone, STEP)


@pytest.mark.slow
def test_settling_is_that_of_a_switch_and_a_capacitor_in_ngspice(tmp_path):
    """5 kΩ into 30 pF, through a switch that opens for 750 ns at each sample."""
    times, held, edge = TIMES[:30], 750e-9, 1e-11
    corners = " ".join(
        f"{t - edge} 1 {t + edge} 0 {t + held - edge} 0 {t + held + edge} 1" for t in times
    )
    (tmp_path / "hold.cir").write_text(
        f"""sample and hold
        Vin in 0 SIN(0 1 1.234e6)
        Vtrack track 0 PWL(0 1 {corners})
        Rsource in pin 4999
        Sswitch pin cap track 0 switch
        Chold cap 0 30p
        .model switch SW(vt=0.5 ron=1 roff=1e13)
        .control
        tran 1n {times[-1] + held} 0 1n
        wrdata hold.txt v(cap)
        quit
        .endc
        .end
        """.replace("\n        ", "\n")
    )
    command = need_tool("ngspice"), "-b", "hold.cir"
    subprocess.run(command, cwd=tmp_path, check=True, capture_output=True)
    circuit = np.interp(times + held / 2, *np.loadtxt(tmp_path / "hold.txt").T)[2:]
    model = InputModel(settling=150e-9, held=held)
    ours, settled = model.probe(tone, STEP).at(times, times), model.filtered(tone, STEP)(times)
    print(np.abs(ours[2:] - circuit).max(), np.abs(settled[2:] - circuit).max())
    assert np.abs(ours[2:] - circuit).max() < 2e-4
    assert np.abs(settled[2:] - circuit).max() > 0.01  # so the gaps did matter
