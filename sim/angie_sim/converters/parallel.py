"""The two kinds of parallel converter, with the limits of a table row or a TOML file."""

import math
from collections import deque
from typing import Any

from angie.converters import ParallelConverter, PipelinedConverter, StrobedConverter
from angie.converters.converter import CNV_FALL
from angie_sim.converters.base import Analogue, ConverterModel

_STEADY = 0.01  # the share by which one period of a steady clock may differ from the last


class _ParallelModel(ConverterModel):
    converter: ParallelConverter

    def _output_pin(self, pins: Any, name: str, channel: int) -> Any:
        return getattr(pins, name).word_select(channel, self.converter.bits)

    def _show(self, delay: float, code: int, *, valid: bool) -> None:
        """Data that is not valid is wrong in every bit, so that a read at the wrong time shows."""
        wrong = 0 if valid else 2**self.converter.bits - 1
        self._output(delay, "data", code ^ self.converter.inverted_bits ^ wrong)


class StrobedModel(_ParallelModel):
    """Samples on an edge of CONVST, takes the longest conversion time, and answers RD.

    A part with a `power_up` time starts asleep. Its first pulse wakes it, and is not listed.
    """

    converter: StrobedConverter

    def __init__(
        self, converter: StrobedConverter, signal: Analogue, lanes: int = 1, clock: float = 1
    ) -> None:
        self._active = int(converter.samples_on != CNV_FALL)
        super().__init__(converter, signal, {"convst": 1 - self._active, "rd_n": 1})
        if lanes > 1:
            self._serialise("convst", lanes, 1e9 / clock / lanes)
        self._woken = math.inf if converter.power_up else -math.inf
        self._code = 0

    def _edge(self, pin: str, level: int) -> None:
        limits, since_start = self._ns, self._since("convst", self._active)
        if pin == "convst" and level == self._active:
            self._start(since_start)
        elif pin == "convst":
            self._at_least("the CONVST pulse", since_start, limits["pulse"])
            if round(since_start, 3) > (longest := limits.get("longest_pulse", math.inf)):
                raise self._breach(
                    f"the CONVST pulse was {since_start:.6g} ns, and may be {longest:.6g} at most"
                )
            self._woken = min(self._woken, self._now)
        elif not level:
            self._at_least("the wait for the conversion", since_start, limits["conversion"])
            self._show(0, self._code, valid=False)
            self._show(limits["access"], self._code, valid=True)
        else:
            self._at_least("the RD pulse", self._since("rd_n", 0), limits["read_pulse"])
            self._show(0, self._code, valid=False)

    def _start(self, cycle: float) -> None:
        limits = self._ns
        if not self._levels["rd_n"]:
            raise self._breach("a conversion began while RD was low")
        self._at_least("quiet time", self._since("rd_n", 1), limits["quiet"])
        self._at_least("acquisition", cycle - limits["conversion"], limits["acquisition"])
        self._at_least("the cycle", cycle, limits["cycle"])
        if self._woken < math.inf:
            self._at_least("the time to power up", self._now - self._woken, limits["power_up"])
            self._code = self._sample()


class PipelinedModel(_ParallelModel):
    """Samples at every rise of its clock, and lists them all, whether a strobe asked or not.

    Its data is wrong until the clock has run for the `power_up` time.
    """

    converter: PipelinedConverter

    def __init__(self, converter: PipelinedConverter, signal: Analogue) -> None:
        super().__init__(converter, signal, {"clk": 0})
        self._pipeline = deque([(0, False)] * converter.latency)
        self._period = self._first_rise = math.inf

    def _edge(self, pin: str, level: int) -> None:
        what = f"the clock's {'low' if level else 'high'} time"
        self._at_least(what, self._since("clk", 1 - level), self._ns["pulse"])
        if not level:
            return
        if (period := self._since("clk", 1)) < math.inf:
            self._check_period(period)
        self._first_rise = min(self._first_rise, self._now)
        is_up = round(self._now - self._first_rise, 3) >= self._ns["power_up"]
        self._pipeline.append((self._sample(), is_up))
        code, valid = self._pipeline.popleft()
        self._show(self._ns["hold"], code, valid=False)
        self._show(self._ns["access"], code, valid=valid)

    def _check_period(self, period: float) -> None:
        self._at_least("the clock's period", period, self._ns["cycle"])
        if round(period, 3) > (longest := self._ns.get("longest_cycle", math.inf)):
            raise self._breach(
                f"the clock's period was {period:.6g} ns, and may be {longest:.6g} at most"
            )
        if self._period < math.inf and abs(period / self._period - 1) > _STEADY:
            raise self._breach(
                f"the clock's period went from {self._period:.6g} to {period:.6g} ns, and must "
                "be steady"
            )
        self._period, duty = period, self.converter.duty
        if not duty <= (low := round(self._since("clk", 0) / period, 4)) <= 1 - duty:
            raise self._breach(
                f"the clock's duty was {1 - low:.0%}, and must be {100 * duty:g} to {1 - duty:.0%}"
            )
