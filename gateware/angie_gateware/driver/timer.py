"""The grid counter and the comparator, which turn a stream of gaps into pulses.

A word of the stream holds one gap, or as many as it takes to last a tick. It passes these stages:

========  ===================  ==============================================================
stage     registers            hold
========  ===================  ==============================================================
split     places, lane         only with lanes: each sample's ticks since the word before, and
                               its lane; the lane in which the last word ended
count     current, ahead, due  the word that is being counted off; the number of the next tick
                               within it; whether this tick holds its last sample
fire      none                 the lanes of this tick's samples, which the driver registers
========  ===================  ==============================================================

The `following` word waits at the input of the count stage, and is loaded in the tick that is `due`.
"""

from typing import Any

from amaranth import Module, Signal, Value
from amaranth.lib import data, stream, wiring
from amaranth.lib.wiring import In, Out

from angie_gateware.building_blocks import pipeline_stage, sticky_bit


class Timer(wiring.Component):
    """Counts off a stream of gaps, `lanes` steps at each `tick`. The keywords are a `Source`'s.

    `fire` has a bit for each step of this tick that holds a sample. Ticks may begin once `primed`
    is high. `starved` rises if a gap comes too late; `fire` is wrong from the same clock on.
    """

    def __init__(
        self, lanes: int, *, longest_gap: int, gaps_per_word: int = 1, half_rate: bool = False
    ) -> None:
        self._lanes = lanes
        self._gaps_per_word = gaps_per_word
        self._half_rate = half_rate
        # A sample's place: so many ticks after the last sample of the word before, in this lane.
        longest_wait = (lanes - 1 + gaps_per_word * longest_gap) // lanes
        place = data.StructLayout({"ticks": range(longest_wait + 1), "lane": range(lanes)})
        self._places = data.ArrayLayout(place, self._gaps_per_word)
        super().__init__(
            {
                "gaps": In(stream.Signature(gaps_per_word * longest_gap.bit_length())),
                "restart": In(1),
                "tick": In(1),
                "fire": Out(lanes),
                "primed": Out(1),
                "starved": Out(1),
            }
        )

    def elaborate(self, platform: Any) -> Module:
        m = Module()
        supply = self.gaps if self._lanes == 1 else self._split(m)
        following = self._places(supply.payload.as_unsigned())
        current = Signal(self._places, reset_less=True)

        # The counter runs a tick ahead, so that the comparator's answer can be a register.
        ahead = Signal.like(current[-1].ticks, name="ahead", reset_less=True)
        due = Signal(reset_less=True)
        loaded = sticky_bit(m, "loaded", rise=supply.valid, clear=self.restart)
        with m.If(self.tick | ~loaded):
            with m.If(due | ~loaded):
                m.d.comb += supply.ready.eq(1)
                m.d.sync += current.eq(following), ahead.eq(2), due.eq(following[-1].ticks == 1)
            with m.Else():
                m.d.sync += ahead.eq(ahead + 1), due.eq(ahead == current[-1].ticks)
        late = self.tick & due & ~supply.valid
        m.d.comb += [
            self.primed.eq(sticky_bit(m, "primed", rise=loaded & supply.valid, clear=self.restart)),
            self.starved.eq(sticky_bit(m, "starved", rise=late, clear=self.restart)),
        ]

        # A word lasts a tick or more, so one tick meets this word and at most the next one's head.
        now = (ahead - 1)[: len(ahead)]
        hits = [(due, current[-1].lane)]
        for n in range(self._gaps_per_word - 1):
            hits.append((current[n].ticks == now, current[n].lane))
            hits.append((due & supply.valid & (following[n].ticks == 0), following[n].lane))
        m.d.comb += self.fire.eq(_any_of([(hit & self.tick) << lane for hit, lane in hits]))
        return m

    def _split(self, m: Module) -> stream.Interface:
        """A pipeline stage that turns gaps into ticks and lanes."""
        out = stream.Signature(self._places.size).create(path=("places",))
        places = Signal(self._places, reset_less=True)
        lane = Signal(range(self._lanes), reset_less=True)
        free = pipeline_stage(
            m, out, self.gaps.valid, clear=self.restart, half_rate=self._half_rate
        )
        m.d.comb += self.gaps.ready.eq(free), out.payload.eq(places)

        width = len(self.gaps.payload) // self._gaps_per_word
        steps = lane
        for n in range(self._gaps_per_word):
            before, steps = steps, Signal(range(self._lanes + (n + 1 << width)), name=f"steps{n}")
            m.d.comb += steps.eq(before + self.gaps.payload.word_select(n, width))
            with m.If(free):
                m.d.sync += places[n].lane.eq(_remainder(steps, self._lanes))
                m.d.sync += places[n].ticks.eq(_quotient(steps, self._lanes))
        with m.If(self.restart):
            # Step 0, from which the first gap counts, is the last lane of the tick before.
            m.d.sync += lane.eq(self._lanes - 1)
        with m.Elif(free & self.gaps.valid):
            m.d.sync += lane.eq(_remainder(steps, self._lanes))
        return out


def _quotient(value: Value, divisor: int) -> Value:
    return value[divisor.bit_length() - 1 :] if divisor.bit_count() == 1 else value // divisor


def _remainder(value: Value, divisor: int) -> Value:
    return value[: divisor.bit_length() - 1] if divisor.bit_count() == 1 else value % divisor


def _any_of(masks: list[Value]) -> Value:
    half = len(masks) // 2
    return _any_of(masks[:half]) | _any_of(masks[half:]) if half else masks[0]
