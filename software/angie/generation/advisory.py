"""A quick look at whether a bank's aliases are so high that recovery fails."""

import math
from collections.abc import Mapping
from typing import Any

import numpy as np

from angie.errors import Message
from angie.generation.drawing import generate
from angie.metrics.signal_band import band_offsets
from angie.points import Points
from angie.spec import Spec
from angie.units import format_frequency

FAILING = 0.8  # benchmarks/advisory.py measures how well this foretells a failure
_SAFE = 0.75
_RUN = 8  # samples in a row
_FEWEST, _MOST = 32, 2000  # samples that stand for a bank
_LONGEST_GAP = 2048  # a longer mean gap is counted in coarser steps
_LONGEST_DRAWN = 2**17  # samples in a rival's pattern
_ROOMY = 0.7  # of the rate that the min gap allows
_Rivals = dict[str, tuple[str, float | None]]
_RIVALS: _Rivals = {
    "`generator=flat`": ("flat", None),
    "`generator=angie-loop` `variance=1`": ("angie-loop", 1.0),
}
_RIVALS_ON_CHIP: _Rivals = {f"`variance={each:g}`": ("angie-int", each) for each in (1.0, 10.0)}


def high_aliases(
    spec: Spec, points: Points, made: Mapping[str, Any], *, on_chip: bool = False
) -> Message | None:
    """A warning if recovery may fail on a bank that starts with `points`, of the origin `made`."""
    if (alias := short_alias(spec, points, made.get("band"))) < FAILING:
        return None
    count = math.ceil(_MOST / spec.samples)
    rivals = (_RIVALS_ON_CHIP if on_chip else _RIVALS) if spec.samples <= _LONGEST_DRAWN else {}
    banks = {name: generate(spec, count, *each, seed=0, threads=1) for name, each in rivals.items()}
    aliases = {name: short_alias(spec, bank.points) for name, bank in banks.items()}
    best = min(aliases, key=aliases.__getitem__, default="")
    roomy = _ROOMY / float(spec.min_steps * spec.grid)
    if aliases.get(best, 1) < _SAFE:
        way_out = f"draw them with {best}"
    elif roomy < spec.actual_rate:
        way_out = f"lower the rate to {format_frequency(roomy, 2)}"
    else:
        way_out = "leave the gaps more room to vary"
    return Message.of(
        f"the gaps are so nearly even that recovery will often take a signal for its alias, which "
        f"is {alias:.2f} of it over any {_RUN} samples in a row",
        f"{way_out}, or let `angie plan` choose a bank for your signal",
        ": ",
    )


def short_alias(spec: Spec, points: Points, band: str | None = None) -> float:
    """The worst alias of a few samples in a row, as an RMS over all such runs; 0 if too few.

    A signal that fills much of the mean rate changes within a few samples, so a whole frame's
    lower aliases are of no help to it.
    """
    rows = points[: math.ceil(_MOST / spec.samples), :_MOST].astype(np.int64)
    steps = np.sort((rows + spec.grid_points * np.arange(len(rows))[:, None])[rows != 0])
    if len(steps) < _FEWEST:
        return 0.0
    gap = max(float(steps[-1] - steps[0]) / (len(steps) - 1), 1)
    unit = math.ceil(gap / _LONGEST_GAP)
    # A run's power spectrum is the transform of the distances between its samples.
    size = 1 << math.ceil(math.log2(16 * _RUN * gap / unit))
    weights = np.zeros(size)
    for apart in range(1, _RUN):
        distances = np.rint((steps[apart:] - steps[:-apart]) / unit).astype(np.int64) % size
        weights += (_RUN - apart) * np.bincount(distances, minlength=size) / len(distances)
    powers, offsets = _RUN + 2 * np.fft.rfft(weights).real, np.fft.rfftfreq(size, unit)
    is_alias = offsets >= 0.6 / gap  # nearer to the signal is the run's own leakage
    if band:
        is_alias &= np.any(
            [(a <= offsets) & (offsets <= b) for a, b in band_offsets(spec, band)], 0
        )
    return math.sqrt(powers[is_alias].max(initial=0)) / _RUN
