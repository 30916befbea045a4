"""Signals that are no steady tones, against the truth at every step."""

import numpy as np
import pytest

import angie
from angie.recovery import recover
from support import EXPERIMENT_1, waveforms
from support.waveforms import error_db, noisy


def recovered(make, frames=20, *, is_complex=False, scale=1.0, **options):
    """The recovery of a signal with an offset and 1% noise, and its error over the whole grid."""
    rng, times = np.random.default_rng(frames), np.arange(1000 * frames + 1) * 1e-6
    steps = np.rint(angie.generate(EXPERIMENT_1, frames, seed=1).times_played() * 1e6).astype(int)
    truth = scale * (make(rng, times) + 2)
    truth = truth if is_complex else truth.real
    found = recover(times[steps], noisy(rng, truth, steps), **options)
    return found, error_db(found.waveform(times[1:]), truth[1:])


def titles(found):
    return " ".join(axes.get_title("left") + axes.get_title() for axes in found.plot().axes)


@pytest.mark.slow
def test_two_channels_with_their_edges_and_powers():
    def make(rng, times):
        return waveforms.channel(rng, times, 412e3, 0.35) + waveforms.channel(rng, times, 87e3) / 2

    found, error = recovered(make, scale=1e-9)
    assert (found.model, found.warnings, found.tones, found.sparse) == ("bands", (), (), False)
    assert error < -30 and 0.01 < found.held_out_error < 0.05
    strong, weak = found.details["bands"]
    # 99% of the power of such pulses lies within 1.17 times the symbol rate.
    assert (strong["low_hz"], strong["high_hz"]) == pytest.approx((406.15e3, 417.85e3), abs=500)
    assert (strong["power"] * 1e18, weak["power"] * 1e18) == pytest.approx((0.5, 0.125), rel=0.15)
    assert found.offset * 1e9 == pytest.approx(2, abs=0.005)
    assert "density: 406" in titles(found)


@pytest.mark.slow
def test_a_steady_tone_beside_a_channel_is_listed():
    def make(rng, times):
        return waveforms.channel(rng, times, 300e3) + 0.5 * np.exp(-2j * np.pi * 77e3 * times)

    found, error = recovered(make, 8, is_complex=True, model="bands", max_tones=8)
    (tone,) = found.tones
    assert (tone.frequency_hz, tone.amplitude) == pytest.approx((-77e3, 0.5), rel=0.03)
    assert error < -30


@pytest.mark.slow
@pytest.mark.parametrize(("carrier", "is_complex"), [(9.7e6, False), (-61e6, True), (2e5, False)])
def test_a_channel_on_a_grid_of_nanoseconds(carrier, is_complex):
    rng, spec = np.random.default_rng(1), angie.Spec("1ms", "4ns", "100kHz", "2us")
    times = np.append(angie.generate(spec, 4, seed=1).times_played(), rng.uniform(0, 4e-3, 999))
    truth = waveforms.channel(rng, times, carrier) + 2
    truth = truth if is_complex else truth.real
    found = recover(times[:400], noisy(rng, truth, np.arange(400)), grid="4ns", max_tones=8)
    assert error_db(found.waveform(times[400:]), truth[400:]) < -32
    (band,) = found.details["bands"]
    assert (band["low_hz"] + band["high_hz"]) / 2 == pytest.approx(carrier, abs=2e3)


@pytest.mark.slow
@pytest.mark.parametrize(
    ("frames", "sweep", "is_complex"), [(20, 250e3, False), (10, 250e3, True), (200, 30e3, False)]
)
def test_a_chirp_and_its_track(frames, sweep, is_complex):
    """The last is so slow that `bands` fits it best."""
    rate, shares = -sweep / (frames * 1e-3), []

    def make(rng, times):
        return np.exp(2j * np.pi * (400e3 + rate * times / 2) * times)

    options = {"max_tones": 8, "progress": lambda done, total: shares.append(done / total)}
    found, error = recovered(make, frames, is_complex=is_complex, scale=1e6, **options)
    assert found.model == "varying" and error < -30
    track = found.details["track"]
    assert track["frequencies_hz"] == pytest.approx(400e3 + rate * track["times_s"], abs=5e3)
    assert track["power"] == pytest.approx(1e12 if is_complex else 0.5e12, rel=0.1)
    assert shares == sorted(shares) and shares[-1] == 1 and len(set(shares)) > 4 + frames // 30
    assert "Spectrogram" in titles(found)


@pytest.mark.slow
def test_a_hopper():
    found, error = recovered(waveforms.hopper, 10, max_tones=8)
    assert found.model == "varying" and error < -14


@pytest.mark.slow
@pytest.mark.parametrize(("fundamental", "every"), [(1234.5, 1), (7001.3, 2), (15_625, 1)])
def test_a_band_limited_sawtooth_or_square_wave(fundamental, every):
    orders = range(1, int(499e3 / fundamental) + 1, every)

    def make(rng, times):
        return sum(np.sin(2 * np.pi * order * fundamental * times) / order for order in orders)

    found, error = recovered(make)
    assert (found.model, found.warnings) == ("periodic", ()) and error < -45
    assert found.details["fundamental_hz"] == pytest.approx(fundamental, abs=0.02)
    first = found.details["harmonics"][:8]
    assert [each["order"] for each in first] == list(orders[:8])
    phasors = [each["amplitude"] * np.exp(1j * each["phase"]) for each in first]
    assert phasors == pytest.approx([-1j / order for order in orders[:8]], abs=0.003)
    assert found.tones[0].frequency_hz == found.details["fundamental_hz"]
    assert "One cycle" in titles(found)


@pytest.mark.slow
def test_ideal_jumps_are_exact_at_a_whole_period_and_else_count_in_the_error():
    found, error = recovered(lambda rng, times: waveforms.ideal_wave(rng, times, 12_500))
    assert (found.model, found.warnings) == ("periodic", ()) and error < -45
    found, error = recovered(lambda rng, times: waveforms.ideal_wave(rng, times, 4321.7))
    assert found.model == "periodic" and error < -20
    assert 20 * np.log10(found.waveform_error) == pytest.approx(error, abs=4)
    found, _ = recovered(lambda rng, times: waveforms.ideal_wave(rng, times, 4321.7), 3)
    assert "place its jumps only within" in found.warnings[-1]


@pytest.mark.slow
@pytest.mark.parametrize("is_complex", [False, True])
def test_decaying_lines_and_their_times(is_complex):
    frequencies, decays = np.array([401e3, 33e3, 250.3e3, 177e3]), np.array([1, 4, 0.6, 2]) * 1e-3

    def make(rng, times):
        return np.exp(np.outer(times, 2j * np.pi * frequencies - 1 / decays)) @ [1, 0.8, 0.6, 0.4]

    found, error = recovered(make, 10, is_complex=is_complex, max_tones=12)
    assert found.model == "damped" and error < -55
    lines = found.details["lines"]
    assert [line["frequency_hz"] for line in lines] == pytest.approx(frequencies, abs=3)
    assert [line["decay_time_s"] for line in lines] == pytest.approx(decays, rel=0.01)
    assert "envelope" in titles(found)


def test_tones_stay_tones_even_if_they_are_harmonics():
    def distorted(rng, times):
        return sum(0.4**n * np.cos(2 * np.pi * 31e3 * (n + 1) * times) for n in range(7))

    for make, is_complex in (distorted, False), (waveforms.ten_tones, True):
        found, error = recovered(make, is_complex=is_complex)
        assert found.model == "tones" and error < -56
        assert found.tones == recovered(make, is_complex=is_complex, model="tones")[0].tones
        assert found.held_out_error == pytest.approx(0.01, rel=0.15)


@pytest.mark.slow
def test_more_tones_than_are_sought_stay_tones():
    def make(rng, times):
        return sum(waveforms.ten_tones(rng, times) for _ in range(4))

    found, _ = recovered(make, 12)
    assert (found.model, len(found.tones)) == ("tones", 32) and "`max_tones`" in found.warnings[0]


@pytest.mark.slow
def test_the_advice_where_nothing_fits_suits_the_case():
    def advice(times, **options):
        found = recover(times, np.random.default_rng(1).normal(size=len(times)), **options)
        assert found.held_out_error > 0.7 and not found.sparse
        return found.warnings[0]

    times = angie.generate(EXPERIMENT_1, 12, seed=1).times_played()
    assert "more frames will not help" in advice(times) and "record more" not in advice(times)
    assert "40 samples can show about 5 steady tones" in advice(times[:40])
    even = advice(np.arange(1200) * 1e-5)
    assert "evenly spaced" in even and "50 kHz" in even and "mean rate" not in even
    assert "above 100 kHz, raise `max_frequency`" in advice(times[:300], max_frequency=1e5)
    assert "leave out `model`" in advice(times[:300], model="bands")
    with pytest.raises(angie.InputError, match="12 samples are too few"):
        advice(times[:12], model="varying")
    with pytest.raises(angie.InputError, match="did you mean bands"):
        advice(times, model="band")


@pytest.mark.slow
@pytest.mark.parametrize("model", ["tones", "periodic", "damped", "bands", "varying"])
def test_the_residual_is_what_the_waveform_leaves_of_the_samples(model):
    found, _ = recovered(waveforms.band_limited_wave, 3, model=model, max_tones=4)
    left = found.values - found.waveform(found.times)
    assert found.residual == pytest.approx(np.sqrt(np.mean(left**2)) / found.values.std(), rel=1e-3)
