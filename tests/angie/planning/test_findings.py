"""What a plan says of the input and of uniform sampling, from real recoveries of a few tones."""

import numpy as np
import pytest
from scipy import signal

import angie
from angie.planning.signals import OfFile, OfTones
from angie.planning.trial import SignalTrial

BANK = angie.generate(angie.Spec("100us", "100ns", "650kHz", "1.1us"), 1, seed=1)


@pytest.fixture(autouse=True)
def few_trials(monkeypatch):
    monkeypatch.setattr(OfTones, "trials", lambda *_: 2)
    monkeypatch.setattr(OfFile, "trials", lambda *_: 2)


@pytest.mark.parametrize(
    ("limit", "given"),
    [
        ("bits", {}),
        ("noise", {"noise": 0.02}),
        ("jitter", {"jitter": "1ns"}),
        ("settling", {"settling": "100ns"}),
        ("clipping", {"peak": 2.2}),
        ("bandwidth", {"bandwidth": "200kHz"}),
    ],
)
def test_the_effect_that_limits_is_named(limit, given):
    found = angie.plan(
        tones=2, error=-100, bank=BANK, length="100us", adc="ad7476a", seed=1, threads=1, **given
    )
    assert (found.limit, found.feasible) == (limit, False) and "To do better" in found.findings[-1]
    assert ("flatten" in found.recovery) == (limit in ("settling", "bandwidth"))


def test_an_effects_size_is_the_textbooks():
    given = {"frequency": "2.0137MHz", "length": "700us", "adc": "ad7476a", "jitter": "100ps"}
    found = angie.plan("tone", bank=BANK, seed=1, threads=1, **given)
    assert found.effects["bits"] == pytest.approx(-6.02 * 12 - 1.76 - 20 * np.log10(0.9), abs=1)
    assert found.effects["jitter"] == pytest.approx(20 * np.log10(2 * np.pi * 2e6 * 1e-10), abs=1)


@pytest.fixture
def quickly(monkeypatch):
    monkeypatch.setattr(SignalTrial, "error_db", lambda trial: -len(trial.steps) / 30)


def noise_in(band, kind):
    sections = signal.butter(8, band, kind, fs=1, output="sos")
    return signal.sosfilt(sections, np.random.default_rng(1).normal(size=6000))[1000:]


def test_uniform_samplings_error_is_that_of_really_sampling_so(quickly):
    values = noise_in(0.09, "lowpass")
    bank = angie.generate(angie.Spec(1000, 1, 0.2), 5, seed=1)
    rebuilt = signal.resample(values[::5], len(values))
    real = 10 * np.log10(np.mean((rebuilt - values)[100:-100] ** 2) / values.var())
    found = angie.plan(values, bank=bank, sample_rate=1, seed=1, threads=1)
    assert found.uniform_error_db == pytest.approx(real, abs=1)


def test_it_says_so_where_uniform_sampling_will_do(quickly):
    def findings(*band):
        found = angie.plan(noise_in(*band), -30, sample_rate=1, seed=1, threads=1)
        return " ".join(found.findings)

    assert "Uniform sampling is as good" in findings(0.03, "lowpass")
    high = findings((0.3, 0.32), "bandpass")
    assert "Uniform sampling needs 0.6" in high and "uniform band-pass sampling" in high
