import numpy as np
import pytest

import angie
from angie.recovery.samples.grid import find_band


def printed(times, style):
    return np.array([float(style % time) for time in times])


ROUNDED = {
    "four digits": (48e3, lambda t: printed(t - 2e-3, "%.3e")),
    "microseconds": (44.1e3, lambda t: printed(t, "%.6f")),
    "cut to milliseconds": (128, lambda t: np.floor(t * 1e3 + 5e4) / 1e3),
    "under two digits a step": (700, lambda t: printed(t, "%.3f")),
    "times that repeat": (2.3e3, lambda t: printed(t, "%.3f")),
    "32-bit floats": (3e6, lambda t: (t + 0.7).astype(np.float32).astype(float)),
}


@pytest.mark.parametrize(("rate", "rounded"), ROUNDED.values(), ids=ROUNDED)
def test_rounded_times_are_evened_out(rate, rounded):
    band = find_band(rounded(np.arange(300) / rate), None, None)
    assert band.top == pytest.approx(rate / 2, rel=5e-4)
    np.testing.assert_allclose(np.diff(band.times), 1 / rate, rtol=5e-4)
    assert "rounded" in band.warnings[0]


def test_rounded_times_may_lack_samples_and_a_grid_overrules():
    counts = np.delete(np.arange(300), [7, 8, 9, 100, 211])
    times = printed(counts / 48e3, "%.6f")
    np.testing.assert_allclose(find_band(times, None, None).times, counts / 48e3, atol=5e-8)
    assert find_band(times, 1e-6, None).top == 500e3


def exact_steps():
    rng, count = np.random.default_rng(1), np.arange(400)
    yield np.delete(count, 17)
    yield np.delete(count, rng.choice(400, 30, replace=False))
    yield np.repeat(count, 2)
    yield 10 * count + rng.integers(-1, 2, 400)
    yield np.append(count, 400 + 10 * count)
    yield (count // 20) * 500 + count % 20
    yield np.cumsum(rng.choice([5, 36], 400, p=[0.8, 0.2]))
    yield np.cumsum(np.append(rng.integers(5, 40, 40), np.full(60, 5)))  # squeezed at the end
    yield np.cumsum(rng.geometric(0.1, 400))


def test_times_on_a_true_grid_stay_as_they_are():
    for steps in exact_steps():
        band = find_band(steps * 1e-6, None, None)
        assert band.step == pytest.approx(1e-6) and band.warnings == ()
        np.testing.assert_array_equal(band.times, steps * 1e-6)


@pytest.mark.parametrize("longest", [np.full(19, 2.5e-6), np.geomspace(1e-7, 6e-6, 31)])
def test_a_simulators_steps_give_the_true_amplitude(longest):
    gaps = np.concatenate([np.full(10, 1e-9), 1e-9 * 2.0 ** np.arange(7), longest])
    times = np.append(0, np.cumsum(np.tile(gaps, 16)))
    half = gaps.sum()
    corners = (half * np.arange(17)[:, None] + [0, 1e-8]).ravel()
    values = np.interp(times, corners, np.resize([0, 1, 1, 0], 34))
    found = angie.recover(times, values, max_tones=3, model="tones")
    assert found.tones[0].frequency_hz == pytest.approx(0.5 / half, rel=2e-3)
    assert found.tones[0].amplitude == pytest.approx(2 / np.pi, rel=0.01)
    assert "simulator" in found.warnings[0]
