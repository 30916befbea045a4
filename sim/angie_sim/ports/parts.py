"""What is wired to a capture design besides the host, each as a `circuit.Part`."""

import math
from collections.abc import Sequence
from typing import Any

from amaranth import Signal
from amaranth.lib.wiring import In

from angie_gateware import Capture
from angie_sim.converters import ConverterModel
from angie_sim.engine.circuit import at_rest


class ConverterPart:
    """A model for each channel on `pins`, an interface with the front end's pin names."""

    def __init__(self, models: Sequence[ConverterModel], pins: Any) -> None:
        answers = [name for name, member in pins.signature.members.items() if member.flow == In]
        inputs = list(models[0].idle)
        self.watched = [getattr(pins, name) for name in inputs]
        self.driven = [getattr(pins, name) for name in answers]
        self.next_change = math.inf
        self._inputs = _fields(pins, inputs)
        self._channels = [
            (model, _fields(pins, answers, channel, len(models)))
            for channel, model in enumerate(models)
        ]
        self._seen, self._answer = at_rest(self.watched), at_rest(self.driven)

    def update(self, now: float, seen: int) -> int:
        levels = {}
        if seen != self._seen:
            self._seen = seen
            for name, (place, mask) in self._inputs.items():
                levels[name] = (seen & mask) >> place
        self.next_change = math.inf
        for model, outputs in self._channels:
            for name, value in model.drive(now, levels).items():
                place, mask = outputs[name]
                self._answer = self._answer & ~mask | value << place
            self.next_change = min(self.next_change, model.next_change)
        return self._answer


def _fields(
    pins: Any, names: list[str], channel: int = 0, channels: int = 1
) -> dict[str, tuple[int, int]]:
    """The place and mask of a channel's share of each pin, in the number that the pins make."""
    fields, place = {}, 0
    for name in names:
        width = len(getattr(pins, name)) // channels
        low = place + channel * width
        fields[name] = low, (1 << width) - 1 << low
        place += channels * width
    return fields


class OriginPart:
    """Sets the models' time 0 to the recording's, as each capture's first frame begins.

    That is one step before point 1, or else the edge of the trigger, which has this `period`.
    """

    next_change = math.inf

    def __init__(
        self, design: Capture, models: Sequence[ConverterModel], period: float | None
    ) -> None:
        self.watched = [design.running, design.frame_start]
        self.driven: list[Signal] = []
        self._models, self._period, self._is_set = models, period, False
        front = design.front_end
        self._latency = float(front.latency / design.clock)
        self._steady = float(front.period / design.clock) if front.period > 1 else None
        self._to_point_1 = float(design.spec.grid + (design.trigger_delay or 0))

    def update(self, now: float, seen: int) -> int:
        running, frame_start = seen & 1, seen >> 1
        if frame_start and not self._is_set:
            origin = self._sampled(now / 1e9 + self._latency) - self._to_point_1
            if self._period is not None:
                origin = round(origin / self._period) * self._period
            for model in self._models:
                model.origin = origin
        self._is_set = bool(running and (self._is_set or frame_start))
        return 0

    def _sampled(self, asked: float) -> float:
        """When a sample is taken. A pipelined converter waits for its clock's next rise."""
        model = self._models[0]
        if self._steady is None or not model.instants:
            return asked
        last = model.origin + model.instants[-1]
        return last + math.ceil((asked - last) / self._steady - 1e-4) * self._steady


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
