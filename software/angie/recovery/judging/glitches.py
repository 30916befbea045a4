"""Glitches that lie within the signal's own range, which only a model of the signal can show."""

import numpy as np

from angie.recovery.arrays import Floats, Indices, Values
from angie.recovery.fitting.model import Model
from angie.recovery.samples.outliers import lone

_NEARBY = 12  # samples to either side, which set the usual size of a residual
_SUSPECT = 12  # times their median, which is 8 standard deviations of normal noise
_SURE = 6  # times the misses nearby
_EXCEPTIONAL = 2.5  # times the third greatest miss anywhere else
_SLIGHT = 2e-3  # of the signal's RMS: less is rounding, whatever the rest looks like


def suspects(model: Model) -> Indices:
    """The few samples whose residual stands far out of its neighbours'."""
    from scipy.ndimage import maximum_filter1d, median_filter

    sizes = np.abs(model.surprises())
    usual = np.maximum(median_filter(sizes, 2 * _NEARBY + 1), np.median(sizes))
    is_raised = sizes > np.maximum(_SUSPECT * usual, _SLIGHT)
    # A fit that bends to a glitch misses its neighbours too, but by less.
    raised = np.flatnonzero(is_raised & (sizes > 0.6 * maximum_filter1d(sizes, 5)))
    found = [at for kind, at in lone(model.task.times, raised, raised) if kind == "glitch"]
    return found[0] if found else raised[:0]


def neighbours(times: Floats, of: Floats) -> Indices:
    """The samples on either side of each of the other times."""
    after = np.searchsorted(times, of)
    return np.clip([after - 1, after], 0, len(times) - 1)


def are_glitches(model: Model, times: Floats, values: Values) -> Values:
    """Which of the user's samples a model misses by far more than their neighbours.

    It has seen neither them nor, if it can follow noise, the neighbours. Near a real event, such
    as a hop or an edge, it misses those too.
    """
    misses, task = model.misses(), model.task
    known = np.flatnonzero(~np.isnan(misses))
    beside = np.nan_to_num(misses[neighbours(task.times, times)]).max(axis=0)
    around = np.searchsorted(task.times[known], times)[:, None] + np.arange(-5, 5)
    nearby = np.sqrt(np.mean(misses[known[around.clip(0, len(known) - 1)]] ** 2, axis=1))
    elsewhere = np.sort(misses[known])[-3:][0]
    limit = np.maximum(_SURE * np.maximum(beside, nearby), _EXCEPTIONAL * elsewhere)
    return np.abs(values - model.waveform(times)) > task.scale * np.maximum(limit, _SLIGHT)
