# amaranth: UnusedElaboratable=no
"""Where strobes meet a converter. The sampler, the capture design and the core all use this."""

from typing import Any

from amaranth import Cat, Module, Signal
from amaranth.lib import stream, wiring
from amaranth.lib.wiring import In, Out

from angie_gateware.adc import FrontEnd
from angie_gateware.adc.base import delayed


class Joint(wiring.Component):
    """Gives `sample_now` to a front end, and holds it back for as long as the codes are late.

    It comes out as `strobe`, with `taken` if the converter was free, and with the `marks` that
    came with it as `late_marks`. So each code follows its `taken`, and is out by the next. Nothing
    can stall it. Strobes should wait for `awake`.
    """

    def __init__(self, front_end: FrontEnd, marks: int) -> None:
        self.front_end = front_end
        super().__init__(
            {
                "adc": Out(front_end.pins.signature),
                "awake": Out(1),
                "sample_now": In(front_end.lanes),
                "marks": In(marks),
                "strobe": Out(front_end.lanes),
                "taken": Out(1),
                "late_marks": Out(marks),
                "codes": Out(stream.Signature(len(front_end.samples.payload), always_ready=True)),
            }
        )

    def elaborate(self, platform: Any) -> Module:
        m = Module()
        m.submodules.front_end = front = self.front_end
        wiring.connect(m, front.pins, wiring.flipped(self.adc))
        seen = Signal(len(self.sample_now) + 1 + len(self.marks))
        m.d.sync += self.awake.eq(self.awake | ~front.busy)
        m.d.comb += [
            front.sample_now.eq(self.sample_now),
            front.samples.ready.eq(1),
            self.codes.valid.eq(front.samples.valid),
            self.codes.payload.eq(front.samples.payload),
            seen.eq(Cat(self.sample_now, ~front.busy, self.marks)),
            Cat(self.strobe, self.taken, self.late_marks).eq(delayed(m, seen, front.lag)),
        ]
        return m
