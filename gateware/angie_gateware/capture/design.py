# amaranth: UnusedElaboratable=no
"""The whole capture design: a controller behind a UART."""

import math
import warnings
from contextlib import suppress
from fractions import Fraction
from typing import Any

from amaranth import Module
from amaranth.lib import wiring
from amaranth.lib.wiring import In, Out

from angie.converters import ConverterLike, above_zero
from angie.converters.converter import ROUND_TRIP
from angie.errors import InputError, quoted, whole_number
from angie.link.protocol import BAUD, Codes, Identity, TriggerTiming
from angie.spec import Spec
from angie.units import Quantity, parse_frequency
from angie_gateware import onchip
from angie_gateware.adc import XADC, FrontEnd, fitted
from angie_gateware.adc.parallel import PipelinedFrontEnd
from angie_gateware.capture.controller import Controller
from angie_gateware.capture.ram import Ram
from angie_gateware.capture.sizes import MOST_WORDS, checked_patterns, padded
from angie_gateware.driver.component import Driver
from angie_gateware.link.uart import Uart, checked_baud
from angie_gateware.sampler.chain import Chain, step_in_clocks

FIFO_DEPTH = 2048
_FIFO_STEP = 64


def front_end_for(
    spec: Spec, adc: ConverterLike, clock: Quantity, *, io_registers: bool = False, **options: Any
) -> FrontEnd:
    """A capture design's. A pipelined converter gets time for the pads, if the grid allows."""
    front = fitted(adc, clock, spec.grid, io_registers=io_registers, divided=True, **options)
    if isinstance(front, PipelinedFrontEnd):
        shortest, easy = (
            front.period,
            math.ceil((front.converter.access + ROUND_TRIP) * front.clock),
        )
        with suppress(InputError):
            front.divide(spec.grid, max(shortest, easy))
        if not front.suits(spec):
            front.divide(spec.grid, shortest)
    return front


class Capture(wiring.Component):
    """Samples with a converter when a host asks over the UART, and sends it the samples.

    The sampling edge leaves its register one clock after `sample_now` rises. The host is
    `angie.Device`, which loads the patterns or sets the seed at each capture.

    Parameters
    ----------
    spec : angie.Spec
        Its grid must be a whole number of clocks, or one lane, and its min gap the converter's
        cycle or more.
    adc : str or path
        The converter, as for `front_end`.
    clock : str or number
        The frequency of the sync domain: four times `baud` or more.
    on_chip : bool
        Take the patterns from the on-chip generator, in place of a RAM.
    variance : float or None
        The on-chip generator's; None gives its default. Without `on_chip` it only warns.
    baud : int
        The speed of the UART.
    patterns : int or None
        How many the RAM holds; None gives as many as fit 4,096 words. With `on_chip` it only warns.
    fifo_depth : int
        How many samples can wait for the link, rounded down to a multiple of 64.
    channels : int
        How many converters share all pins but the data, as for `front_end`. A sample then has a
        code from each, and the link carries that many times fewer samples.
    channel : int or None
        The XADC's input, as for `front_end`.
    full_scale : float or None
        The volts at your input that give the top of the converter's range; None if they are the
        converter's own. The host scales its recordings by it.
    bandwidth : str, number or None
        The analogue bandwidth of your input, if known. The host warns of a band beyond it.
    io_registers : bool
        You put one register on each of the converter's pins, in and out. The strobes are
        then a clock later too, so the sampling edge leaves yours one clock after `sample_now`.
        With the XADC it only warns.
    lanes : int
        The steps that a clock holds. Above 1, the pin that starts a conversion is a word for your
        serialiser, as with `front_end`, and the serialiser counts as its I/O register.
    triggered : bool
        Play one frame for each rising edge of `trigger`, in place of looping.

    Attributes
    ----------
    trigger_delay, trigger_uncertainty : Fraction or None
        As in `angie.Trigger`: point n is sampled `trigger_delay` + n steps after the edge, give or
        take half a clock; or half a step with lanes, or half a pipelined converter's period.
    trigger_period : Fraction or None
        The seconds after an edge from which the next is sure to start a frame, if the FIFO has
        room for one. Edges that start none are counted for the host, and do nothing else.

    Members
    -------
    rx : In(1)
        From the host. It need not be synchronous.
    tx : Out(1)
        To the host.
    adc : Out(wiring.Signature)
        The converter's pins, as the front end's `pins`.
    sample_now, frame_start : Out(lanes)
        The strobes, one clock wide. Bit 0 is the earliest lane.
    trigger : In(lanes)
        Only if `triggered`. It need not be synchronous. With lanes it is the pin's level in each
        lane, from your deserialiser, and the frame is timed from the lane of the edge.
    running : Out(1)
        High from the host's START until the last sample is sent.
    unlocked : In(1)
        If your PLL loses its lock, raise this for a clock or more while you reset the design. The
        host then says why its capture ended. Keep it low until the PLL's first lock.

    Raises
    ------
    InputError
        If the spec, the clock, the converter and the link do not suit each other.
    """

    def __init__(
        self,
        spec: Spec,
        adc: ConverterLike,
        *,
        clock: Quantity,
        on_chip: bool = False,
        variance: float | None = None,
        baud: int = BAUD,
        patterns: int | None = None,
        fifo_depth: int = FIFO_DEPTH,
        channels: int = 1,
        channel: int | None = None,
        full_scale: float | None = None,
        bandwidth: Quantity | None = None,
        io_registers: bool = False,
        lanes: int = 1,
        triggered: bool = False,
    ) -> None:
        if not isinstance(spec, Spec):
            raise InputError(f"a capture design needs an angie.Spec, not {quoted(spec)}")
        self.spec = spec
        self.front_end = front_end_for(
            spec,
            adc,
            clock,
            io_registers=io_registers,
            channel=channel,
            lanes=lanes,
            channels=channels,
        )
        self.clock, self.lanes = self.front_end.clock, self.front_end.lanes
        self.channels, self.triggered = self.front_end.channels, bool(triggered)
        self.baud = checked_baud(baud, self.clock)
        clocks_per_step = step_in_clocks(spec, self.clock, self.lanes)
        self.front_end.check(spec)
        converter, has_pins = self.front_end.converter, not isinstance(self.front_end, XADC)
        for ignored, reason in (
            (variance is not None and not on_chip, "`variance` is ignored without `on_chip=True`"),
            (patterns is not None and on_chip, "`patterns` is ignored: `on_chip` needs no RAM"),
            (io_registers and not has_pins, "`io_registers` is ignored: the XADC has no pins"),
        ):
            if ignored:
                warnings.warn(reason, stacklevel=2)
        self.io_registers = io_registers and has_pins
        self.full_scale = above_zero("`full_scale`", full_scale, "volts") or converter.full_scale
        hertz = None if bandwidth is None else parse_frequency(bandwidth, "`bandwidth`")
        self.bandwidth = above_zero("`bandwidth`", hertz, "hertz")
        depth = whole_number("`fifo_depth`", fifo_depth, _FIFO_STEP, MOST_WORDS)
        self.fifo_depth = depth = depth - depth % _FIFO_STEP

        self.patterns = None if on_chip else checked_patterns(spec, patterns)
        step: dict[str, Any] = {"clocks_per_step": clocks_per_step, "lanes": self.lanes}
        source: Any
        if self.patterns is None:
            source = onchip.OnChipSource(spec, variance=variance, seed_port=True, **step)
            self.variance, words = source.variance, 0
        else:
            source = Ram(padded(spec, self.lanes) if triggered else spec, self.patterns)
            self.variance, words = None, source.depth
        self._chain = Chain(Driver(source, triggered=self.triggered, **step), self.front_end)
        self.longest_gap: int = source.longest_gap
        head = converter.name, spec, self.variance or 0.0, self.longest_gap, words, depth, self.baud
        codes = Codes(converter.bits, converter.signed)
        inputs = self.full_scale, self.bandwidth, self._add_trigger(), self.channels
        self.identity = Identity(*head, codes, *inputs)
        self._controller = Controller(self._chain, self.identity)
        self.memories = self._controller.queue.memories + ([(source.width, words)] if words else [])
        members = {
            "rx": In(1, init=1),
            "tx": Out(1, init=1),
            "adc": Out(self.front_end.pins.signature),
            "sample_now": Out(self.lanes),
            "frame_start": Out(self.lanes),
            "running": Out(1),
            "unlocked": In(1),
        }
        super().__init__(members | ({"trigger": In(self.lanes)} if triggered else {}))

    def _add_trigger(self) -> TriggerTiming | None:
        self.trigger_delay: Fraction | None = None
        self.trigger_uncertainty: Fraction | None = None
        self.trigger_period: Fraction | None = None
        if self._chain.trigger_input is None:
            return None
        clocks = self._chain.trigger_input.delay + self.front_end.latency + self.io_registers
        period = self.front_end.period  # it samples at the next of these
        clocks += Fraction(period - 1, 2)
        self.trigger_delay = delay = clocks / self.clock - self.spec.grid
        self.trigger_uncertainty = uncertainty = period / (2 * self.lanes * self.clock)
        self.trigger_period = (self._chain.driver.trigger_period + 1) / self.clock
        return TriggerTiming(
            self._chain.driver.source.frame_steps, float(delay), float(uncertainty)
        )

    def elaborate(self, platform: Any) -> Module:
        m = Module()
        m.submodules.uart = uart = Uart(self.clock / self.baud)
        m.submodules.controller = controller = self._controller
        wiring.connect(m, controller.replies, uart.to_send)
        wiring.connect(m, controller.adc, wiring.flipped(self.adc))
        m.d.comb += [
            uart.rx.eq(self.rx),
            self.tx.eq(uart.tx),
            # The UART's bytes are so far apart that the controller is always ready for them.
            controller.commands.valid.eq(uart.received.valid),
            controller.commands.payload.eq(uart.received.payload),
            controller.unlocked.eq(self.unlocked),
            self.sample_now.eq(controller.sample_now),
            self.frame_start.eq(controller.frame_start),
            self.running.eq(controller.running),
        ]
        if self.triggered:
            m.d.comb += controller.trigger.eq(self.trigger)
        return m
