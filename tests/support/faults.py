"""What goes wrong with samples on a bench. Each gives times, values, and which of them are good."""

import numpy as np


def _replaced(rng, times, values, count, make):
    is_good = np.ones(len(values), bool)
    is_good[rng.choice(len(values), count, replace=False)] = False
    spoilt = values.copy()
    spoilt[~is_good] = make(values[~is_good])
    return times, spoilt, is_good


def full_scale_codes(rng, times, values):
    """Three, up to 300 times the signal's peak."""
    height = np.abs(values - values.mean()).max() * rng.choice([1.6, 10, 300])
    return _replaced(rng, times, values, 3, lambda _: values.mean() + height)


def flipped_bits(rng, times, values):
    """Five samples move by a half or a quarter of the signal's swing, and stay within it."""
    steps = np.ptp(values.real) / rng.choice([2, 4], 5)
    return _replaced(rng, times, values, 5, lambda x: x - steps * np.sign((x - values.mean()).real))


def markers(rng, times, values):
    """A twentieth of the readings are -999."""
    return _replaced(rng, times, values, len(values) // 20, lambda _: -999)


def clipping(rng, times, values, share=0.02, both=False):
    """At both limits, or in half the draws at one."""
    below = share / 2 * (both or rng.random() < 0.5)
    low, high = np.quantile(values, [below, 1 - share + below])
    return times, values.clip(low, high), (values >= low) & (values <= high)


def doubled_rows(rng, times, values):
    return np.repeat(times, 2), np.repeat(values, 2), np.arange(2 * len(values)) % 2 == 0


FAULTS = {
    "full-scale codes": full_scale_codes,
    "flipped bits": flipped_bits,
    "markers": markers,
    "2% clipped": clipping,
    "doubled rows": doubled_rows,
}
