# amaranth: UnusedElaboratable=no
"""Codes and their steps as one word, for the sampler and for the core."""

from typing import Any

from amaranth import Cat, Module, Shape, Signal, Value
from amaranth.lib import data, stream, wiring
from amaranth.lib.wiring import In, Out

from angie_gateware.adc import FrontEnd
from angie_gateware.adc.base import delayed


def sample_layout(front_end: FrontEnd) -> data.StructLayout:
    """A sample as Amaranth has it."""
    code = Shape(front_end.converter.bits, front_end.converter.signed)
    codes = data.ArrayLayout(code, front_end.channels)
    return data.StructLayout({"step": 32, "codes": codes, "last": 1})


def packed(m: Module, front_end: FrontEnd, sample: Any) -> Value:
    """A sample as `m_axis_tdata` has it."""
    converter = front_end.converter
    slot = Shape(converter.slot_bits, converter.signed)
    codes = [Signal(slot, name="code") for _ in range(front_end.channels)]
    word = Signal(converter.stream_bits(front_end.channels))
    m.d.comb += [code.eq(sample.codes[at]) for at, code in enumerate(codes)]
    m.d.comb += word.eq(Cat(sample.step, codes))
    return word


class Pairing(wiring.Component):
    """Keeps a strobe's `step` and `last` until its code comes, and pulses `missed` if none will.

    `strobe`, `taken` and `codes` are a `Joint`'s. The other two may take `delay` clocks longer.
    """

    def __init__(self, front_end: FrontEnd, delay: int) -> None:
        self._delay = delay
        super().__init__(
            {
                "strobe": In(1),
                "taken": In(1),
                "codes": In(stream.Signature(len(front_end.samples.payload), always_ready=True)),
                "step": In(32),
                "last": In(1),
                "samples": Out(stream.Signature(sample_layout(front_end), always_ready=True)),
                "missed": Out(1),
            }
        )

    def elaborate(self, platform: Any) -> Module:
        m, sample = Module(), self.samples.payload
        with m.If(delayed(m, self.strobe & self.taken, self._delay)):
            m.d.sync += sample.step.eq(self.step), sample.last.eq(self.last)
        m.d.comb += [
            sample.codes.eq(delayed(m, self.codes.payload, self._delay)),
            self.samples.valid.eq(delayed(m, self.codes.valid, self._delay)),
            self.missed.eq(delayed(m, self.strobe & ~self.taken, self._delay)),
        ]
        return m
