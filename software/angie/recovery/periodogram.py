"""The plain DFT of uneven samples, by an FFT of the grid that they are rounded to."""

import numpy as np

from angie.recovery.arrays import Floats, Values


def periodogram(
    times: Floats, values: Values, slot: float, top: float, oversampling: int = 4
) -> tuple[Floats, float, float]:
    """The DFT's magnitudes up to `top`, their lowest frequency and their spacing.

    The times are rounded to `slot`. The lowest frequency is 0, or about `-top` for complex values.
    """
    from scipy import fft

    slots = np.rint((times - times[0]) / slot).astype(np.int64)
    length = 2 * fft.next_fast_len((oversampling * (int(slots[-1]) + 1) + 1) // 2, real=True)
    dense = np.zeros(length, np.complex64 if np.iscomplexobj(values) else np.float32)
    np.add.at(dense, slots, values.astype(dense.dtype))
    spacing = 1 / (length * slot)
    last = round(top / spacing)
    if not np.iscomplexobj(values):
        return np.abs(fft.rfft(dense, overwrite_x=True)[: last + 1]), 0.0, spacing
    heights = np.abs(fft.fft(dense, overwrite_x=True))
    return np.append(heights[length - last :], heights[: last + 1]), -last * spacing, spacing
