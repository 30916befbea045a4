# amaranth: UnusedElaboratable=no
"""The whole capture design, and the control of a capture."""

import math
import warnings
from collections.abc import Callable
from fractions import Fraction
from typing import Any

from amaranth import Cat, Const, Module, ResetInserter, Signal, Value
from amaranth.lib import data, wiring
from amaranth.lib.wiring import In, Out

from angie.converters import ConverterLike, above_zero
from angie.errors import InputError, quoted, whole_number
from angie.link.protocol import BAUD, BITS_A_BYTE, Codes, Command, Identity, TriggerTiming
from angie.spec import Spec
from angie.units import Quantity, parse_frequency
from angie_gateware import onchip
from angie_gateware.adc import front_end
from angie_gateware.adc.serial import SerialFrontEnd
from angie_gateware.capture.queue import SampleQueue
from angie_gateware.capture.ram import Ram
from angie_gateware.capture.replies import Replies
from angie_gateware.capture.sizes import MOST_WORDS, checked_patterns, padded
from angie_gateware.driver.component import Driver
from angie_gateware.link.framing import Unframer
from angie_gateware.link.uart import Uart, checked_baud
from angie_gateware.sampler.chain import Chain, step_in_clocks

FIFO_DEPTH = 2048
_FIFO_STEP = 64
# A packet that is not full leaves after the time of so many bytes, or these seconds if sooner.
_PATIENCE_BYTES, _PATIENCE = 1024, Fraction(1, 10)
_STROBE_STAGES = 3  # from the driver's enable to the front end
_START = data.StructLayout({"seed": 64, "count": 32})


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
    channel : int or None
        The XADC's input, as for `front_end`.
    full_scale : float or None
        The volts at your input that give the top of the converter's range; None if they are the
        converter's own. The host scales its recordings by it.
    bandwidth : str, number or None
        The analogue bandwidth of your input, if known. The host warns of a band beyond it.
    io_registers : bool
        You put one register on each of a serial converter's pins, in and out. The strobes are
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
        take half a clock, or with lanes half a step.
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
        self.front_end = front_end(adc, clock, channel=channel, lanes=lanes)
        self.clock, self.lanes = self.front_end.clock, self.front_end.lanes
        self.triggered = bool(triggered)
        self.baud = checked_baud(baud, self.clock)
        clocks_per_step = step_in_clocks(spec, self.clock, self.lanes)
        self.front_end.check(spec)
        converter, serial = self.front_end.converter, isinstance(self.front_end, SerialFrontEnd)
        for ignored, reason in (
            (variance is not None and not on_chip, "`variance` is ignored without `on_chip=True`"),
            (patterns is not None and on_chip, "`patterns` is ignored: `on_chip` needs no RAM"),
            (io_registers and not serial, "`io_registers` is ignored: the XADC has no pins"),
        ):
            if ignored:
                warnings.warn(reason, stacklevel=2)
        self.io_registers = io_registers and serial
        self.front_end.pin_delay = 2 * self.io_registers
        self.full_scale = above_zero("`full_scale`", full_scale, "volts") or converter.full_scale
        hertz = None if bandwidth is None else parse_frequency(bandwidth, "`bandwidth`")
        self.bandwidth = above_zero("`bandwidth`", hertz, "hertz")
        depth = whole_number("`fifo_depth`", fifo_depth, _FIFO_STEP, MOST_WORDS)
        self.fifo_depth = depth = depth - depth % _FIFO_STEP
        patience = min(_PATIENCE, Fraction(_PATIENCE_BYTES * BITS_A_BYTE, self.baud))
        self._queue = SampleQueue(converter.bits, depth, math.ceil(patience * self.clock))
        self.memories = list(self._queue.memories)

        self.patterns = None if on_chip else checked_patterns(spec, patterns)
        step: dict[str, Any] = {"clocks_per_step": clocks_per_step, "lanes": self.lanes}
        source: Any
        if self.patterns is None:
            source = onchip.OnChipSource(spec, variance=variance, seed_port=True, **step)
            self.variance, words = source.variance, 0
        else:
            source = Ram(padded(spec, self.lanes) if triggered else spec, self.patterns)
            self.variance, words = None, source.depth
            self.memories.append((source.width, words))
        self._chain = Chain(Driver(source, triggered=self.triggered, **step), self.front_end)
        self.longest_gap: int = source.longest_gap
        head = converter.name, spec, self.variance or 0.0, self.longest_gap, words, depth, self.baud
        codes = Codes(converter.bits, converter.signed)
        self.identity = Identity(*head, codes, self.full_scale, self.bandwidth, self._add_trigger())
        self._identity = self.identity.encode()
        self._strobes = Signal(32, name="strobes")
        members = {
            "rx": In(1, init=1),
            "tx": Out(1, init=1),
            "adc": Out(self.front_end.pins.signature),
            "sample_now": Out(self.lanes),
            "frame_start": Out(self.lanes),
            "running": Out(1),
        }
        super().__init__(members | ({"trigger": In(self.lanes)} if triggered else {}))

    def _add_trigger(self) -> TriggerTiming | None:
        self.trigger_delay: Fraction | None = None
        self.trigger_uncertainty: Fraction | None = None
        self.trigger_period: Fraction | None = None
        if self._chain.trigger_input is None:
            return None
        clocks = self._chain.trigger_input.delay + self.front_end.latency + self.io_registers
        self.trigger_delay = delay = clocks / self.clock - self.spec.grid
        self.trigger_uncertainty = uncertainty = 1 / (2 * self.lanes * self.clock)
        self.trigger_period = (self._chain.driver.trigger_period + 1) / self.clock
        return TriggerTiming(
            self._chain.driver.source.frame_steps, float(delay), float(uncertainty)
        )

    def elaborate(self, platform: Any) -> Module:
        m = Module()
        front, queue, driver = self.front_end, self._queue, self._chain.driver
        m.submodules.uart = uart = Uart(self.clock / self.baud)
        m.submodules.commands = commands = Unframer()
        m.submodules.replies = replies = Replies(self._identity, front.converter.bits)
        m.d.comb += [uart.rx.eq(self.rx), self.tx.eq(uart.tx)]
        wiring.connect(m, uart.received, commands.wire)
        wiring.connect(m, replies.wire, uart.to_send)
        wiring.connect(m, queue.runs, replies.runs)
        wiring.connect(m, queue.codes, replies.codes)
        wiring.connect(m, self._chain.adc, wiring.flipped(self.adc))

        # A command that repeats the last one's number is a retry: it is answered, but not obeyed.
        last_number, obey, argument = Signal(8), Signal(), Signal(_START)
        m.d.sync += obey.eq(commands.intact & (commands.number != last_number))
        with m.If(commands.intact):
            m.d.sync += last_number.eq(commands.number)
        with m.If(commands.payload.valid):
            m.d.sync += argument.eq(Cat(argument.as_value()[8:], commands.payload.payload))

        def ordered(command: Command) -> Value:
            return obey & (commands.kind == command) & (command == Command.STOP or ~self.running)

        loaded = self._load(m, commands, ordered, argument.seed)
        counts = self._sample(m, ordered(Command.START), ordered(Command.STOP), argument.count)

        identify, was_running = commands.kind == Command.IDENTIFY, Signal()
        flags = Cat(self.running, driver.underrun, Const(0, 6))
        acknowledge = Signal()  # in step with `obey`, so that the answer shows the command's effect
        m.d.sync += [acknowledge.eq(commands.intact), was_running.eq(self.running)]
        m.d.comb += [
            replies.identify.eq(acknowledge & identify),
            replies.report.eq((acknowledge & ~identify) | (was_running & ~self.running)),
            replies.status.eq(Cat(last_number, flags, loaded, counts)),
        ]
        return m

    def _load(
        self, m: Module, commands: Unframer, ordered: Callable[[Command], Value], seed: Value
    ) -> Value:
        """Let the host fill the RAM or set the seed. Returns the count of words in the RAM."""
        source: Any = self._chain.driver.source
        if self.patterns is None:
            with m.If(ordered(Command.START)):
                m.d.sync += source.seed_in.eq(seed)
            return Const(0, 32)
        m.d.comb += [
            source.load.payload.eq(commands.payload.payload),
            source.load.valid.eq(commands.payload.valid),
            source.begin.eq(commands.begin),
            source.commit.eq(ordered(Command.APPEND)),
            source.clear.eq(ordered(Command.CLEAR)),
        ]
        return source.loaded

    def _sample(self, m: Module, start: Value, stop: Value, count: Value) -> Value:
        """Take `count` samples after `start`, or no end if 0. Returns the status's counts."""
        front, queue, chain, strobes = self.front_end, self._queue, self._chain, self._strobes
        restart, requested, missed, endless = Signal(), Signal(32), Signal(32), Signal()
        m.submodules.chain = chain
        m.submodules.queue = ResetInserter(restart)(queue)
        early = self._triggers(m, restart) if self.triggered else Const(0, 32)

        m.d.sync += [restart.eq(start), endless.eq(requested == 0)]
        with m.If(start):
            m.d.sync += [requested.eq(count), strobes.eq(strobes.init), missed.eq(0)]
        with m.Elif(chain.strobe.any()):
            m.d.sync += [strobes.eq(strobes + 1), missed.eq(missed + ~chain.taken)]
        with m.If(restart):
            m.d.sync += chain.enable.eq(1)
        with m.Elif(stop | chain.driver.underrun | (~endless & (strobes == requested))):
            m.d.sync += chain.enable.eq(0)

        # A sample is known by the number of its strobe, so no loss can shift a later one.
        with m.If(chain.strobe.any() & chain.taken):
            m.d.sync += queue.index.eq(strobes)
        # The last strobe may still be in the driver and the trigger, and its code in the registers.
        active = chain.enable | (self.running & front.busy)
        lately = Signal(_STROBE_STAGES + front.pin_delay)
        m.d.sync += lately.eq(Cat(active, lately))
        sampling = active | lately.any() | chain.codes.valid
        m.d.sync += self.running.eq(start | restart | sampling | (queue.level != 0))
        wiring.connect(m, chain.codes, queue.samples)
        m.d.comb += [
            chain.restart.eq(restart),
            queue.flush.eq(~sampling),
            self.sample_now.eq(chain.sample_now),
            self.frame_start.eq(chain.frame_start),
        ]
        return Cat(strobes, missed, queue.dropped, early)

    def _triggers(self, m: Module, restart: Value) -> Value:
        """Start a frame at each edge, if the FIFO has room. Returns the count of the rest."""
        chain, queue, has_room, early = self._chain, self._queue, Signal(), Signal(32)
        # The last sample of the frame before may not have reached the FIFO yet.
        m.d.sync += has_room.eq(queue.level <= max(0, self.fifo_depth - self.spec.samples - 1))
        m.d.comb += [
            chain.trigger.eq(self.trigger),
            chain.hold_off.eq(~has_room),
            queue.hurry.eq(chain.driver.ready & ~has_room),
        ]
        with m.If(restart):
            m.d.sync += early.eq(0)
        with m.Elif(chain.early):
            m.d.sync += early.eq(early + 1)
        return early
