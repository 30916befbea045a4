"""Converters with a pin for each bit: those that a strobe starts, and pipelined ones."""

import math
from fractions import Fraction

from amaranth import ClockSignal, Const, Module, Signal, Value
from amaranth.lib.wiring import In, Out

from angie.converters import ParallelConverter, PipelinedConverter, StrobedConverter
from angie.converters.converter import CNV_FALL, ROUND_TRIP
from angie.errors import InputError
from angie.spec import Spec
from angie.units import Quantity, format_frequency, format_time
from angie_gateware.adc.base import SERIALISER_LAG, FrontEnd, delayed
from angie_gateware.building_blocks import countdown, sticky_bit

# The clocks of a converter's period set the length of the shift registers that wait for its codes.
_LONGEST_PERIOD = 256


class StrobedFrontEnd(FrontEnd):
    """Pulses CONVST, waits out the longest conversion, and reads the code in one pulse of RD.

    The clock edge that raises RD takes the data. A part with a `power_up` time gets a dummy
    conversion after each reset, whose pulse wakes it, and then that time. Lanes are as for
    `SerialFrontEnd`.
    """

    converter: StrobedConverter
    start_pin, read_pin, data_pin = "convst", "rd_n", "data"

    def __init__(
        self, converter: StrobedConverter, clock: Quantity, lanes: int = 1, channels: int = 1
    ) -> None:
        pins = {
            "convst": Out(lanes, init=(converter.samples_on == CNV_FALL) * (2**lanes - 1)),
            "rd_n": Out(1, init=1),
            "data": In(converter.bits * channels),
        }
        super().__init__(converter, clock, pins, lanes, channels)
        clocks = self._clocks
        within, lag = (1, SERIALISER_LAG) if lanes > 1 else (0, 0)
        # These count from the clock edge that sends the sampling edge.
        self._pulse = within + max(1, clocks(converter.pulse))
        self._read = lag + max(self._pulse, within + clocks(converter.conversion))
        reading = clocks(max(converter.access + ROUND_TRIP, converter.read_pulse))
        self._end, self.read_time = self._read + reading, reading / self.clock
        self.cycle = max(
            within + clocks(max(converter.cycle, converter.conversion + converter.acquisition)),
            self._end + max(1, clocks(converter.quiet)),
        )

    def _convert(self, m: Module, start: Value) -> Value:
        begin, awake = Signal(), Signal()
        busy_for = self._cycle_timer(m, begin)
        free = self._at_rest(m) & (busy_for == 0)
        if self.converter.power_up:
            pulsed = sticky_bit(m, "pulsed", rise=free, clear=Const(0))
            waited = countdown(m, ~pulsed, self.cycle + self._clocks(self.converter.power_up), "up")
            m.d.comb += begin.eq(start | free & ~pulsed)
            m.d.sync += awake.eq(awake | pulsed & waited)
        else:
            m.d.comb += begin.eq(start)
            m.d.sync += awake.eq(awake | free)

        self._drive_start(m, begin, awake, end=busy_for == self.cycle - self._pulse)
        done = awake & (busy_for == self.cycle - self._end)
        with m.If(awake & (busy_for == self.cycle - self._read)):
            m.d.sync += self.pins.rd_n.eq(0)
        with m.If(done):
            m.d.sync += self.pins.rd_n.eq(1)
        with m.If(delayed(m, done, self.pin_delay)):
            m.d.sync += self.samples.payload.eq(_codes(self.converter, self.pins.data))
            m.d.sync += self.samples.valid.eq(1)
        return (busy_for != 0) | ~awake


class PipelinedFrontEnd(FrontEnd):
    """Clocks the converter all the time, and keeps the codes that the strobes ask for.

    The converter's clock has `period` of the design's, and runs through a reset. With a period of
    1 it is the design's clock itself. A strobe gets the sample of the next rise, so strobes that
    are whole periods apart all wait equally long. The clock edge that makes one rise reads the
    data that the rise before put out.
    """

    converter: PipelinedConverter
    start_pin, read_pin, data_pin = "clk", "clk", "data"

    def __init__(self, converter: PipelinedConverter, clock: Quantity, channels: int = 1) -> None:
        pins = {"clk": Out(1), "data": In(converter.bits * channels)}
        super().__init__(converter, clock, pins, 1, channels)
        self.divide(None, 1)

    def divide(self, grid: Fraction | None, least: int) -> None:
        """Take the shortest period of `least` clocks or more that works, and divides any `grid`."""
        periods = [n for n in range(least, _LONGEST_PERIOD + 1) if self._allows(n)]
        if not periods:
            raise InputError(
                f"the {self.converter.title} can take no clock that {least} to {_LONGEST_PERIOD} "
                f"periods of {format_frequency(self.clock)} make: use a clock nearer to its "
                f"{format_frequency(1 / self.converter.cycle, 4)}"
            )
        fitting = (n for n in periods if grid is None or grid * self.clock % n == 0)
        self.period = self.cycle = next(fitting, periods[0])
        self.read_time, self.forwards_clock = self.period / self.clock, self.period == 1

    def _allows(self, period: int) -> bool:
        converter, seconds = self.converter, period / self.clock
        duty = Fraction(period // 2, period) or Fraction(1, 2)
        is_even_enough = float(duty) >= converter.duty and duty * seconds >= converter.pulse
        return is_even_enough and converter.cycle <= seconds <= (converter.longest_cycle or seconds)

    @property
    def lag(self) -> int:
        return (self.converter.latency + 2) * self.period + self.pin_delay

    def suits(self, spec: Spec) -> bool:
        return spec.grid % self.read_time == 0

    def too_close(self, spec: Spec, *, clock_is_fixed: bool) -> InputError:
        periods = math.floor(spec.grid / self.read_time)
        grids = (format_time(n * self.read_time, None) for n in (periods, periods + 1) if n)
        return InputError(
            f"grid {format_time(spec.grid, None)} is no whole number of the "
            f"{self.converter.title}'s periods, which last {format_time(self.read_time, None)} at "
            f"a clock of {format_frequency(self.clock)}: use a grid of {' or '.join(grids)}"
        )

    def _convert(self, m: Module, start: Value) -> Value:
        held = Signal.like(self.pins.data, reset_less=True)
        with m.If(self._run_clock(m)):
            m.d.sync += held.eq(self.pins.data)
        # Whichever rise took the sample, its code is in `held` by then, and has not left.
        self._arrives = delayed(m, start, self.lag)
        with m.If(~self.samples.valid | self.samples.ready):
            m.d.sync += self.samples.payload.eq(_codes(self.converter, held))
            m.d.sync += self.samples.valid.eq(self._arrives)
        waited = countdown(m, ~delayed(m, Const(1), 1), self._clocks(self.converter.power_up), "up")
        awake = sticky_bit(m, "awake", rise=waited, clear=Const(0))
        return (self._cycle_timer(m, start) != 0) | ~awake

    def _run_clock(self, m: Module) -> Value:
        """Drive the converter's clock. Returns when to read the data."""
        if self.forwards_clock:
            m.d.comb += self.pins.clk.eq(ClockSignal())
            return Const(1)
        phase, level = Signal(range(self.period), reset_less=True), Signal(reset_less=True)
        m.d.sync += phase.eq(phase + 1), level.eq(phase < self.period // 2)
        with m.If(phase == self.period - 1):
            m.d.sync += phase.eq(0)
        m.d.comb += self.pins.clk.eq(level)
        return phase == self.pin_delay % self.period

    def _misses(self, m: Module) -> Value:
        overrun = self._arrives & self.samples.valid & ~self.samples.ready
        return super()._misses(m) + overrun


def _codes(converter: ParallelConverter, lines: Value) -> Value:
    channels = len(lines) // converter.bits
    return lines ^ Const(converter.inverted_bits, converter.bits).replicate(channels)
