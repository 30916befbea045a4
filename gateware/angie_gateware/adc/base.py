# amaranth: UnusedElaboratable=no
"""What every front end has: its ports, its shortest cycle, and the count of missed strobes."""

import math
from fractions import Fraction
from typing import Any

from amaranth import Cat, Const, Module, Signal, Value
from amaranth.lib import stream, wiring
from amaranth.lib.wiring import In, Out

from angie.converters import (
    Converter,
    ConverterLike,
    PipelinedConverter,
    SerialConverter,
    StrobedConverter,
    find,
)
from angie.errors import InputError
from angie.spec import Spec
from angie.units import Quantity, format_frequency, format_time, parse_frequency

# The most clocks by which a serialiser may bring the start pin out later than a register would.
SERIALISER_LAG = 3


def delayed(m: Module, value: Value, clocks: int) -> Value:
    """`value` as it was so many clocks ago."""
    for _ in range(clocks):
        later = Signal.like(value, name="delayed")
        m.d.sync += later.eq(value)
        value = later
    return value


def clock_range(adc: ConverterLike) -> tuple[int, int]:
    """The slowest and the fastest clock, in hertz, on which a front end works the converter."""
    match converter := find(adc):
        # Each may need the longest that two clocks can last.
        case SerialConverter():
            longest = converter.longest_sclk_period
        case StrobedConverter():
            longest = converter.longest_pulse and converter.longest_pulse - converter.pulse
        case PipelinedConverter():
            longest = converter.longest_cycle
        case _:
            return 8_000_000, 250_000_000  # the XADC's DCLK
    return 20_000 if longest is None else math.ceil(2 / longest), 10**9


class FrontEnd(wiring.Component):
    """Makes one conversion for each strobe.

    The sampling edge reaches its pin `latency` clocks after `sample_now` rises, in the same lane.
    Strobes may be as close as `cycle` clocks. One that comes sooner, or while a sample waits in
    `samples`, finds `busy` high: it moves no pin, and is counted in `missed`.

    `front_end` makes one, and lists its members.

    Attributes
    ----------
    converter
        Its `name`, `bits`, `signed` and `full_scale` say what the codes mean.
    clock, lanes, channels
        As they were given, with the clock in hertz.
    pins
        The converter's pins.
    """

    latency = 1
    cycle: int
    start_pin: str  # the member of `pins` that carries the sampling edge
    data_pin: str  # the one with the codes, channel 0 lowest
    read_pin: str  # the one whose edge has the converter put out its data
    read_time: Fraction  # the seconds from that pin's register to the data's
    # It samples only in every so many clocks, so the edge may be up to `period - 1` clocks late.
    period = 1
    forwards_clock = False  # whether its start pin is the design's clock itself
    # The clocks that registers outside add on the way from `pins` to the converter and back.
    # A code comes that much later, even after `busy` has fallen, so `samples` must not stall.
    pin_delay = 0

    def __init__(
        self,
        converter: Converter,
        clock: Quantity,
        pins: dict[str, wiring.Member],
        lanes: int = 1,
        channels: int = 1,
    ) -> None:
        self.converter, self.lanes, self.channels = converter, lanes, channels
        self.clock = parse_frequency(clock, "clock")
        slowest, fastest = clock_range(converter)
        if not slowest <= self.clock <= fastest:
            raise InputError(
                f"the {converter.title} needs a clock from {format_frequency(slowest)} to "
                f"{format_frequency(fastest)}, not {format_frequency(self.clock)}"
            )
        super().__init__(
            {
                "sample_now": In(lanes),
                "busy": Out(1),
                "missed": Out(32),
                "samples": Out(stream.Signature(converter.bits * channels)),
                "pins": Out(wiring.Signature(pins)),
            }
        )

    @property
    def lag(self) -> int:
        """A code is out from 1 to `cycle` clocks after its strobe, plus these."""
        return self.pin_delay

    def suits(self, spec: Spec) -> bool:
        """Whether it can take every sample of any pattern of this spec."""
        return spec.min_steps * spec.grid >= self.cycle / self.clock

    def check(self, spec: Spec) -> None:
        """Refuse a spec that it does not suit."""
        if not self.suits(spec):
            raise self.too_close(spec, clock_is_fixed=self.lanes > 1)

    def too_close(self, spec: Spec, *, clock_is_fixed: bool) -> InputError:
        """The error for such a spec, with all that must change in it."""
        cycle, gap = self.cycle / self.clock, spec.min_steps * spec.grid
        steps = math.ceil(cycle / spec.grid)
        way_out = f"raise the min gap to {format_time(steps * spec.grid, None)} or more"
        too_fast = steps * spec.samples > spec.grid_points
        if spec.max_steps is not None and steps > spec.max_steps:
            way_out += " with the max gap"
        way_out += " and lower the rate" * too_fast
        if not clock_is_fixed and (clock := self._working_clock(spec)):
            way_out += f", or use a clock of {format_frequency(clock, None)}"
        return InputError(
            f"min gap {format_time(gap)} is shorter than the {format_time(cycle)} that the "
            f"{self.converter.title} needs at a clock of {format_frequency(self.clock)}: {way_out}"
        )

    def elaborate(self, platform: Any) -> Module:
        m = Module()
        waiting = self.samples.valid & ~self.samples.ready
        m.d.sync += self.samples.valid.eq(waiting)
        converting = self._convert(m, self.sample_now.any() & ~self.busy)
        m.d.comb += self.busy.eq(converting | waiting)
        m.d.sync += self.missed.eq(self.missed + self._misses(m))
        return m

    def _misses(self, m: Module) -> Value:
        return self.sample_now.any() & self.busy

    def _convert(self, m: Module, start: Value) -> Value:
        """Add the logic that works the pins and offers a sample. Returns "not yet free"."""
        raise NotImplementedError

    def _cycle_timer(self, m: Module, begin: Value) -> Signal:
        """The clocks that are left of the cycle that `begin` started."""
        # The converter knows nothing of a reset, so the cycle that one cuts short still runs out.
        busy_for = Signal(range(self.cycle), reset_less=True)
        with m.If(begin):
            m.d.sync += busy_for.eq(self.cycle - 1)
        with m.Elif(busy_for != 0):
            m.d.sync += busy_for.eq(busy_for - 1)
        return busy_for

    def _at_rest(self, m: Module) -> Value:
        """A serialiser is low in reset, so the start pin needs time to rise before it is used."""
        return delayed(m, Const(1), 2 * SERIALISER_LAG * (self.lanes > 1))

    def _drive_start(self, m: Module, begin: Value, awake: Value, *, end: Value) -> None:
        """Hold the start pin active from the strobe's lane until `end`."""
        pin, lanes = getattr(self.pins, self.start_pin), self.lanes
        from_strobe = Cat(self.sample_now[: lane + 1].any() | ~awake for lane in range(lanes))
        rest = Const(pin.init, lanes)
        with m.If(begin):
            m.d.sync += pin.eq(rest ^ from_strobe)
        with m.Elif(end):
            m.d.sync += pin.eq(rest)
        with m.Else():
            m.d.sync += pin.eq(pin[-1].replicate(lanes))

    def _working_clock(self, spec: Spec) -> Fraction | None:
        """The nearest that makes the grid and is quick enough. A faster one can be too slow."""
        clocks = {math.ceil(mhz * 10**6 * spec.grid) / spec.grid for mhz in range(1, 251)}
        slowest, fastest = clock_range(self.converter)
        for clock in sorted(clocks, key=lambda each: (abs(each - self.clock), each)):
            kind: Any = type(self)
            if slowest <= clock <= fastest and kind(self.converter, clock).suits(spec):
                return clock
        return None

    def _clocks(self, seconds: Fraction) -> int:
        """The fewest clocks that last this long."""
        return math.ceil(seconds * self.clock)
