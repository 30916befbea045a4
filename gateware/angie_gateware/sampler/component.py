# amaranth: UnusedElaboratable=no
"""The sampler: patterns and a converter in, and one stream of codes with their steps out."""

from typing import Any

from amaranth import Cat, Const, Module, Mux, Signal, Value
from amaranth.lib import stream, wiring
from amaranth.lib.wiring import In, Out

from angie import Bank, InputError
from angie.converters import ConverterLike
from angie.errors import quoted, whole_number
from angie.rules import bad_seams
from angie.units import Quantity, format_time
from angie_gateware.adc import FrontEnd, fitted
from angie_gateware.adc.base import delayed
from angie_gateware.driver.component import Driver
from angie_gateware.driver.source import Source
from angie_gateware.sampler.buffer import LossyBuffer
from angie_gateware.sampler.chain import Chain, step_in_clocks
from angie_gateware.sampler.pairing import Pairing, sample_layout

_MOST_DEPTH = 2**20
_STROBE_STAGES = 4  # from the driver's enable to `Chain.strobe`, but for the front end's lag


class Sampler(wiring.Component):
    """Samples with a converter at the points of any patterns, in the `sync` domain.

    It wakes the converter first, so `enable` may be tied high. A sink that stalls never moves a
    strobe: a sample that finds no room is dropped whole, and counted.

    Parameters
    ----------
    patterns : angie.Bank or Source
        As for `Driver`. The grid must be a whole number of clocks, or one lane.
    adc : str or path
        The converter, as for `front_end`.
    clock : str or number
        The frequency of the sync domain, such as "50MHz".
    channels, channel, lanes
        As for `front_end`.
    triggered : bool
        Play one frame for each rising edge of `trigger`, in place of looping.
    depth : int
        How many samples can wait for the sink.
    io_registers : bool
        You put one register on each of the converter's pins, in and out. A pipelined converter's
        clock is then at most half of yours.

    Attributes
    ----------
    driver : Driver
        The one inside, for `angie_sim.play`.
    front_end : FrontEnd
        The one inside, whose `converter` has the bits and the range.

    Members
    -------
    enable : In(1)
        High to sample. Each start is from the first pattern, and from frame 0.
    adc : Out(wiring.Signature)
        The converter's pins, as the front end's `pins`.
    samples : Out(stream.Signature)
        The payload has `step`, which is frame · Kg + point modulo 2**32; `codes`, with one for each
        channel, signed if the converter's are; and `last`, which marks a frame's last point.
    dropped : Out(32)
        The count of strobes that gave no sample, for want of room or of a free converter.
    sample_now, frame_start : Out(lanes)
        As the `Driver`'s. The sampling edge leaves its register one clock after `sample_now`.
    underrun : Out(1)
        As the `Driver`'s.
    trigger : In(lanes)
        Only if `triggered`, as for `Capture`. It need not be synchronous.

    Raises
    ------
    angie.InputError
        If a gap is too short for the converter, or the clock cannot make the grid.
    """

    def __init__(
        self,
        patterns: Bank | Source,
        adc: ConverterLike,
        *,
        clock: Quantity,
        channels: int = 1,
        channel: int | None = None,
        lanes: int = 1,
        triggered: bool = False,
        depth: int = 16,
        io_registers: bool = False,
    ) -> None:
        if not isinstance(patterns, Bank | Source):
            raise InputError(
                f"a sampler needs an angie.Bank or an angie_gateware.Source, not {quoted(patterns)}"
            )
        options: dict[str, Any] = {"channel": channel, "lanes": lanes, "channels": channels}
        self.front_end = front = fitted(
            adc, clock, patterns.spec.grid, io_registers=io_registers, **options
        )
        clocks = step_in_clocks(patterns.spec, front.clock, front.lanes)
        front.check(patterns.spec)
        if isinstance(patterns, Source) and not triggered:
            _require_long_gaps(patterns, front)
        if isinstance(patterns, Bank) and not triggered and (bad := bad_seams(patterns)):
            raise InputError(
                f"{bad:,} of the bank's seams break the gap limits: make it with the generator "
                "angie-loop, or play one pattern a trigger (`triggered=True`)"
            )
        self.driver = Driver(patterns, clocks_per_step=clocks, lanes=lanes, triggered=triggered)
        self._chain = Chain(self.driver, front)
        word = sample_layout(front)
        self._buffer = LossyBuffer(word, whole_number("`depth`", depth, 2, _MOST_DEPTH))
        members = {
            "enable": In(1),
            "adc": Out(front.pins.signature),
            "samples": Out(stream.Signature(word)),
            "dropped": Out(32),
            "sample_now": Out(front.lanes),
            "frame_start": Out(front.lanes),
            "underrun": Out(1),
        }
        super().__init__(members | ({"trigger": In(front.lanes)} if triggered else {}))

    def elaborate(self, platform: Any) -> Module:
        m = Module()
        m.submodules.chain = chain = self._chain
        m.submodules.buffer = buffer = self._buffer
        m.submodules.pairing = pairing = Pairing(self.front_end, delay=1)
        wiring.connect(m, chain.codes, pairing.codes)
        wiring.connect(m, pairing.samples, buffer.i)
        wiring.connect(m, chain.adc, wiring.flipped(self.adc))
        wiring.connect(m, buffer.o, wiring.flipped(self.samples))
        if self.driver.triggered:
            m.d.comb += chain.trigger.eq(self.trigger)

        # By then the last strobe of a run is through, and the next run must wait out a min gap.
        stopped = ~delayed(m, self.enable, _STROBE_STAGES + self.front_end.lag)
        first_lane, strobe = self._steps(m, stopped), delayed(m, chain.strobe, 1)
        point = Signal(range(self.driver.spec.samples))
        is_last = point == self.driver.spec.samples - 1
        with m.If(stopped):
            m.d.sync += point.eq(0)
        with m.Elif(strobe.any()):
            m.d.sync += point.eq(Mux(is_last, 0, point + 1))
        m.d.comb += [
            chain.enable.eq(self.enable),
            pairing.strobe.eq(chain.strobe.any()),
            pairing.taken.eq(chain.taken),
            pairing.step.eq(first_lane + _lane_of(strobe)),
            pairing.last.eq(is_last),
            buffer.lost.eq(pairing.missed),
            self.dropped.eq(buffer.dropped),
            self.sample_now.eq(chain.sample_now),
            self.frame_start.eq(chain.frame_start),
            self.underrun.eq(self.driver.underrun),
        ]
        return m

    def _steps(self, m: Module, stopped: Value) -> Value:
        """The step in lane 0 of the clock before, counted afresh from each frame's start."""
        driver, frame = self.driver, self._chain.frame
        step, next_frame = Signal(32), Signal(32, init=1)
        clocks_left = Signal(range(driver.clocks_per_step))
        m.d.sync += clocks_left.eq(clocks_left - 1)
        with m.If(frame.any() | (clocks_left == 0)):
            m.d.sync += step.eq(step + driver.lanes), clocks_left.eq(driver.clocks_per_step - 1)
        with m.If(stopped):
            m.d.sync += next_frame.eq(1)
        with m.Elif(frame.any()):
            m.d.sync += step.eq(next_frame - _lane_of(frame))
            m.d.sync += next_frame.eq(next_frame + driver.spec.grid_points)
        return step


def _require_long_gaps(source: Source, front: FrontEnd) -> None:
    """A source may declare gaps that are shorter than its spec's."""
    gap, cycle = source.shortest_gap * source.spec.grid, front.cycle / front.clock
    if gap < cycle:
        raise InputError(
            f"this source's shortest gap is {format_time(gap)}, and the {front.converter.title} "
            f"needs {format_time(cycle)}: have it keep to its spec's min gap"
        )


def _lane_of(pulse: Value) -> Value:
    """The number of the one lane that is high."""
    lanes = range(len(pulse))
    bits = range((len(pulse) - 1).bit_length())
    return Cat(*(Cat(pulse[n] for n in lanes if n >> bit & 1).any() for bit in bits), Const(0))
