# amaranth: UnusedElaboratable=no
"""The core, put together.

```text
s_axi ─ registers ─ RAM ─┐                              ┌─ width ─ sample_now
s_axis ──────────────────┼─ gaps ─ timer ─ guard ───────┴─ FIFO ── m_axis
        on-chip generator┘           │
trigger ─ sequencer ─ tick ──────────┴──────────────────────────── frame_start
```

With a converter, its front end stands before the FIFO.
"""

from types import SimpleNamespace
from typing import Any

from amaranth import Cat, Const, Module, Signal, Value
from amaranth.lib import stream, wiring
from amaranth.lib.wiring import In, Out

from angie import InputError, Spec
from angie.converters import ConverterLike
from angie.core import registers as reg
from angie.core.registers import GapSource, Register
from angie.core.timing import LARGEST_WORD, timing_of
from angie.errors import quoted, whole_number
from angie.units import Quantity, format_frequency, parse_frequency
from angie_gateware.adc import FrontEnd, pin_ports
from angie_gateware.core.axi_lite import axi_lite_members
from angie_gateware.core.bank_ram import GAP, BankRam
from angie_gateware.core.counters import last_of
from angie_gateware.core.gap_player import GapPlayer
from angie_gateware.core.register_file import RegisterFile
from angie_gateware.core.sample_stream import SampleStream, as_described, core_front_end
from angie_gateware.core.sequencer import Sequencer
from angie_gateware.core.step_stream import StepStream
from angie_gateware.core.strobes import Guard, PulseWidener
from angie_gateware.driver.source import MOST_LANES
from angie_gateware.onchip import OnChipSource
from angie_gateware.sampler.pairing import packed

MOST_DEPTH = 2**18


class AxiCore(wiring.Component):
    """The driver as an AXI peripheral, in the `sync` domain. `angie.Core` sets it up at run time.

    Parameters
    ----------
    clock : str or number
        The clock's frequency, a whole number of hertz. Software and the converter are timed by it.
    depth : int
        The samples in the largest bank, up to 262,144. The RAM holds two banks.
    lanes : int
        The bits of `sample_now` and `frame_start`: 1, 2, 4, 8, 16 or 32. A step is then one lane
        or a whole number of clocks.
    on_chip : angie.Spec, optional
        Add the on-chip generator, for this spec. Its seed is set at run time.
    variance : float, optional
        The generator's σ². The default is 0.3.
    adc : str or path, optional
        Work this converter, as `front_end` does, and give its codes on `m_axis`. The guard then
        cannot be set below its cycle.
    channels : int
        How many such converters sample together.

    Attributes
    ----------
    clock_hz, depth, lanes : int
        The parameters.
    generator : OnChipSource or None
        The on-chip generator.
    front_end : FrontEnd or None
        The converter's.
    s_axi, s_axis, m_axis : interface
        Each bus's members below, without its prefix, for `wiring.connect`.
    adc : interface
        Only with a converter: its pins, by the front end's names for them.

    Members
    -------
    s_axi_awaddr, s_axi_wdata, ...
        AXI4-Lite with 32-bit data, by AMBA's names. A write takes four clocks, and so does a read.
    s_axis_tvalid, s_axis_tready, s_axis_tdata, s_axis_tlast
        Gaps in, as a `Source` gives them. `tlast` goes on to the step of the gap's strobe.
    m_axis_tvalid, m_axis_tready, m_axis_tdata, m_axis_tlast
        Each strobe's step out, three clocks after it: frame · Kg + point, modulo 2**32. From the
        RAM or the generator, `tlast` marks a frame's last. With a converter the word is that of
        a `Sampler`'s Verilog, with the codes after the step.
    adc_cs_n, adc_sclk, adc_data, ...
        Only with a converter: its pins, as in a `Sampler`'s Verilog.
    sample_now, frame_start : Out(lanes)
        As the `Driver`'s.
    trigger : In(1)
        In triggered mode, `frame_start` follows a rising edge by three clocks.
    irq : Out(1)
        High while an event that is not masked waits to be cleared.

    Raises
    ------
    angie.InputError
        If a parameter is out of range, or the generator or the converter cannot work at this clock.
    """

    def __init__(
        self,
        clock: Quantity = "100MHz",
        *,
        depth: int = 4096,
        lanes: int = 1,
        on_chip: Spec | None = None,
        variance: float | None = None,
        adc: ConverterLike | None = None,
        channels: int = 1,
    ) -> None:
        self.clock_hz = _whole_hertz(clock)
        self.depth = whole_number("`depth`", depth, 2, MOST_DEPTH)
        self.lanes = lanes = whole_number("`lanes`", lanes, 1, MOST_LANES)
        if lanes.bit_count() != 1:
            raise InputError(f"the core's `lanes` must be 1, 2, 4, 8, 16 or 32, not {lanes}")
        self._constants = {
            reg.ID: reg.IDENTITY,
            reg.CLOCK_HZ: self.clock_hz,
            reg.LANES: lanes,
            reg.DEPTH: self.depth,
        }
        self.front_end = front = self._front_end_for(adc, channels)
        self.generator = self._generator_for(on_chip, variance)
        absent: tuple[Register, ...] = () if self.generator else (reg.SEED_LOW, reg.SEED_HIGH)
        # The proofs state their invariants on these parts.
        self._file = RegisterFile(
            registers_of(self), self.depth, absent, self._constants.get(reg.CYCLE, 0)
        )
        self._guard = Guard(lanes)
        self._restart = Signal(init=1, name="restart")

        bus = axi_lite_members(reg.address_bits(self.depth))
        axis = {"tvalid": Out(1), "tready": In(1), "tdata": Out(32), "tlast": Out(1)}
        out = axis | ({"tdata": Out(front.converter.stream_bits(channels))} if front else {})
        pins = pin_ports(front) if front else {}
        super().__init__(
            {f"s_axi_{name}": member for name, member in bus.items()}
            | {f"s_axis_{name}": member.flip() for name, member in axis.items()}
            | {f"m_axis_{name}": member for name, member in out.items()}
            | {"sample_now": Out(lanes), "frame_start": Out(lanes)}
            | {"trigger": In(1), "irq": Out(1)}
            | {port: front.pins.signature.members[pin] for port, pin in pins.items() if front}
        )
        self.s_axi = self._bus("s_axi", wiring.Signature(bus))
        self.s_axis = self._bus("s_axis", wiring.Signature(axis).flip())
        self.m_axis = self._bus("m_axis", wiring.Signature(out))
        if front:
            lines = {pin: getattr(self, port) for port, pin in pins.items()}
            self.adc = SimpleNamespace(signature=front.pins.signature, **lines)

    def _bus(self, prefix: str, signature: Any) -> SimpleNamespace:
        ports = {name: getattr(self, f"{prefix}_{name}") for name in signature.members}
        return SimpleNamespace(signature=signature, **ports)

    def _front_end_for(self, adc: ConverterLike | None, channels: int) -> FrontEnd | None:
        if adc is None:
            if channels != 1:
                raise InputError("`channels` are a converter's: give `adc` too")
            return None
        front = core_front_end(adc, self.clock_hz, self.lanes, channels)
        self._constants |= {reg.ID: reg.CONVERTER_IDENTITY} | as_described(front).registers()
        return front

    def _generator_for(self, spec: Spec | None, variance: float | None) -> OnChipSource | None:
        if spec is None:
            if variance is not None:
                raise InputError("`variance` is the generator's: give `on_chip` too")
            return None
        if not isinstance(spec, Spec):
            raise InputError(f"`on_chip` is the generator's angie.Spec, not {quoted(spec)}")
        timing = timing_of(spec, self.clock_hz, self.lanes)
        self._constants |= {
            reg.GENERATOR_STEP: timing.step,
            reg.GENERATOR_FRAME: timing.frame,
            reg.GENERATOR_MIN: timing.min_steps,
        }
        if self.front_end:
            self.front_end.check(spec)
            self._constants[reg.GENERATOR_SAMPLES] = spec.samples
        return OnChipSource(
            spec,
            variance=variance,
            clocks_per_step=timing.step or 1,
            lanes=1 if timing.step else self.lanes,
            seed_port=True,
        )

    def elaborate(self, platform: Any) -> Module:
        m, file, restart = Module(), self._file, self._restart
        m.submodules.registers = file
        m.submodules.ram = ram = BankRam(file, self.depth)
        m.submodules.sequencer = sequencer = Sequencer(file, self.lanes)
        m.submodules.player = player = GapPlayer(self.lanes)
        m.submodules.guard = guard = self._guard
        m.submodules.stretcher = stretcher = PulseWidener(self.lanes, len(file[reg.PULSE]))
        steps, settled, finished = self._output_stream(m)
        self._connect_bus(m)
        self._choose_gaps(m, ram, player.gaps)

        enable = file[reg.CONTROL]
        m.d.sync += restart.eq(~enable | restart & (~guard.rested | ram.swapping | ~settled))
        live, underrun = enable & ~restart & ~player.starved, player.starved & ~restart
        m.d.sync += self.frame_start.eq(sequencer.frame_start & live.replicate(self.lanes))
        m.d.comb += [part.restart.eq(restart) for part in (ram, sequencer, player, steps)]
        m.d.comb += [part.lane.eq(player.lane) for part in (guard, stretcher, steps)]
        for part in player, steps:
            m.d.comb += part.tick.eq(sequencer.tick), part.lane_steps.eq(sequencer.lane_steps)
        m.d.comb += [
            sequencer.primed.eq(player.primed),
            sequencer.trigger.eq(self.trigger),
            file.cleared[reg.CONTROL].eq(underrun | finished & ~restart),
            guard.min_gap.eq(file[reg.MIN_GAP]),
            guard.wanted.eq(player.fire & live),
            stretcher.width.eq(file[reg.PULSE]),
            stretcher.strobe.eq(guard.passed),
            self.sample_now.eq(stretcher.pulses),
            steps.strobe.eq(guard.passed),
            steps.last.eq(player.last),
        ]
        self._report(
            m,
            underrun=underrun,
            overflow=steps.lost,
            frame_end=sequencer.frame_end & live,
            blocked=guard.wanted & ~guard.passed,
            early_trigger=sequencer.early_trigger,
        )
        return m

    def _output_stream(self, m: Module) -> tuple[StepStream | SampleStream, Value, Value]:
        """The part that drives `m_axis`, whether a run may start, and whether its count is full."""
        if self.front_end is None:
            m.submodules.steps = steps = StepStream(self.lanes)
            m.d.comb += [
                steps.steps.ready.eq(self.m_axis_tready),
                self.m_axis_tvalid.eq(steps.steps.valid),
                Cat(self.m_axis_tdata, self.m_axis_tlast).eq(steps.steps.payload),
            ]
            return steps, Const(1), Const(0)
        m.submodules.samples = part = SampleStream(self.front_end)
        wiring.connect(m, part.adc, wiring.flipped(self.adc))
        m.d.comb += [
            part.count.eq(self._file[reg.COUNT]),
            part.samples.ready.eq(self.m_axis_tready),
            self.m_axis_tvalid.eq(part.samples.valid),
            self.m_axis_tdata.eq(packed(m, self.front_end, part.samples.payload)),
            self.m_axis_tlast.eq(part.samples.payload.last),
        ]
        m.d.sync += self._file[reg.WAITING].eq(part.samples.valid)
        return part, part.settled, part.finished

    def _connect_bus(self, m: Module) -> None:
        wiring.connect(m, self._file.bus.axi, wiring.flipped(self.s_axi))
        m.d.comb += [self._file[register].eq(value) for register, value in self._constants.items()]

    def _choose_gaps(self, m: Module, ram: BankRam, gaps: stream.Interface) -> None:
        """Feed `gaps` from the source that MODE names."""
        file, restart = self._file, self._restart
        offers = {
            GapSource.RAM: (ram.gaps.valid, Value.cast(ram.gaps.payload)),
            GapSource.STREAM: (self.s_axis_tvalid, Cat(self.s_axis_tdata, self.s_axis_tlast)),
        }
        if generator := self.generator:
            m.submodules.generator = generator
            made, samples = generator.gaps, Const(generator.spec.samples)
            last = last_of(m, samples, made.valid & made.ready, "pattern", clear=restart)
            offers[GapSource.GENERATOR] = made.valid, made.payload | last << 32
            m.d.comb += [
                generator.restart.eq(restart),
                generator.seed_in.eq(Cat(file[reg.SEED_LOW], file[reg.SEED_HIGH])),
                made.ready.eq(gaps.ready),
            ]
        source, valid, payload = file.field(reg.MODE, "source"), Const(0), Const(0)
        for number, (offered, word) in offers.items():
            # The payload is masked so that a simulator's X on an idle stream stays outside.
            chosen = (source == number) & offered
            valid, payload = valid | chosen, payload | word & chosen.replicate(GAP.size)
        m.d.comb += gaps.valid.eq(valid), gaps.payload.eq(payload), ram.gaps.ready.eq(gaps.ready)
        m.d.comb += self.s_axis_tready.eq(gaps.ready & ~restart & (source == GapSource.STREAM))

    def _report(self, m: Module, **events: Value) -> None:
        """The events, the interrupt, and the two counts, which a start clears."""
        file = self._file
        was_enabled = Signal()
        m.d.sync += file.raised.eq(Cat(events[field.name] for field in reg.EVENTS.fields))
        m.d.sync += self.irq.eq((file[reg.EVENTS] & file[reg.IRQ_MASK]).any())
        m.d.sync += was_enabled.eq(file[reg.CONTROL])
        for register, event in (reg.FRAMES, "frame_end"), (reg.LOST, "overflow"):
            with m.If(file[reg.CONTROL] & ~was_enabled):
                m.d.sync += file[register].eq(0)
            with m.Elif(file.raised[reg.EVENTS[event].low]):
                m.d.sync += file[register].eq(file[register] + 1)


def registers_of(core: AxiCore) -> list[Register]:
    """Its map."""
    return reg.ALL_REGISTERS if core.front_end else reg.REGISTERS


def _whole_hertz(clock: Quantity) -> int:
    hertz = parse_frequency(clock, "clock")
    if hertz.denominator != 1 or not 1 <= hertz <= LARGEST_WORD:
        raise InputError(
            f"`clock` is {format_frequency(hertz, 12)}, and software reads it as a whole number of "
            f"hertz from 1 to {LARGEST_WORD:,}: give one, such as 100MHz"
        )
    return int(hertz)
