"""A design's ports, set and read one by one on the fast simulator."""

from typing import Any

from amaranth import Const, Signal

from angie_sim.engine.circuit import at_rest
from angie_sim.engine.stepping import fastest_stepper


class Pins:
    """`pins[signal]` reads an input or an output as it is now, and sets an input."""

    def __init__(self, design: Any, outputs: list[Signal], inputs: list[Signal]) -> None:
        self._advance = fastest_stepper(design, list(outputs), inputs).advance
        self.outputs, self.inputs = _places(outputs), _places(inputs)  # by the signal's `id`
        self._given = at_rest(inputs)
        self._shown: int | None = None

    def __getitem__(self, signal: Signal) -> int:
        if id(signal) in self.inputs:
            word, (place, mask) = self._given, self.inputs[id(signal)]
        else:
            word, (place, mask) = self._settled(), self.outputs[id(signal)]
        value = word >> place & mask
        return Const(value, signal.shape()).value if signal.shape().signed else value

    def __setitem__(self, signal: Signal, value: int) -> None:
        place, mask = self.inputs[id(signal)]
        if changed := (self._given ^ value << place) & mask << place:
            self._given, self._shown = self._given ^ changed, None

    def tick(self, most: int) -> int:
        """Make one clock edge, or up to `most` while no output changes. Returns how many."""
        self._settled()
        made, self._shown = self._advance(most, self._given)
        return made

    def _settled(self) -> int:
        if self._shown is None:
            _, self._shown = self._advance(0, self._given)
        return self._shown


def _places(signals: list[Signal]) -> dict[int, tuple[int, int]]:
    places, place = {}, 0
    for signal in signals:
        places[id(signal)] = place, (1 << len(signal)) - 1
        place += len(signal)
    return places
