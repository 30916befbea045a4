"""A design and the parts on its pins, in simulated time. Times are nanoseconds."""

import math
from collections.abc import Sequence
from typing import Any, Protocol

from amaranth import Cat, Signal

from angie_sim.engine.stepping import fastest_stepper

_ROUNDING = 1e-6  # of a clock: a change this soon after an edge counts as before it


class Part(Protocol):
    """Something outside the design. Its `watched` pins make one number, as do its `driven` ones."""

    watched: list[Signal]
    driven: list[Signal]
    next_change: float  # when it next changes a pin of its own accord; infinite if never

    def update(self, now: float, seen: int) -> int:
        """The driven pins, at a clock edge that changed `seen` or follows `next_change`."""


class _Wires:
    """Where a part's pins lie among the design's outputs and inputs."""

    def __init__(self, part: Part, before: Sequence[Part]) -> None:
        self.part = part
        self.watched_at = sum(len(Cat(other.watched)) for other in before)
        self.watched_mask = (1 << len(Cat(part.watched))) - 1 << self.watched_at
        self.driven_at = sum(len(Cat(other.driven)) for other in before)
        self.others_mask = ~((1 << len(Cat(part.driven))) - 1 << self.driven_at)


class Circuit:
    """Runs the clocks between two events in one go, and calls a part only for its own events.

    The first clock edge comes half a period after time zero.
    """

    def __init__(self, design: Any, clock: Any, parts: Sequence[Part]) -> None:
        self._period = float(10**9 / clock)
        self._wires = [_Wires(part, parts[:at]) for at, part in enumerate(parts)]
        outputs = [pin for part in parts for pin in part.watched]
        inputs = [pin for part in parts for pin in part.driven]
        self._stepper = fastest_stepper(design, outputs, inputs)
        self._edges, self._now = 0, 0.0
        self._outputs, self._inputs = at_rest(outputs), at_rest(inputs)

    def run_until(self, time: float) -> None:
        """Make every clock edge up to `time`."""
        period, all_wires, advance = self._period, self._wires, self._stepper.advance
        end = math.floor(time / period + 0.5)
        while self._edges < end:
            coming, soonest = (self._edges + 0.5) * period, time + period
            for wires in all_wires:
                if wires.part.next_change <= coming + _ROUNDING * period:
                    self._update(wires, coming)
                soonest = min(soonest, wires.part.next_change)
            stop = min(end, math.ceil(soonest / period - 0.5 - _ROUNDING))
            made, outputs = advance(max(1, stop - self._edges), self._inputs)
            self._edges += made
            if changed := outputs ^ self._outputs:
                self._outputs = outputs
                now = max(self._now, (self._edges - 0.5) * period)
                for wires in all_wires:
                    if changed & wires.watched_mask:
                        self._update(wires, now)

    def _update(self, wires: _Wires, now: float) -> None:
        self._now = now
        driven = wires.part.update(now, (self._outputs & wires.watched_mask) >> wires.watched_at)
        self._inputs = self._inputs & wires.others_mask | driven << wires.driven_at


def at_rest(pins: list[Signal]) -> int:
    """The pins' initial values as one number."""
    word = 0
    for pin in reversed(pins):
        word = word << len(pin) | pin.init % 2 ** len(pin)
    return word
