"""What is wired to a capture design besides the host, each as a `circuit.Part`."""

import math
from typing import Any

from amaranth import Signal
from amaranth.lib.wiring import In

from angie_sim.converters import ConverterModel
from angie_sim.engine.circuit import at_rest


class ConverterPart:
    """A converter's model on `pins`, an interface with the front end's pin names."""

    def __init__(self, model: ConverterModel, pins: Any) -> None:
        answers = [name for name, member in pins.signature.members.items() if member.flow == In]
        self.watched = [getattr(pins, name) for name in model.idle]
        self.driven = [getattr(pins, name) for name in answers]
        self.next_change = math.inf
        self._model = model
        self._inputs = _fields(pins, list(model.idle))
        self._outputs = _fields(pins, answers)
        self._seen, self._answer = at_rest(self.watched), at_rest(self.driven)

    def update(self, now: float, seen: int) -> int:
        levels = {}
        if seen != self._seen:
            self._seen = seen
            for name, (place, mask) in self._inputs.items():
                levels[name] = (seen & mask) >> place
        for name, value in self._model.drive(now, levels).items():
            place, mask = self._outputs[name]
            self._answer = self._answer & ~mask | value << place
        self.next_change = self._model.next_change
        return self._answer


def _fields(pins: Any, names: list[str]) -> dict[str, tuple[int, int]]:
    """Each pin's place and mask in the number that they make."""
    fields, place = {}, 0
    for name in names:
        width = len(getattr(pins, name))
        fields[name] = place, (1 << width) - 1 << place
        place += width
    return fields


class TriggerPart:
    """A square wave that rises at each multiple of `period`, as a design's lanes see it."""

    def __init__(self, pin: Signal, period: float, clock_period: float) -> None:
        self.watched: list[Signal] = []
        self.driven = [pin]
        self.next_change = 0.0
        self._half = period / 2
        self._lane_ages = [clock_period * lanes / len(pin) for lanes in reversed(range(len(pin)))]

    def update(self, now: float, seen: int) -> int:
        halves = [int((now - age) // self._half) for age in self._lane_ages]
        # A word with an edge in it lasts for one clock.
        self.next_change = (halves[0] + 1) * self._half
        return sum((~half & 1) << lane for lane, half in enumerate(halves))
