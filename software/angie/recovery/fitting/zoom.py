"""Where a narrow signal lies, in a band that is thousands of times wider than the mean rate.

Random sampling spreads its aliases evenly over the band, however wide that is, so an occupied
band stands above them once neighbouring bins are averaged.
"""

import numpy as np

from angie.recovery.arrays import Floats, Values
from angie.recovery.periodogram import periodogram
from angie.recovery.samples.grid import Band

_MOST_SLOTS = 2**21  # under one FFT
_CELLS_A_RATE = 16
_RUNS = 2, 8, 32  # cells that are summed, for narrow signals and for wide ones
_REACH = 10  # mean rates, to either side of the strongest cell
_FALSE_ALARMS = 1e-4


def occupied_range(
    times: Floats, values: Values, band: Band, stretches: int = 8
) -> tuple[float, float] | None:
    """The lowest and highest frequencies that stand out near the strongest, if any do."""
    from scipy.ndimage import uniform_filter1d
    from scipy.special import gammainccinv

    span, reach = float(times[-1] - times[0]), _MOST_SLOTS * band.slot
    rate = len(times) / span
    width = max(rate / _CELLS_A_RATE, 2 / min(span, reach))
    edges = np.arange(-band.top * np.iscomplexobj(values), band.top - width, width)
    power, bins = np.zeros(len(edges)), 0.0
    for start in np.linspace(0, max(span - reach, 0), min(int(span / reach) + 1, stretches)):
        some = slice(*np.searchsorted(times, times[0] + start + np.array([0, reach])).tolist())
        if len(edges) > 2 and len(times[some]) > 8 and values[some].any():
            heights, lowest, spacing = periodogram(
                times[some], values[some], band.slot, band.top, 1
            )
            firsts = np.rint((edges - lowest) / spacing).astype(int)
            counts = np.maximum(np.diff(firsts, append=len(heights)), 1)
            cells = np.add.reduceat(heights**2, firsts) / counts
            power += cells / cells.mean() * width / spacing
            bins += width / spacing
    if not bins:
        return None
    excess = np.zeros(len(edges))
    for run in _RUNS:
        enough = gammainccinv(run * bins, _FALSE_ALARMS / len(edges))
        excess = np.maximum(excess, uniform_filter1d(power, run, mode="constant") * run / enough)
    clear = edges[excess > 1]
    near = clear[np.abs(clear - edges[excess.argmax()]) < _REACH * rate]
    return (near[0] - rate / 4, near[-1] + rate / 4) if len(near) else None
