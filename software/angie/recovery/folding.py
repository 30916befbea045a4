"""Equivalent-time sampling: the triggered frames of a repeating waveform, laid over each other."""

import math
from collections.abc import Sequence
from dataclasses import KW_ONLY, dataclass, field

import numpy as np
from numpy.typing import ArrayLike, NDArray

from angie.errors import InputError, quoted
from angie.recording import Recording
from angie.recovery.arrays import Floats, Indices
from angie.recovery.channels import numbered, together
from angie.recovery.description import DEPTH, Panel, Trace, decibels, share, trust
from angie.recovery.result import WARNED
from angie.recovery.samples.grid import Band
from angie.recovery.samples.screening import Screened, without_strays
from angie.recovery.samples.seconds import as_seconds
from angie.showing import Shown
from angie.units import counted, format_frequency, format_time

_MOST_STEPS = 10**8
_MOST_TRANSFORMED = 2**16
_RUNS_NAMED = 5
# Errors spread evenly over ±u average a tone of f down by sinc(2·f·u), which is 3 dB at f·u = 0.22.
_HALF_POWER = 0.2215


@dataclass(frozen=True, eq=False)
class Folded(Shown):
    """One frame of a repeating waveform, with a value for each step of the grid.

    Attributes
    ----------
    times : array of float
        Points 1 to Kg, in seconds from the trigger.
    values : array of float
        The mean of each step's samples. A step with none lies on the line between its neighbours.
    hits : array of int
        How many samples each step had.
    frames : int
        How many frames had samples.
    scatter : float or None
        The RMS of the samples about their steps' means, over their RMS about the mean of all: near
        0 if the waveform repeats, and near 1 if not. None if no step was hit twice.
    grid_s : float
        The step in seconds.
    trigger_uncertainty_s : float
        The most by which any frame lies early or late.
    warnings : tuple of str
        A sentence for the steps never hit, and for each other doubt.
    waveform_error : float
        As for a `Recovery`: the estimated RMS error at every step, noise included, over the
        signal's RMS.
    left_out : int
        How many of the samples were glitches or no-data markers.
    channels : tuple of Folded
        As for a `Recovery`: one for each channel, if there are several.
    """

    times: NDArray[np.float64] = field(repr=False)
    values: NDArray[np.float64] = field(repr=False)
    hits: NDArray[np.int64] = field(repr=False)
    frames: int
    scatter: float | None
    grid_s: float
    trigger_uncertainty_s: float
    warnings: tuple[str, ...]
    _: KW_ONLY
    waveform_error: float = 0.0
    left_out: int = 0
    channels: tuple["Folded", ...] = field(default=(), repr=False)

    @property
    def never_hit(self) -> NDArray[np.int64]:
        """The points, from 1, that no frame sampled."""
        return np.flatnonzero(self.hits == 0) + 1

    @property
    def max_frequency_hz(self) -> float:
        """Half the grid's rate."""
        return 0.5 / self.grid_s

    def waveform(self, times: ArrayLike) -> NDArray[np.float64]:
        """The waveform, with straight lines between the steps.

        Parameters
        ----------
        times : array of float
            Seconds from the trigger. Outside the frame, the value is that of its nearer end.

        Returns
        -------
        array of float
            In the shape of `times`. Several channels add a last axis.
        """
        if self.channels:
            return np.stack([each.waveform(times) for each in self.channels], axis=-1)
        return np.interp(as_seconds(times), self.times, self.values)


def fold(recording: Recording, *, keep_all: bool = False) -> Folded:
    """Average the frames of a triggered recording, step by step.

    It assumes nothing of the waveform but that it is the same after every trigger.

    Parameters
    ----------
    recording : Recording
        One with a `trigger`.
    keep_all : bool
        Use every sample. Otherwise one far from all others, those at its own step included, is
        left out with a warning.

    Returns
    -------
    Folded

    Raises
    ------
    InputError
        If the recording is not triggered or is empty, or a frame has over 100,000,000 steps.
    """
    if not isinstance(recording, Recording) or recording.trigger is None or not len(recording):
        raise InputError(
            f"folding needs a recording with a trigger and some samples, not {quoted(recording)}"
        )
    if recording.channels > 1:
        each = map(recording.channel, range(recording.channels))
        return together([fold(channel, keep_all=keep_all) for channel in each])
    spec, trigger = recording.spec, recording.trigger
    if spec.grid_points > _MOST_STEPS:
        raise InputError(
            f"a frame of {spec.grid_points:,} steps is more than the {_MOST_STEPS:,} that can be "
            "folded: capture with a shorter duration or a coarser grid"
        )
    grid, order = float(spec.grid), np.argsort(recording.points, kind="stable")
    screened = Screened(Band(0.5 / grid, grid, recording.times[order]), recording.values[order])
    screened = screened if keep_all else without_strays(screened)
    samples = screened.values
    places = np.rint((screened.band.times - trigger.delay) / grid).astype(np.int64) - 1
    hits = np.bincount(places, minlength=spec.grid_points)
    hit = np.flatnonzero(hits)
    means = np.bincount(places, samples)[hit] / hits[hit]
    values = np.interp(np.arange(spec.grid_points), hit, means)
    scatter = None
    if repeats := len(samples) - len(hit):
        within = np.square(samples - values[places]).sum() / repeats
        scatter = math.sqrt(within / samples.var(ddof=1)) if np.ptp(samples) else 0.0
    frames = int(np.count_nonzero(np.diff(recording.frames))) + 1
    times = trigger.delay + grid * np.arange(1, spec.grid_points + 1)
    error = _waveform_error(values, hits, scatter, float(samples.std()))
    doubts = (
        *screened.warnings,
        _never_hit(hits, spec.samples),
        _not_repeating(scatter, error),
        _blurred(trigger.uncertainty, grid),
    )
    warnings = tuple(filter(None, doubts))
    found = times, values, hits, frames, scatter, grid, trigger.uncertainty, warnings
    return Folded(*found, waveform_error=error, left_out=screened.left_out)


def _waveform_error(values: Floats, hits: Indices, scatter: float | None, scale: float) -> float:
    """From the scatter where there are samples, and elsewhere from how well lines bridge them."""
    hit = np.flatnonzero(hits)
    if len(hit) < 3 or not scale:
        return float(len(hit) < len(hits) and len(hit) < 3)
    before, here, after = hit[:-2], hit[1:-1], hit[2:]
    line = values[before] + (values[after] - values[before]) * (here - before) / (after - before)
    bridged = float(np.mean((values[here] - line) ** 2)) / scale**2
    # With no step hit twice, the noise is at most what the lines usually miss by.
    noise = np.median((values[here] - line) ** 2) / scale**2 if scatter is None else scatter**2
    return math.sqrt(
        (noise * (1 + 1 / hits[hit]).sum() + bridged * (len(hits) - len(hit))) / len(hits)
    )


def headline(folded: Folded) -> str:
    """How far to trust it, and what it is."""
    return (
        f"{trust(folded.waveform_error)}. {counted(folded.frames, 'triggered frame')}, folded into "
        f"{counted(len(folded.times), 'step')} of {format_time(folded.grid_s)}"
    )


def panels(folded: Folded) -> Sequence[Panel]:
    """The waveform with the steps never hit marked on it, its spectrum, and each step's count."""
    if folded.channels:
        return numbered(panels(each)[:2] for each in folded.channels)
    missed = folded.hits == 0
    traces = [Trace("rebuilt", folded.times, folded.values)]
    if missed.any():
        traces.append(Trace("never hit", folded.times[missed], folded.values[missed], "marks"))
    counts = [Trace("", folded.times, folded.hits.astype(float), "faint")]
    heights = 0, folded.hits.max() * 1.1 + 0.5
    return (
        Panel("The mean at each step, from the trigger", "time", "value", traces),
        _spectrum(folded),
        Panel("Samples at each step", "time", "samples", counts, y_range=heights),
    )


def _spectrum(folded: Folded) -> Panel:
    """A windowed DFT, in which a steady tone reads as its amplitude."""
    values = folded.values[:_MOST_TRANSFORMED]
    window = np.kaiser(len(values), min(12, len(values) / 20))
    heights = np.abs(np.fft.rfft((values - values.mean()) * window, 4 * len(values)))
    levels = decibels(2 * heights / window.sum())
    traces = [Trace("rebuilt", np.fft.rfftfreq(4 * len(values), folded.grid_s), levels)]
    ranges = (0, folded.max_frequency_hz), (levels.max() - DEPTH, levels.max() + 10)
    return Panel("The spectrum of that waveform", "frequency", "amplitude (dB)", traces, *ranges)


def runs_never_hit(hits: NDArray[np.int64]) -> NDArray[np.int64]:
    """A row for each run of steps with no sample: its first point and its last."""
    edges = np.flatnonzero(np.diff(hits == 0, prepend=False, append=False))
    return edges.reshape(-1, 2) + np.array([1, 0])


def _never_hit(hits: NDArray[np.int64], samples_a_frame: int) -> str | None:
    runs = runs_never_hit(hits)
    if not len(runs):
        return None
    named = ", ".join(f"{a}" if a == b else f"{a} to {b}" for a, b in runs[:_RUNS_NAMED].tolist())
    more = f" and {np.count_nonzero(hits[runs[:_RUNS_NAMED][-1, 1] :] == 0):,} more"
    return (
        f"{np.count_nonzero(hits == 0):,} of {len(hits):,} steps were never hit, and are drawn "
        f"between their neighbours: {named}{more * (len(runs) > _RUNS_NAMED)}. Capture every "
        f"pattern of a balanced bank of {2 * math.ceil(len(hits) / samples_a_frame):,} or more"
    )


def _not_repeating(scatter: float | None, error: float) -> str | None:
    if scatter is None or (scatter < WARNED and error < WARNED) or scatter < error / 2:
        return None
    return (
        f"the waveform may be off by {share(error)}: samples at the same step differ by "
        f"{scatter:.0%} of the signal's RMS, so it is noisy, has edges that the trigger cannot "
        "place, or is not the same after each trigger"
    )


def _blurred(uncertainty: float, grid: float) -> str | None:
    if uncertainty <= 0.501 * grid:
        return None
    return (
        f"the trigger is uncertain by ±{format_time(uncertainty, 3)}, which is more than half a "
        f"step: the mean of many frames is 3 dB down at "
        f"{format_frequency(_HALF_POWER / uncertainty, 3)}"
    )
