"""What a recovery found."""

from collections.abc import Callable
from dataclasses import KW_ONLY, dataclass, field
from typing import Any

import numpy as np
from numpy.typing import ArrayLike

from angie.recovery.arrays import Floats, Values
from angie.recovery.periodogram import periodogram
from angie.recovery.samples.seconds import as_seconds
from angie.showing import Shown

POOR = 0.15  # a result that misses by more than this share of the RMS is not to be trusted
WARNED = 0.105  # an estimate of that error which gets a warning, as it may be a little hopeful

_SPECTRUM_SLOTS = 2**18
_SPECTRUM_POINTS = 4000


@dataclass(frozen=True)
class Tone:
    """One line of a signal: `amplitude · cos(2π · frequency_hz · t + phase)`.

    Of a complex signal it is `amplitude · exp(i · (2π · frequency_hz · t + phase))`.

    Attributes
    ----------
    frequency_hz : float
        In hertz. It has a sign if the signal is complex.
    amplitude : float
        The peak, in the units of the values.
    phase : float
        In radians, at time 0.
    frequency_error_hz, amplitude_error : float
        Their standard errors.
    drift_hz : float
        How far its frequency moves during the recording, upwards if positive. 0 if it is steady.
    """

    frequency_hz: float
    amplitude: float
    phase: float = 0.0
    frequency_error_hz: float = 0.0
    amplitude_error: float = 0.0
    drift_hz: float = 0.0


@dataclass(frozen=True, eq=False)
class Recovery(Shown):
    """A signal as the model that describes it best, with the samples it came from.

    Attributes
    ----------
    waveform_error : float
        How far to trust `waveform`: an estimate of its RMS difference from what the converter
        would have read, noise included, at every step from the first sample to the last. It is a
        share of that signal's RMS about its mean.
    left_out : int
        How many of the samples were glitches, no-data markers, clipped or repeats. The warnings
        say which.
    channels : tuple of Recovery
        A result for each channel, if there are several. This one's `waveform_error` is then the
        worst of theirs, and its `left_out`, `warnings` and `waveform` cover them all. The rest
        is channel 0's, and `details` has `shared_tones` too.
    epoch : numpy.datetime64 or None
        The date of time 0, which is the earliest sample's, if the times were dates.
    tones : tuple of Tone
        Strongest first: the tones, the harmonics or the decaying lines. With `bands` and
        `varying`, the steady tones beside the rest of the signal, if there are any.
    offset : float or complex
        The constant part.
    residual : float
        The RMS of what the model leaves of the samples, over their RMS about their mean.
    sparse : bool
        Whether the offset and the tones are the whole signal.
    warnings : tuple of str
        A sentence for each doubt.
    max_frequency_hz : float
        Where the search ended.
    grid_s : float or None
        The step that the times were found to lie on, in seconds.
    times, values : array
        The samples that were used, in order of time.
    model : str
        "tones", "periodic", "damped", "bands" or "varying".
    held_out_error : float
        Like `residual`, but on a tenth of the samples that the fit did without. It includes
        their noise, but cannot see an alias.
    details : dict
        The model's own report: `fundamental_hz` and `harmonics`, `start_s` and `lines`, `bands`,
        or `track` and `spectrogram`.
    """

    tones: tuple[Tone, ...]
    offset: Any
    residual: float
    sparse: bool
    warnings: tuple[str, ...]
    max_frequency_hz: float
    grid_s: float | None
    times: Floats = field(repr=False)
    values: Values = field(repr=False)
    model: str = "tones"
    held_out_error: float = 0.0
    details: dict[str, Any] = field(default_factory=dict, repr=False)
    _signal: Callable[[Floats], Values] | None = field(default=None, repr=False)
    _: KW_ONLY
    waveform_error: float = 0.0
    left_out: int = 0
    epoch: np.datetime64 | None = None
    channels: tuple["Recovery", ...] = field(default=(), repr=False)

    def waveform(self, times: ArrayLike) -> Values:
        """The rebuilt signal.

        Parameters
        ----------
        times : array
            Any instants, as seconds, quantities, durations or dates. Outside the recording, `bands`
            and `varying` know only the offset.

        Returns
        -------
        array
            In the shape of `times`, and complex if the values were. Several channels add a last
            axis.
        """
        if self.channels:
            return np.stack([each.waveform(times) for each in self.channels], axis=-1)
        instants = as_seconds(times, self.epoch)
        if self._signal is None:
            return self.offset + sum_of_tones(self.tones, instants)
        return self._signal(instants.ravel()).reshape(instants.shape)

    def spectrum(self, top_hz: float | None = None) -> tuple[Floats, Floats]:
        """Frequencies and amplitudes of the samples' plain DFT, aliases and all, for plots.

        It covers the start of a long recording, and keeps the tallest of neighbouring lines.

        Parameters
        ----------
        top_hz : float or None
            The highest frequency. None is `max_frequency_hz`.

        Returns
        -------
        frequencies, amplitudes : array of float
            At most 4,000 of each. For complex values they start at `-top_hz`.
        """
        top = top_hz or self.max_frequency_hz
        slot = 1 / (8 * top)
        count = np.searchsorted(self.times, self.times[0] + 4 * _SPECTRUM_SLOTS * slot)
        values = self.values[:count] - self.offset
        heights, lowest, spacing = periodogram(self.times[:count], values, slot, top)
        starts = np.arange(0, len(heights), -(-len(heights) // _SPECTRUM_POINTS))
        gain = (1.0 if np.iscomplexobj(values) else 2.0) / count
        return lowest + starts * spacing, np.maximum.reduceat(heights, starts) * gain


def sum_of_tones(tones: tuple[Tone, ...], times: ArrayLike) -> Floats:
    """The tones at these instants."""
    turns = 2 * np.pi * np.asarray(times, np.float64)
    total = np.zeros_like(turns)
    for tone in tones:
        total += tone.amplitude * np.cos(tone.frequency_hz * turns + tone.phase)
    return total
