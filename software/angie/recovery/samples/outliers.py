"""Finds the values that are no signal, as far as that can be done with no model of the signal.

A glitch is told from a real event by its neighbours in time, which know nothing of it. A no-data
marker and a converter's limit are told by being exactly the same value again and again.
"""

import math
import re
from collections.abc import Iterator
from typing import Literal, NamedTuple

import numpy as np

from angie.recovery.arrays import Floats, Indices, Values

Kind = Literal["glitch", "marker", "clipped", "spikes", "flat"]

_FEWEST = 12  # samples; among fewer nothing can be called unusual
_TAIL = 20  # values whose spread says how far the next one may lie
_FALSE_ALARMS = 1e-4
_APART = 1.25  # times the distance of the next value from the median, at least
_MOST_GLITCHES, _MOST_MARKERS, _MOST_SENTINELS = 0.04, 0.2, 0.45  # shares of the samples
_SURELY_CLIPPED, _MOST_CLIPPED = 0.06, 0.35  # shares of the samples, at one limit
_MANY_LEVELS = 16  # fewer are a logic signal's, which repeats its values exactly
_MOST_PERIODS = 2**15
_WORD_ENDS = {2.0**bits - one for bits in (15, 16, 31, 32) for one in (0, 1)}


class Finding(NamedTuple):
    """Some samples, and what they are. "spikes" and "flat" may be signal, but cannot be told."""

    kind: Kind
    at: Indices


def far_values(times: Floats, values: Values) -> Iterator[Finding]:
    """The values beyond a clear gap in the distribution, a layer at a time from the outside."""
    if len(values) < _FEWEST:
        return
    quadrature = 1j * np.median(values.imag) if np.iscomplexobj(values) else 0
    sizes = np.abs(values - np.median(values.real) - quadrature)
    order = np.argsort(-sizes)
    tail = min(_TAIL, len(values) // 3)
    ranked = sizes[order[: int(_MOST_SENTINELS * len(values)) + tail + 2]]
    # In an exponential tail, the gap above a value is about the mean excess of the next ones.
    sums = np.convolve(ranked[1:-1], np.ones(tail), "valid")
    spread = sums / tail - ranked[tail + 1 :]
    above, below = ranked[: len(sums)], ranked[1 : len(sums) + 1]
    chance = tail * (_FALSE_ALARMS ** (-1 / tail) - 1)
    is_gap = (above > _APART * below) & (above - below > chance * spread + 1e-9 * above)
    first = 0
    for end in (np.flatnonzero(is_gap) + 1).tolist():
        rest = np.sort(order[first:])  # the outer layers are gone
        is_far = np.isin(rest, order[first:end])
        found = list(_layer(times[rest], values[rest], sizes[rest], is_far))
        yield from (Finding(kind, rest[at]) for kind, at in found)
        if sum(len(at) for kind, at in found if kind != "spikes") < end - first:
            return
        first = end


def _layer(times: Floats, values: Values, sizes: Floats, is_far: Values) -> Iterator[Finding]:
    far, bulk = np.flatnonzero(is_far), values[~is_far]
    levels, counts = np.unique(values[far], return_counts=True)
    if len(levels) <= 2 and all(map(_is_sentinel, levels)) and not any(map(_is_sentinel, bulk[:9])):
        if len(far) <= _MOST_GLITCHES * len(values) or np.ptp(bulk.real):
            yield Finding("marker", far)
        return
    if counts.min() > 1 and len(levels) <= 2 and len(np.unique(bulk)) >= _MANY_LEVELS:
        # A real level would be as noisy as the rest, unless it lies beyond the converter's range.
        runs = 1 + np.count_nonzero(np.diff(far) > 1)
        is_scattered = runs > len(far) * (0.8 - len(far) / len(values))
        if len(far) <= _MOST_MARKERS * len(values):
            is_marker = runs <= 3 or (is_scattered and not are_periodic(times, far))
            yield Finding("marker" if is_marker else "spikes", far)
        return
    is_raised = sizes > _APART * np.quantile(sizes[~is_far], 0.99)
    yield from lone(times, far, np.flatnonzero(is_raised | is_far), _MOST_GLITCHES)


def lone(times: Floats, suspects: Indices, raised: Indices, most: float) -> Iterator[Finding]:
    """The suspects with no other `raised` sample beside them. They are glitches, up to a share.

    If many have one, or they come at a steady rate, they are likely to be spikes of the signal.
    """
    around = np.searchsorted(raised, suspects + 2, "right") - np.searchsorted(raised, suspects - 2)
    alone, joined = suspects[around == 1], suspects[around > 1]
    events = np.count_nonzero(np.diff(joined, prepend=-9) > 2)
    if len(alone) == 0 or 2 * len(alone) < events or are_periodic(times, suspects):
        return
    if len(alone) > max(most * len(times), 3):
        yield Finding("spikes", alone)
    elif len(joined) <= 12 * len(alone) ** 2 / len(times):  # thrice as many as meet by chance
        yield Finding("glitch", suspects)
    else:
        yield Finding("glitch" if events <= max(1, len(alone) / 4) else "spikes", alone)


def are_periodic(times: Floats, some: Indices) -> bool:
    """Whether these samples, and hardly any others, share a stretch of phase at some period."""
    some = some[:32]
    if len(some) < 5 or times[some[-1]] == times[some[0]]:
        return False
    shares = (times[some[0] : some[-1] + 1] - times[some[0]]) / (times[some[-1]] - times[some[0]])
    periods = np.arange(1, _MOST_PERIODS)
    phases = (np.outer(periods, shares[some - some[0]]) + 0.5) % 1
    low, high = phases.min(axis=1) - 1e-9, phases.max(axis=1) + 1e-9
    # Of periods that line them up alike, the longest is taken: the grid itself lines up all.
    for best in np.argsort((high - low + 0.5 / len(shares)) * periods**0.1)[:8]:
        every = (periods[best] * shares + 0.5) % 1
        count = np.count_nonzero((every >= low[best]) & (every <= high[best]))
        chance = _MOST_PERIODS * (count / len(shares)) ** (len(some) - 2)
        if count <= 2 * len(some) and chance < _FALSE_ALARMS:
            return True
    return False


def _is_sentinel(value: complex) -> bool:
    """Whether it is one of the numbers that loggers write for "no reading"."""
    size = abs(value.real)
    return size in _WORD_ENDS or bool(re.fullmatch(r"9{2,}\.9+|9{3,}", f"{size:.12g}"))


def piles(values: Floats) -> Iterator[Finding]:
    """The highest or the lowest value, if far more samples have it than the values next to it.

    A signal that is clipped runs up to the limit at speed. A flat top is reached by a jump, or
    ever more slowly.
    """
    swing = float(np.ptp(values))
    for depths in (values.max() - values, values - values.min()) if swing else ():
        is_at = depths <= 1e-9 * swing
        count = int(np.count_nonzero(is_at))
        if not 3 <= count <= _MOST_CLIPPED * len(values):
            continue
        levels, counts = np.unique(np.rint(depths[~is_at] / swing * 1e9), return_counts=True)
        if len(levels) < _MANY_LEVELS:
            continue
        nearest = np.repeat(levels, counts)[: max(count, 8)]
        expected = max(len(nearest) * np.diff(levels).min() / nearest[-1], counts[:3].mean() / 2)
        if count < 3.5 * expected + 2 * math.sqrt(3.5 * expected) - 1.5:
            continue
        near, nearer = (counts[levels <= share * 1e9].sum() for share in (0.1, 0.01))
        is_plain = near >= count / 4 and nearer <= 0.38 * near + math.sqrt(near)
        if is_plain and count <= max(_SURELY_CLIPPED * len(values), 4):
            yield Finding("clipped", np.flatnonzero(is_at))
        elif near >= count / 20:
            yield Finding("flat", np.flatnonzero(is_at))
