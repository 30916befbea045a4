"""A pattern source that the host loads."""

from typing import Any

from amaranth import Cat, Module, Mux, Signal
from amaranth.lib import stream
from amaranth.lib.memory import Memory
from amaranth.lib.wiring import In, Out

from angie.link.protocol import word_bytes
from angie.spec import Spec
from angie_gateware.driver.source import Source


class Ram(Source):
    """Plays word 0, the first point, and then loops over the other words, which are gaps.

    Bytes on `load` are written past the `loaded` words, low byte first, and count only after
    `commit`; `begin` forgets them. So a damaged packet changes nothing that is played.
    `clear` empties the RAM. It offers a gap every other clock at most.
    """

    def __init__(self, spec: Spec, patterns: int) -> None:
        self.depth = patterns * spec.samples + 1
        # The latest that a first point can be, which bounds the tail of a pattern too.
        latest = spec.grid_points - (spec.samples - 1) * spec.min_steps
        super().__init__(
            spec,
            longest_gap=latest - 1 + max(latest, spec.min_steps),
            members={
                "load": In(stream.Signature(8, always_ready=True)),
                "begin": In(1),
                "commit": In(1),
                "clear": In(1),
                "loaded": Out(32),
            },
        )
        self.width = self.longest_gap.bit_length()

    def elaborate(self, platform: Any) -> Module:
        m = Module()
        m.submodules.memory = memory = Memory(shape=self.width, depth=self.depth, init=[])
        loaded = Signal(range(self.depth + 1), reset_less=True)  # each capture resets the driver
        m.d.comb += self.loaded.eq(loaded)
        self._write(m, memory.write_port(), loaded)

        port, gaps = memory.read_port(), self.gaps
        m.d.comb += gaps.payload.eq(port.data)
        m.d.sync += gaps.valid.eq(1)
        with m.If(self.restart):
            m.d.sync += [port.addr.eq(0), gaps.valid.eq(0)]
        with m.Elif(gaps.valid & gaps.ready):
            following = port.addr + 1
            m.d.sync += [port.addr.eq(Mux(following >= loaded, 1, following)), gaps.valid.eq(0)]
        return m

    def _write(self, m: Module, port: Any, loaded: Signal) -> None:
        size = word_bytes(self.longest_gap)
        word, filled, end = Signal(8 * size), Signal(range(size)), Signal.like(loaded)
        m.d.comb += [port.addr.eq(end), port.data.eq(word)]
        m.d.sync += [port.en.eq(0), end.eq(end + port.en)]
        with m.If(self.begin):
            m.d.sync += [end.eq(loaded), filled.eq(0)]
        with m.Elif(self.load.valid):
            last = filled == size - 1
            m.d.sync += [
                word.eq(Cat(word[8:], self.load.payload)),
                filled.eq(Mux(last, 0, filled + 1)),
                port.en.eq(last & (end != self.depth)),
            ]
        with m.If(self.clear):
            m.d.sync += loaded.eq(0)
        with m.Elif(self.commit):
            m.d.sync += loaded.eq(end)
