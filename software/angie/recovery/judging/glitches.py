"""Glitches that lie within the signal's own range, which only a model of the signal can show."""

import numpy as np

from angie.recovery.arrays import Floats, Indices, Mask, Values
from angie.recovery.fitting.model import Model
from angie.recovery.samples.outliers import Finding, lone

_NEARBY = 12  # samples to either side, which set the usual size of a miss
_ALARMING, _SUSPECT = 11, 6  # times their median, which is 0.67 deviations of normal noise
_MOST = 0.02  # of the samples
_SURE = 4  # times the greatest miss nearby
_EXCEPTIONAL = 2  # times the misses that a hundredth of the other samples reach
_SLIGHT = 2e-3  # of the signal's RMS: less is rounding, whatever the rest looks like


def suspects(model: Model) -> Indices:
    """The few samples that are missed by more than their neighbours, if any is so by far."""
    from scipy.ndimage import maximum_filter1d, median_filter

    misses = model.misses() * model.is_sure_at(model.task.times)
    least = max(float(np.median(misses)), _SLIGHT / _ALARMING)
    if misses.max() < _ALARMING * least:
        return np.empty(0, int)
    ratios = misses / np.maximum(median_filter(misses, 2 * _NEARBY + 1), least)
    # A fit that bends to a glitch misses its neighbours too, but by less.
    ratios *= misses > 0.7 * maximum_filter1d(misses, 5)
    worst = np.argsort(-ratios)[: int(2 * _MOST * len(misses)) + 3]
    return np.sort(worst[(ratios[worst] > _SUSPECT) & (ratios.max() > _ALARMING)])


def have_company(model: Model, times: Floats, values: Values) -> Mask:
    """Which of the user's samples, which the model has not seen, are beside one that it misses."""
    if len(times) == 0:
        return np.zeros(0, bool)
    least = np.maximum(_ALARMING * np.median(model.misses()), _sizes(model, times, values) / 20)
    return _nearby(model, times, 1) > least


def are_foreseen(model: Model, times: Floats, values: Values) -> Mask:
    """Which of such samples lie where it says, although they are far from the mean."""
    return _sizes(model, times, values) < np.abs(values - model.task.mean) / model.task.scale / 20


def stand_out(model: Model, times: Floats, values: Values) -> Mask:
    """Which of such samples it misses far more than their neighbours, and than nearly any."""
    usual, rare = np.quantile(model.misses(), [0.5, 0.99])
    least = max(_ALARMING * usual, _EXCEPTIONAL * rare, _SLIGHT)
    limit = np.maximum(_SURE * _nearby(model, times, 3), least)
    return (_sizes(model, times, values) > limit) & model.is_sure_at(times)


def _sizes(model: Model, times: Floats, values: Values) -> Floats:
    return np.abs(values - model.waveform(times)) / model.task.scale


def _nearby(model: Model, times: Floats, reach: int) -> Floats:
    """The greatest miss among so many samples to either side."""
    around = np.searchsorted(model.task.times, times)[:, None] + np.arange(-reach, reach)
    return model.misses().take(around, mode="clip").max(axis=1)


def glitches(model: Model, every: Floats, at: Indices, values: Values) -> list[Finding]:
    """Of the user's `values` at `every[at]`, those that a model misses far more than others.

    It has not seen them. Near a real event, such as a hop or an edge, it misses others too.
    """
    times = every[at]
    sizes, is_odd = _sizes(model, times, values), stand_out(model, times, values)
    if is_odd.any() and np.isinf(model.parameters):
        # Such a fit may miss a real event and no sample near it. It is believed only if it is no
        # alias, and if the glitches would cost more than half its own error.
        is_odd &= sizes > 2 * _SURE * model.replay_error
        is_odd &= (times > model.task.times[0]) & (times < model.task.times[-1])  # else a guess
        # Glitches fall anywhere. If most have another near them, they are one short event.
        has_other = np.count_nonzero(np.abs(at[:, None] - at[is_odd]) <= _NEARBY, axis=1) > 1
        if 2 * np.count_nonzero(is_odd & has_other) > np.count_nonzero(is_odd):
            is_odd &= ~has_other
        is_odd &= np.sum(sizes[is_odd] ** 2) > 0.5 * len(every) * model.waveform_error() ** 2
    is_large = sizes >= sizes[is_odd].min(initial=np.inf) / 2
    # If many are missed as far that do not stand alone, such misses are the signal's habit.
    if np.count_nonzero(is_large & ~is_odd) > np.count_nonzero(is_odd):
        return []
    return list(lone(every, at[is_odd], at[is_large], _MOST))
