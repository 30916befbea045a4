"""Where many tones may be among few samples, by sparse Bayesian learning (Tipping, 2001).

Every frequency of a fine grid gets a power, and the powers are moved towards those under which the
samples are most likely. All frequencies compete at once, so a sidelobe is not taken for a tone.
The samples' covariance depends on their lags alone, which makes each round two FFTs and an inverse.
"""

from collections.abc import Iterator

import numpy as np

from angie.recovery.arrays import Floats
from angie.recovery.fitting.problem import Problem

_SLOTS_A_CYCLE = 16  # of the highest frequency, for times on no grid
_OVERSAMPLING = 4
_MOST_SLOTS = 2**15
_ROUNDS = 15, 40, 100  # after which there is a guess
_NOISE = 0.01
_SHARED = 0.1  # of the power goes to all frequencies each round, so that a lost tone can come back


def likely_frequencies(problem: Problem, count: int) -> Iterator[Floats]:
    """Ever better guesses at the `count` strongest frequencies."""
    from scipy import fft

    slot = 0.5 / problem.top
    slots = (problem.times - problem.times[0]) / slot
    if np.abs(slots - np.rint(slots)).max() > 0.01:
        slot, slots = slot * 2 / _SLOTS_A_CYCLE, slots * _SLOTS_A_CYCLE / 2
    if slots[-1] > _MOST_SLOTS:
        return
    steps = np.rint(slots).astype(np.int64)
    length = fft.next_fast_len(_OVERSAMPLING * (int(steps[-1]) + 1), real=True)
    lags, frequencies = (steps[:, None] - steps) % length, fft.fftfreq(length, slot)
    is_real = problem.parts == 1

    def spectrum(places: np.ndarray, weights: np.ndarray) -> np.ndarray:
        dense = np.bincount(places.ravel(), weights.real.ravel(), length)
        return fft.fft(
            dense
            if is_real
            else dense + 1j * np.bincount(places.ravel(), weights.imag.ravel(), length)
        )

    in_band = np.abs(frequencies) <= problem.top
    powers = np.abs(spectrum(steps, problem.values)) ** 2 * in_band
    powers /= powers.sum()
    for done in range(1, max(_ROUNDS) + 1):
        covariance = fft.ifft(powers, norm="forward")
        covariance = covariance.real if is_real else covariance
        inverse = np.linalg.inv(covariance[lags] + _NOISE * np.eye(len(steps)) + 1)  # 1: an offset
        seen = np.abs(spectrum(steps, inverse @ problem.values)) ** 2
        powers *= seen / np.maximum(spectrum(lags, inverse).real, 1e-12)
        powers += _SHARED * (in_band * powers[in_band].mean() - powers)
        if done in _ROUNDS:
            around = powers + np.roll(powers, 1) + np.roll(powers, -1)
            is_peak = (powers > np.roll(powers, 1)) & (powers >= np.roll(powers, -1))
            peaks = np.flatnonzero(is_peak & (frequencies > 0 if is_real else True))
            yield frequencies[peaks[np.argsort(-around[peaks])[:count]]]
