"""What uniform sampling makes of the same signals, worked out from their spectra."""

from collections.abc import Sequence

import numpy as np
from numpy.typing import NDArray

from angie.planning.trial import SignalTrial, decibels

_FADED = 0.03  # of a signal, at each end
_RATES = 400  # that are tried for band-pass sampling


class UniformSampling:
    """It has no filter but the input's, and keeps one zone of the spectrum, half its rate wide.

    What lies outside the zone is wrong twice: it is missing there, and it is an alias within.
    """

    def __init__(self, trials: Sequence[SignalTrial]) -> None:
        from scipy.fft import dct

        self._grid, steps = trials[0].grid, np.arange(1, max(t.steps[-1] for t in trials))
        self._hertz = np.linspace(0, 0.5 / self._grid, len(steps) + 1)
        # The ends of a piece would leak, which is no fault of uniform sampling.
        from_end = np.minimum(steps, steps[::-1]) / (_FADED * len(steps))
        window = np.sin(np.pi / 2 * np.minimum(from_end, 1)) ** 2
        self._below = []  # for each signal, the share of its power below each frequency
        for trial in trials:
            truth = trial.recipe()(steps * self._grid)
            power = np.abs(dct((truth - truth.mean()) * window, norm="ortho")) ** 2
            total = max(power.sum(), window @ window * trial.level**2, 1e-300)
            self._below.append(np.append(0, np.cumsum(power)) / total)
        self._is_real = not np.iscomplexobj(truth)

    def error_db(self, rate: float) -> float:
        """What nine signals in ten reach at this rate."""
        return decibels(float(self._errors(0, rate / 2)), 1)

    def rate_for(self, error_db: float) -> float:
        """The lowest rate at which they reach this error."""
        is_enough = self._errors(0, self._hertz) <= 10 ** (error_db / 20)
        return 2 * float(self._hertz[is_enough.argmax()])

    def band_pass(self, error_db: float, below: float) -> tuple[float, int] | None:
        """The lowest rate under `below` that does so in a higher zone, and that zone from 0."""
        middle = np.median([np.interp(each[-1] / 2, each, self._hertz) for each in self._below])
        rates = np.geomspace(below / 100, below, _RATES)
        zones = middle // (rates / 2)
        errors = self._errors(zones * rates / 2, (zones + 1) * rates / 2)
        found = np.flatnonzero((errors <= 10 ** (error_db / 20)) & (zones > 0))
        return (
            (float(rates[found[0]]), int(zones[found[0]])) if self._is_real and len(found) else None
        )

    def _errors(
        self, low: float | NDArray[np.float64], high: float | NDArray[np.float64]
    ) -> NDArray[np.float64]:
        outside = [
            each[-1] - np.interp(high, self._hertz, each) + np.interp(low, self._hertz, each)
            for each in self._below
        ]
        return np.sqrt(2 * np.quantile(outside, 0.9, axis=0, method="higher").clip(0))
