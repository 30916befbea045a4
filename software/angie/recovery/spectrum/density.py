"""`spectrum`: the power spectral density of any signal, from samples on a grid."""

import math
from collections.abc import Iterator
from dataclasses import KW_ONLY, dataclass, field
from typing import Any

import numpy as np
from numpy.typing import ArrayLike, NDArray
from scipy import fft

from angie.errors import InputError, Message
from angie.files.common import cells
from angie.recording import Recording
from angie.recovery.arrays import Floats, Values
from angie.recovery.fitting.blas import one_thread
from angie.recovery.samples.checks import Given, given_samples, positive_quantity
from angie.recovery.samples.screening import Screened, screen
from angie.recovery.spectrum.fit import fitted
from angie.recovery.spectrum.lags import Steps, covariances, taper
from angie.showing import Shown
from angie.system import atomic
from angie.units import Quantity, format_frequency, format_time, parse_frequency

_NOISE_WIDTH = 1.5  # of a Hann window, in bins of its own length
_FEWEST_BINS, _USUAL_FEWEST_BINS = 4, 50  # here and below, over the grid's whole rate
_MOST_BINS, _MOST_FITTED_BINS = 2**21, 2**15
_RARE = 0.03  # a lag with less than this part of the usual count of pairs is as good as unseen
_HIDDEN, _ROUGH = 10**-1.7, 0.1  # squared errors, over the squared density, that get a warning


@dataclass(frozen=True, eq=False)
class Spectrum(Shown):
    """A power spectral density, as `spectrum` gives it.

    Attributes
    ----------
    frequencies : array of float
        In hertz, evenly from 0 to half the grid's rate. For complex values they start at minus
        half the rate, and end one short of plus half.
    density : array of float
        In the values' unit squared per hertz: one-sided, or two-sided for complex values.
    warnings : tuple of str
        A sentence for each reason to doubt it.
    resolution_hz : float
        The spacing of the frequencies, and the noise bandwidth of each.
    noise_floor : float
        A density below this may come from the irregular sampling alone. It is twice the standard
        error that this adds, and 0 for uniform samples.
    power : float
        The mean square of the values about their mean, which is the density's integral.
    offset : float or complex
        That mean. It is not in the density.
    grid_s : float
        The step that the times lie on, in seconds.
    left_out : int
        How many of the samples were glitches, no-data markers, clipped or repeats.
    """

    frequencies: Floats = field(repr=False)
    density: Floats = field(repr=False)
    warnings: tuple[str, ...]
    resolution_hz: float
    noise_floor: float
    power: float
    offset: float | complex
    grid_s: float
    _: KW_ONLY
    left_out: int = 0

    def save(self, path: atomic.PathLike, unit: str = "") -> None:
        """Write the frequencies and the density as CSV, whole or not at all.

        Parameters
        ----------
        path : str or Path
        unit : str
            Of the values, such as "V", for the heading.
        """
        with atomic.writing(path) as file:
            heading = f"density ({unit}^2/Hz)" if unit else "density (1/Hz)"
            file.write(f"frequency (Hz),{heading}\n".encode())
            rows = np.column_stack((self.frequencies, self.density))
            file.write(cells.formatted("%.12g,%.7g\n", rows))


@one_thread()
def spectrum(
    times: ArrayLike | Recording,
    values: ArrayLike | None = None,
    *,
    grid: Quantity | None = None,
    resolution: Quantity | None = None,
    keep_all: bool = False,
) -> Spectrum:
    """Estimate the power spectral density of a signal, sparse or not, from its samples.

    Parameters
    ----------
    times, values : array
        The samples, 8 or more, in any order, with the times in seconds. The values may be complex.
        A `Recording` can stand for both.
    grid : str, number or None
        The step that the times lie on. None infers it from them.
    resolution : str, number or None
        The spacing of the frequencies, rounded so that it divides half the grid's rate. None
        chooses by the number of samples: a finer one is noisier.
    keep_all : bool
        Use every sample. Otherwise bad samples are left out as in `recover`, but for glitches so
        small that only a model of the signal would show them.

    Returns
    -------
    Spectrum
        What Welch's method would give if every step were sampled. See its `warnings`.

    Raises
    ------
    InputError
        If the samples are too few or on no grid, or too short for the resolution.
    """
    wanted = positive_quantity("resolution", resolution, parse_frequency)
    screened = _screened(given_samples(times, values, grid, keep_all), keep_all)
    steps, samples, step, warnings = _on_steps(screened, grid is not None)
    bins = _bins(steps, step, wanted)
    offset = samples.mean().item()
    centred = samples - offset
    power = float(np.mean(np.abs(centred) ** 2))
    is_complex = np.iscomplexobj(samples)
    frequencies = np.arange(-bins // 2, bins // 2) if is_complex else np.arange(bins // 2 + 1)
    shape: Floats = np.zeros(bins)
    floor = 0.0
    if power > (1e-14 * abs(offset)) ** 2:
        shape, floor, doubts = _estimate(steps, centred / math.sqrt(power), bins, step)
        warnings += doubts
    scale = power * step * (1 if is_complex else 2)
    width = float(f"{1 / (bins * step):.12g}")
    density = scale * shape[frequencies]
    found = frequencies * width, density, tuple(warnings), width, scale * floor, power, offset, step
    return Spectrum(*found, left_out=screened.left_out)


def _screened(given: Given, keep_all: bool) -> Screened:
    try:
        return screen(given, None, keep_all)
    except InputError as error:
        if given.grid is not None:
            raise
        raise InputError(
            "the times lie on no grid: give a step with `grid`, and each sample is moved to the "
            "nearest one; a tenth of the fastest period in the signal is short enough"
        ) from error


def _on_steps(screened: Screened, is_stated: bool) -> tuple[Steps, Values, float, list[str]]:
    """The steps from 0, one value at each, the length of a step, and any warnings."""
    band, (times, values) = screened.band, _with_stand_ins(screened)
    step, warnings = 0.5 / band.top, list(screened.warnings)
    if band.step is None:
        warnings[: len(band.warnings) * is_stated] = [
            f"the times are off the grid of {format_time(step)} and are moved onto it, which "
            f"spreads some of the power above {format_frequency(0.1 / step, 3)} over the band: "
            "check `grid` and the unit of `times`"
        ]
    steps = np.rint((times - times[0]) / step).astype(np.int64)
    firsts = np.flatnonzero(np.append(True, np.diff(steps) > 0))
    if len(firsts) < len(steps):
        warnings.append(
            f"{len(steps) - len(firsts):,} samples share a step with another and are averaged, "
            "which hides what differs between them: give times that do not repeat"
        )
        values = np.add.reduceat(values, firsts) / np.diff(firsts, append=len(steps))
    return steps[firsts], values, step, warnings


def _with_stand_ins(screened: Screened) -> tuple[Floats, Values]:
    """The times and values, with a guess at each clipped sample.

    Holes at all its peaks would distort a signal far more than the clipping did. The guess lies
    beyond the limit, by half as much as the nearest good samples lie within it.
    """
    times, values = screened.band.times, screened.values
    for group in (group for group in screened.groups if group.kind == "clipped"):
        guesses = group.values.copy()
        for part in (np.real, np.imag)[: 1 + np.iscomplexobj(values)]:
            good, clipped = np.sort(part(screened.values)), part(guesses)
            for is_beyond, inward in (clipped > good[-1], good[::-1]), (clipped < good[0], good):
                if count := np.count_nonzero(is_beyond):
                    clipped[is_beyond] += (clipped[is_beyond] - inward[:count].mean()) / 2
        after = np.searchsorted(times, group.times)
        times, values = np.insert(times, after, group.times), np.insert(values, after, guesses)
    return times, values


def _is_dense(steps: Steps) -> bool:
    return len(steps) > 0.9 * (int(steps[-1]) + 1)


def _bins(steps: Steps, step: float, resolution: float | None) -> int:
    """How many frequencies span the grid's rate. It is even, so that half the rate is one."""
    length = int(steps[-1]) + 1
    fitting = 2 * int(length / _NOISE_WIDTH / 2)
    if fitting < _FEWEST_BINS:
        raise InputError(
            f"the samples span only {length} steps of {format_time(step)}: "
            "check `grid` and the unit of `times`"
        )
    most = min(fitting, _MOST_BINS if _is_dense(steps) else _MOST_FITTED_BINS)
    if resolution is None:
        usual = min(_usual_bins(steps), max(most // 2, _FEWEST_BINS))
        round_ones = np.outer([1, 2, 5, 10], 10 ** np.floor(np.log10(1 / (usual * step)))).ravel()
        resolution = float(round_ones[np.abs(np.log(round_ones * usual * step)).argmin()])
        return min(max(2 * round(0.5 / (resolution * step)), _FEWEST_BINS), most)
    bins = 2 * round(0.5 / (resolution * step))
    if bins < _FEWEST_BINS:
        raise InputError(
            f"the band ends at {format_frequency(0.5 / step)}: "
            f"give a `resolution` of {format_frequency(0.25 / step)} or less"
        )
    if bins > most:
        why = (
            f"the samples span {format_time(length * step)}"
            if most == fitting
            else f"the limit is {most // 2:,} frequencies"
        )
        raise InputError(
            f"{format_frequency(resolution)} is too fine, as {why}: "
            f"give a `resolution` of {format_frequency(1.01 / (most * step), 3)} or more"
        )
    return bins


def _usual_bins(steps: Steps) -> float:
    """More samples go half into finer bins and half into less noise."""
    if _is_dense(steps):
        return max(4 * math.sqrt(len(steps)), _USUAL_FEWEST_BINS)
    gaps = np.diff(steps)
    usual = float(np.median(gaps))
    pairs = len(steps) / np.minimum(gaps, 10 * usual).mean()  # at each lag; pauses do not count
    # Lags that the gaps leave unseen can only be filled in from many longer ones.
    return max(math.sqrt(pairs), _USUAL_FEWEST_BINS, 4 * usual)


def _estimate(
    steps: Steps, values: NDArray[Any], bins: int, step: float
) -> tuple[Floats, float, list[str]]:
    """The density and its floor for values of unit power, where white noise is 1, and doubts."""
    lags = round(_NOISE_WIDTH * bins)
    measured, counts = covariances(steps, values, lags)
    window = taper(lags)
    # Far lags count for little, and a short recording has few of them whatever its pattern.
    unseen = (counts <= _RARE * np.median(counts[:bins])) & (np.arange(lags) < bins)
    if _is_dense(steps) and not unseen.any():
        fits = measured[np.newaxis]
    else:
        fits = fitted(measured, counts * np.sqrt(window), unseen)
    shapes = np.maximum(fft.hfft(fits * window, 2 * lags)[:, :: 2 * lags // bins], 0)
    shape = shapes.mean(axis=0)
    variances = 2 * window[1:] ** 2 / np.maximum(counts[1:], 1) * ~unseen[1:]
    added = variances * np.maximum(1 - counts[1:] / len(steps), 0)
    floor = 2 * math.sqrt(added.sum()) if steps[-1] >= len(steps) else 0.0
    size = max(float(np.mean(shape**2)), 1.0)
    spread, noise = float(shapes.var(axis=0).mean()) / size, float(variances.sum()) / size
    return shape, floor, list(_doubts(unseen, spread, noise, step))


def _doubts(unseen: NDArray[np.bool_], spread: float, noise: float, step: float) -> Iterator[str]:
    if spread > max(_HIDDEN, min(noise, _ROUGH)):
        shortest = int(np.argmin(unseen[1:])) + 1 if not unseen[1:].all() else len(unseen)
        error = f"spectra that differ by {math.sqrt(spread):.0%} fit them equally well"
        if shortest > 1:
            yield Message.of(
                f"the min gap hides the answer: hardly any samples are less than "
                f"{format_time(shortest * step)} apart, and {error}",
                "more frames will not mend "
                f"that, so sample with a min gap of {format_time(step)} and gaps that vary "
                "widely, or filter the signal to a narrower band",
            )
        else:
            yield Message.of(
                f"the patterns hide the answer: hardly any samples are "
                f"{format_time(int(unseen.argmax()) * step)} apart, and {error}",
                "sample with more patterns, or with gaps that vary more",
            )
    if noise > _ROUGH:
        yield (
            f"the samples are few for this resolution, so the density is uncertain by about "
            f"{math.sqrt(noise):.0%}: record for longer, or give a coarser `resolution`"
        )
