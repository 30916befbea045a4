import numpy as np
import pytest

from angie.recovery.fitting.zoom import occupied_range
from angie.recovery.samples.grid import Band


@pytest.mark.parametrize("hertz", [3e6, 49.99e6, -49.99e6])
def test_a_line_is_found_at_the_ends_of_the_band_and_beside_a_short_stretch(hertz):
    """The last stretch is so short that its spectrum has fewer points than there are cells."""
    steps = np.sort(np.random.default_rng(1).choice(10**6, 1000, replace=False))
    times = 1e-8 * np.append(steps, 10**7 + np.arange(0, 500, 25))
    values = np.exp(2j * np.pi * hertz * times)
    low, high = occupied_range(times, values if hertz < 0 else values.real, Band(50e6, 1e-8, times))
    assert low < hertz < high and high - low < 0.3e6
