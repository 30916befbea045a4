# amaranth: UnusedElaboratable=no
"""The output stream of a core with a converter: the sampler's own parts, on the core's strobes."""

from dataclasses import fields
from functools import partial
from typing import Any

from amaranth import Module, Signal, Value
from amaranth.lib import data, stream, wiring
from amaranth.lib.wiring import In, Out

from angie.converters import Converter, ConverterLike, find
from angie.core.converter import CoreConverter
from angie_gateware.adc import FrontEnd, fitted
from angie_gateware.adc.base import delayed
from angie_gateware.building_blocks import countdown, sticky_bit
from angie_gateware.core.counters import last_of
from angie_gateware.core.step_stream import STEP_CLOCKS, step_members, strobes_step
from angie_gateware.sampler.buffer import LossyBuffer
from angie_gateware.sampler.joint import Joint
from angie_gateware.sampler.pairing import Pairing, sample_layout

# A block RAM's 512 words, to ride out a DMA's pauses at a sample a clock, and the output register.
WAITING_SAMPLES = 513


def core_front_end(adc: ConverterLike, clock_hz: int, lanes: int, channels: int) -> FrontEnd:
    """With a register for the I/O cell on each pin, unless one of them is the clock itself."""
    converter = find(adc)
    fit = partial(fitted, converter, clock_hz, None, lanes=lanes, channels=channels)
    return plain if (plain := fit()).forwards_clock else fit(io_registers=True)


def as_described(front: FrontEnd) -> CoreConverter:
    """What the core's registers say of it."""
    return CoreConverter(
        **{field.name: getattr(front.converter, field.name) for field in fields(Converter)},
        channels=front.channels,
        cycle=front.cycle * front.lanes,
        period=front.period,
        latency=front.latency + front.pin_delay // 2,
    )


class SampleStream(wiring.Component):
    """Converts at each `strobe`, which is a clock early, and offers the codes with their step.

    `lost` pulses for a strobe that gives no word. With a `count`, only the word that makes it up
    is marked `last`; `finished` then pulses, and no more follow until a restart. That must not end
    before `settled` is high: the converter is awake, and the last run's codes are in the buffer.
    """

    def __init__(self, front_end: FrontEnd) -> None:
        self.front_end = front_end
        super().__init__(
            step_members(front_end.lanes)
            | {
                "strobe": In(1),
                "count": In(32),
                "adc": Out(front_end.pins.signature),
                "samples": Out(stream.Signature(sample_layout(front_end))),
                "lost": Out(1),
                "finished": Out(1),
                "settled": Out(1),
            }
        )

    def elaborate(self, platform: Any) -> Module:
        m, front = Module(), self.front_end
        marks = {name: member.shape for name, member in step_members(front.lanes).items()}
        layout = data.StructLayout(marks)
        m.submodules.joint = joint = Joint(front, layout.size)
        m.submodules.pairing = pairing = Pairing(front, STEP_CLOCKS)
        self._connect_pins(m, joint.adc)
        m.d.sync += joint.sample_now.eq(self.strobe << self.lane)
        m.d.sync += [layout(joint.marks)[name].eq(getattr(self, name)) for name in marks]
        word = strobes_step(m, layout(joint.late_marks), front.lanes)
        wiring.connect(m, joint.codes, pairing.codes)
        m.d.comb += [
            pairing.strobe.eq(joint.strobe.any()),
            pairing.taken.eq(joint.taken),
            pairing.step.eq(word.steps),
            pairing.last.eq(word.last),
        ]
        emptied = countdown(m, ~self.restart, front.lag + front.cycle + STEP_CLOCKS, "emptying")
        empty = sticky_bit(m, "empty", rise=emptied, clear=~self.restart)
        m.d.comb += self.settled.eq(empty & joint.awake)
        self._deliver(m, pairing, afresh=empty)
        return m

    def _connect_pins(self, m: Module, pins: Any) -> None:
        if not self.front_end.pin_delay:
            wiring.connect(m, pins, wiring.flipped(self.adc))
            return
        for name, member in pins.signature.members.items():
            inside, outside = getattr(pins, name), getattr(self.adc, name)
            source, sink = (outside, inside) if member.flow == In else (inside, outside)
            pad = Signal.like(source, name=f"pad_{name}", reset_less=True)
            m.d.sync += pad.eq(source)
            m.d.comb += sink.eq(pad)

    def _deliver(self, m: Module, pairing: Pairing, *, afresh: Value) -> None:
        m.submodules.buffer = buffer = LossyBuffer(sample_layout(self.front_end), WAITING_SAMPLES)
        wiring.connect(m, buffer.o, wiring.flipped(self.samples))
        kept, counted = buffer.i.valid & buffer.room, delayed(m, self.count != 0, 1)
        final = counted & last_of(m, self.count, kept, "words", clear=afresh)
        done = sticky_bit(m, "done", rise=kept & final, clear=afresh)
        m.d.comb += buffer.i.valid.eq(pairing.samples.valid & ~done)
        m.d.comb += buffer.i.payload.eq(pairing.samples.payload)
        with m.If(counted):
            m.d.comb += buffer.i.payload.last.eq(final)
        m.d.sync += self.finished.eq(kept & final)
        m.d.sync += self.lost.eq(buffer.i.valid & ~buffer.room | pairing.missed & ~done)
