"""Models of a simulated core's converters, kept in step with its clock."""

import math
from collections.abc import Sequence

from angie.errors import InputError, quoted
from angie_gateware import AxiCore
from angie_sim.converters import Analogue, converter_model
from angie_sim.engine.pins import Pins

_ROUNDING = 1e-3  # of a clock: a change this near to an edge comes before it


class CoreConverters:
    """Clock edge n is at n periods. One `signal` serves every channel, and None is 0 V."""

    def __init__(
        self, core: AxiCore, pins: Pins, signal: Analogue | Sequence[Analogue] | None
    ) -> None:
        assert core.front_end is not None
        self._pins, self._period, front = pins, 1e9 / core.clock_hz, core.front_end
        signal = (lambda _: 0.0) if signal is None else signal
        signals = signal if isinstance(signal, Sequence) else [signal] * front.channels
        if len(signals) != front.channels or not all(map(callable, signals)):
            raise InputError(
                f"`signal` must be a function of time, or a list of {front.channels}, one for "
                f"each channel, not {quoted(signal)}"
            )
        self.models = [converter_model(front, each) for each in signals]
        self._lines, self._forwards = vars(core.adc), front.forwards_clock

    def answer(self, clock: int, most: int) -> int:
        """Set the data for the edge after this one. Returns how many of `most` edges it holds."""
        pins, period, now = self._pins, self._period, clock * self._period
        if self._forwards:  # the simulator shows no clock
            changes, most = [(now, {"clk": 1}), (now + period / 2, {"clk": 0})], 1
        else:
            changes = [(now, {name: pins[self._lines[name]] for name in self.models[0].idle})]
        for channel, model in enumerate(self.models):
            for time, levels in *changes, (now + period, {}):
                for name, value in model.drive(time, levels).items():
                    width = len(pin := self._lines[name]) // len(self.models)
                    others = pins[pin] & ~(2**width - 1 << channel * width)
                    pins[pin] = others | value << channel * width
            most = math.floor(min(most, (model.next_change - now) / period - _ROUNDING))
        return max(1, most)
