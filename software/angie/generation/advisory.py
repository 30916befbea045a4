"""A quick look at whether another generator would suit a spec much better."""

import math
from collections.abc import Mapping
from typing import Any

from angie.generation.drawing import generate
from angie.generators import GENERATORS
from angie.metrics.aliases import median_alias, worst_aliases
from angie.points import Points
from angie.spec import Spec

SAMPLE = 20  # the first so many patterns stand for a bank
_SAMPLE_STEPS = 2**19  # or fewer, if they have more steps in all
_MOST_STEPS = 2**21
_MUCH_WORSE = 1.3  # benchmarks/advisory.py measures what that costs in tones
_Rivals = dict[tuple[str, ...], tuple[str, float | None]]
_RIVALS: _Rivals = {
    ("`generator=flat`",): ("flat", None),
    ("`generator=angie-loop`", "`variance=1`"): ("angie-loop", 1.0),
}
_RIVALS_ON_CHIP: _Rivals = {
    (f"`variance={each:g}`",): ("angie-int", each) for each in (0.3, 1.0, 10.0)
}


class BetterGenerator(str):
    """The warning that the `arguments` of `generate` would give much lower aliases."""

    arguments: tuple[str, ...]


def better_generator(
    spec: Spec, points: Points, made: Mapping[str, Any], *, on_chip: bool = False
) -> BetterGenerator | None:
    """A warning if a bank that starts with `points`, and has the origin `made`, is much worse."""
    if made.get("band") or not 16 <= spec.grid_points <= _MOST_STEPS:
        return None  # a bank for a band has traded the other aliases away
    own = alias_of(spec, points)
    # No generator does much better than independent points, so most banks need no rival.
    if own <= _MUCH_WORSE * 0.9 * _of_independent_points(spec):
        return None
    if len(points) < SAMPLE and made.get("generator") in GENERATORS:
        # One unlucky pattern is no fault of its generator.
        own = min(own, _typical_alias(spec, made["generator"], made.get("variance")))
    rivals = _RIVALS_ON_CHIP if on_chip else _RIVALS
    theirs, arguments = min((_typical_alias(spec, *each), name) for name, each in rivals.items())
    if own <= _MUCH_WORSE * theirs:
        return None
    warning = BetterGenerator(
        f"these patterns have aliases of {own:.2f} of a tone, and with {' '.join(arguments)} they "
        f"would have {theirs:.2f}; "
        "`angie tune --tones K` measures whether that recovers more signals"
    )
    warning.arguments = arguments
    return warning


def alias_of(spec: Spec, points: Points) -> float:
    """The first patterns' worst alias, clear of the leak that all frames have beside a tone."""
    clear = min(math.sqrt(spec.samples) / 4 + 1, spec.grid_points / 2) / spec.grid_points
    return median_alias(worst_aliases(spec, points[: _sample(spec)], [(clear, 0.5)])) or 0.0


def _sample(spec: Spec) -> int:
    return min(max(_SAMPLE_STEPS // spec.grid_points, 1), SAMPLE)


def _typical_alias(spec: Spec, generator: str, variance: float | None) -> float:
    bank = generate(spec, _sample(spec), generator, variance, seed=0, threads=1)
    return alias_of(spec, bank.points)


def _of_independent_points(spec: Spec) -> float:
    """The median of the largest of about Kg Rayleigh magnitudes."""
    free = 1 - spec.samples / spec.grid_points
    return math.sqrt(free * math.log(spec.grid_points) / spec.samples)
