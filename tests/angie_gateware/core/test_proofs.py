# amaranth: UnusedElaboratable=no
"""Unbounded proofs of the whole core at its real widths. Every input is free in every clock, reset
too, and nothing is assumed: not even that the bus's manager keeps to the protocol."""

import pytest
from amaranth import Cat, Elaboratable, Module, Mux, ResetSignal, Signal
from amaranth.hdl import Assert, Cover
from amaranth.lib.wiring import In

from angie.core import registers as reg
from angie_gateware import AxiCore
from support import formal
from support.formal import register

pytestmark = pytest.mark.slow


class Watched(Elaboratable):
    def __init__(self, lanes, **options):
        self.core = core = AxiCore(depth=2, lanes=lanes, **options)
        members = core.signature.members
        self.ports = [getattr(core, name) for name in members if members[name].flow == In]

    def elaborate(self, platform):
        m = Module()
        m.submodules.core = self.core
        self.offers_stand(m, "s_axi_b", "resp")
        self.offers_stand(m, "s_axi_r", "resp", "data")
        self.offers_stand(m, "m_axis_t", "data", "last")
        self.answers_each_request_once(m, "b", "aw", "w")
        self.answers_each_request_once(m, "r", "ar")
        self.pulses_begin_only_where_the_guard_lets_them(m)
        self.the_guard_passes_exactly_what_is_far_enough(m)
        self.the_lock_holds(m)
        self.software_disturbs_nothing(m)
        return m

    def offers_stand(self, m, channel, *payload):
        valid, ready, *payload = (
            getattr(self.core, channel + name) for name in ("valid", "ready", *payload)
        )
        before = register(m, Cat(payload))
        with m.If(register(m, ResetSignal())):
            m.d.comb += Assert(~valid)
        with m.If(register(m, valid & ~ready & ~ResetSignal())):
            m.d.comb += Assert(valid & (Cat(payload) == before))

    def answers_each_request_once(self, m, response, *requests):
        def port(channel, name):
            return getattr(self.core, f"s_axi_{channel}{name}")

        answering, all_came = port(response, "valid"), 1
        for channel in requests:
            open_ = Signal(2)
            taken = port(channel, "valid") & port(channel, "ready")
            m.d.sync += open_.eq(open_ + taken - (answering & port(response, "ready")))
            # So no answer comes unasked, and a channel is ready unless its last transfer waits.
            m.d.comb += Assert(open_ == answering + ~port(channel, "ready"))
            all_came &= open_ != 0
        waited = Signal(2)
        m.d.sync += waited.eq(Mux(all_came & ~answering, waited + 1, 0))
        m.d.comb += Assert(waited < 3)

    def pulses_begin_only_where_the_guard_lets_them(self, m):
        core, guard, pulses = self.core, self.core._guard, self.core.sample_now
        rises = pulses & ~Cat(register(m, pulses[-1]), pulses[:-1])
        stopped = ResetSignal() | ~core._file[reg.CONTROL]
        m.d.comb += [
            Assert((rises & ~register(m, guard.passed << guard.lane)) == 0),
            Assert(~(register(m, stopped) & (rises | core.frame_start).any())),
        ]

    def the_guard_passes_exactly_what_is_far_enough(self, m):
        core, guard, lanes = self.core, self.core._guard, self.core.lanes
        min_gap = core._file[reg.MIN_GAP]
        # The clocks since the last strobe, and its lane. They outlast a reset.
        clocks = Signal(32, init=2**32 - 1, reset_less=True)
        lane = Signal(range(lanes), reset_less=True)
        with m.If(guard.passed):
            m.d.sync += clocks.eq(1), lane.eq(guard.lane)
        with m.Elif(~clocks.all()):
            m.d.sync += clocks.eq(clocks + 1)
        bits = len(lane)
        here, needed = Cat(guard.lane, clocks), min_gap + lane
        m.d.comb += Assert(guard.passed == guard.wanted & (here >= needed))
        # What induction needs, since a gap can be longer than any depth.
        m.d.comb += Assert(guard.ahead == clocks + 1)
        if lanes > 1:
            long_ago = clocks >= min_gap[bits:] + 2
            m.d.comb += Assert(core._restart | long_ago | (guard.earliest == lane + min_gap[:bits]))

        dropped = Signal(reset_less=True)
        m.d.sync += dropped.eq(dropped | guard.wanted & ~guard.passed)
        m.d.comb += Cover(dropped & guard.passed & (here == needed))

    def the_lock_holds(self, m):
        file = self.core._file
        both = Cat(file[reg.LOCK], file[reg.MIN_GAP])
        was_locked = register(m, (file[reg.LOCK] == reg.LOCK_KEY) & ~ResetSignal())
        m.d.comb += Assert(~was_locked | (both == register(m, both)))

    def software_disturbs_nothing(self, m):
        file, no_reset = self.core._file, ~register(m, ResetSignal())
        settings = Cat(file[each] for each in reg.REGISTERS if each.access is reg.Access.STOPPED)
        kept = settings == register(m, settings)
        missed = register(m, file.raised) & ~file[reg.EVENTS]
        streaming = file.field(reg.MODE, "source") == reg.GapSource.STREAM
        m.d.comb += [
            Assert(kept | ~(no_reset & register(m, file[reg.CONTROL]))),
            Assert(~(no_reset & missed.any())),
            Assert(streaming | ~self.core.s_axis_tready),
        ]


@pytest.mark.parametrize("lanes", [1, 4])
def test_the_handshakes_and_the_guard(lanes, tmp_path):
    design = Watched(lanes)
    formal.prove(design, design.ports, tmp_path, depth=8)


def test_with_a_converter_no_write_lowers_the_guard_and_a_word_stands(tmp_path):
    """The proof above then keeps the strobes a cycle apart."""
    design, m = Watched(1, adc="ad7822"), Module()
    m.submodules.core = core = design.core
    design.offers_stand(m, "m_axis_t", "data", "last")
    m.d.comb += Assert(core._guard.min_gap >= core.front_end.cycle)
    formal.prove(m, design.ports, tmp_path, depth=3)


def test_the_proof_reaches_a_dropped_strobe_and_then_the_least_gap(tmp_path):
    design = Watched(1)
    formal.cover(design, design.ports, tmp_path, depth=28)
