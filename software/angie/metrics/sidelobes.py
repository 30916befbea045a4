"""The spectrum of a pattern's 0/1 mask, on the DFT's bins. `aliases` looks between them."""

import numpy as np
from numpy.typing import NDArray

from angie import limits
from angie.errors import InputError
from angie.points import Points
from angie.spec import Spec

_BATCH_STEPS = 2**17  # a batch of masks and its spectra stay in the cache


def peak_sidelobes(spec: Spec, rows: Points) -> NDArray[np.float64]:
    """Each pattern's largest |DFT| away from zero frequency, over its number of points.

    It is NaN for an empty pattern, a grid of one point, and a grid too large to transform.
    """
    peaks = np.full(len(rows), np.nan)
    if 1 < spec.grid_points <= limits.SPECTRUM_POINTS:
        batch = max(1, _BATCH_STEPS // spec.grid_points)
        for start in range(0, len(rows), batch):
            power = _power(spec, rows[start : start + batch])
            with np.errstate(invalid="ignore"):
                peaks[start : start + batch] = np.sqrt(power[:, 1:].max(axis=1) / power[:, 0])
    return peaks


def mask_spectrum(spec: Spec, pattern: Points) -> tuple[NDArray[np.float64], NDArray[np.float64]]:
    """Frequencies in hertz up to half the grid's rate, and |DFT| over the number of points."""
    require_spectrum(spec, "a spectrum")
    power = _power(spec, pattern[np.newaxis])[0]
    return np.arange(len(power)) / float(spec.actual_duration), np.sqrt(power / max(power[0], 1))


def require_spectrum(spec: Spec, purpose: str) -> None:
    """Refuse a grid too large to transform."""
    if spec.grid_points > limits.SPECTRUM_POINTS:
        raise InputError(
            f"{purpose} needs a grid of at most {limits.SPECTRUM_POINTS:,} points, and this one "
            f"has {spec.grid_points:,}: shorten the duration or lengthen the grid"
        )


def _power(spec: Spec, rows: Points) -> NDArray[np.float64]:
    masks = np.zeros((len(rows), spec.grid_points + 1))
    np.put_along_axis(masks, rows.astype(np.intp), 1, axis=1)  # column 0 takes the padding
    spectra = np.fft.rfft(masks[:, 1:])
    return spectra.real**2 + spectra.imag**2
