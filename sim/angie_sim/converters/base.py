"""What the models share: a record of edges, timed outputs, and the link to the simulator."""

import heapq
import itertools
import math
from collections import deque
from collections.abc import Callable
from fractions import Fraction
from typing import Any

import amaranth
from amaranth.sim import Simulator

from angie.converters import Converter
from angie.errors import CheckError, SetupError

Analogue = Callable[[float], float]

_ROUNDING_NS = 1e-3  # the simulator rounds a clock's period to femtoseconds


class TimingError(CheckError):
    """A design broke a rule of a converter's data sheet.

    A `converter_model` raises it out of the simulator's run. The message names the converter, the
    simulated time, the rule and its limit. It is an `angie.CheckError`.
    """


def simulator_time(context: Any) -> float:
    """Seconds since the simulation began, for which Amaranth 0.5 has no public name."""
    femtoseconds = getattr(getattr(context, "_engine", None), "now", None)
    if not isinstance(femtoseconds, int):
        raise SetupError(
            f"the converter models cannot read the time from Amaranth {amaranth.__version__}'s "
            "simulator: install Amaranth 0.5"
        )
    return femtoseconds / 1e15


class ConverterModel:
    """A converter, seen from its pins. Times within are nanoseconds, as in the data sheets.

    `instants` and `codes` list each sampling edge, in seconds, and what it converted. `idle` has
    the converter's inputs, at rest. Any simulator can work it through `drive`.
    """

    def __init__(self, converter: Converter, signal: Analogue, idle: dict[str, int]) -> None:
        self.converter, self.idle = converter, idle
        self.instants: list[float] = []
        self.codes: list[int] = []
        self.origin = 0.0  # the simulator's seconds at time 0 of the signal and the instants
        self._signal = signal
        times = vars(converter).items()
        self._ns = {key: float(time * 10**9) for key, time in times if isinstance(time, Fraction)}
        self._now = 0.0
        self._levels = dict(idle)
        self._edges: dict[tuple[str, int], float] = {}
        self._outputs: list[tuple[float, int, str, int]] = []
        self._order = itertools.count()
        # A serialised input: its name, lanes and slot, its last word, and the edges still to come.
        self._word_pin, self._lanes, self._slot, self._last_word = "", 1, 0.0, 0
        self._coming: deque[tuple[float, int]] = deque()

    @property
    def next_change(self) -> float:
        """When `drive` next has something to do though no input changes; infinite if never."""
        output = self._outputs[0][0] if self._outputs else math.inf
        return min(output, self._coming[0][0]) if self._coming else output

    def attach(self, simulator: Simulator, pins: Any, channel: int = 0) -> None:
        """Put the model on `pins`, an interface with the front end's pin names, as that channel."""
        inputs = [getattr(pins, name) for name in self.idle]

        async def process(context: Any) -> None:
            change, now = context.changed(*inputs), 0.0
            while True:
                wait = max(0, self.next_change - now) / 1e9
                woken = await (change if wait == math.inf else change.delay(wait))
                now = simulator_time(context) * 1e9
                for name, value in self.drive(
                    now, dict(zip(self.idle, woken, strict=False))
                ).items():
                    context.set(self._output_pin(pins, name, channel), value)

        simulator.add_process(process)

    def _output_pin(self, pins: Any, name: str, channel: int) -> Any:
        return getattr(pins, name)

    def drive(self, now: float, levels: dict[str, int]) -> dict[str, int]:
        """Take the inputs at a time. Returns the outputs that have changed by then.

        A serialised input is the word of the clock that begins now. Its edges, and so the sample,
        fall at their true times within that clock.
        """
        self._catch_up(now)
        if self._word_pin in levels:
            levels = dict(levels)
            levels[self._word_pin] = self._play(now, levels[self._word_pin])
        self._change(now, levels)
        due = {}
        while self._outputs and self._outputs[0][0] <= now + _ROUNDING_NS:
            _, _, name, value = heapq.heappop(self._outputs)
            due[name] = value
        return due

    def _serialise(self, pin: str, lanes: int, slot: float) -> None:
        """Take this input as a word a clock, bit 0 first, with `slot` nanoseconds for each bit."""
        self._word_pin, self._lanes, self._slot = pin, lanes, slot
        self._last_word = self.idle[pin] = self.idle[pin] * (2**lanes - 1)

    def _play(self, now: float, word: int) -> int:
        """Queue the later edges of a word, if it is a new one. Returns the pin's level now."""
        if word == self._last_word:
            return self._levels[self._word_pin]
        self._last_word = word
        for lane in range(1, self._lanes):
            if (word >> lane ^ word >> lane - 1) & 1:
                self._coming.append((now + lane * self._slot, word >> lane & 1))
        return word & 1

    def _catch_up(self, now: float) -> None:
        while self._coming and self._coming[0][0] <= now + _ROUNDING_NS:
            time, level = self._coming.popleft()
            self._change(time, {self._word_pin: level})

    def _change(self, now: float, levels: dict[str, int]) -> None:
        self._now = now
        changed = [name for name, level in levels.items() if level != self._levels[name]]
        self._levels |= levels
        for name in changed:
            self._edge(name, levels[name])
            self._edges[name, levels[name]] = now

    def _edge(self, pin: str, level: int) -> None:
        """Check one change of an input, and answer it."""
        raise NotImplementedError

    def _sample(self) -> int:
        """The code for the input now, in two's complement if it is signed."""
        seconds, converter = self._now / 1e9 - self.origin, self.converter
        top = 2 ** (converter.bits - converter.signed)
        code = round(self._signal(seconds) / converter.full_scale * top)
        code = min(max(code, -top * converter.signed), top - 1) % 2**converter.bits
        self.instants.append(seconds)
        self.codes.append(code)
        return code

    def _output(self, delay: float, pin: str, value: int) -> None:
        heapq.heappush(self._outputs, (self._now + delay, next(self._order), pin, value))

    def _since(self, pin: str, level: int) -> float:
        """The time since the pin last went to this level; infinite if it never has."""
        return self._now - self._edges.get((pin, level), -math.inf)

    def _at_least(self, what: str, took: float, least: float) -> None:
        if took < least - _ROUNDING_NS:
            raise self._breach(f"{what} was {took:.6g} ns, and must be at least {least:.6g} ns")

    def _breach(self, what: str) -> TimingError:
        return TimingError(f"{self.converter.title} at {self._now:.1f} ns: {what}")
