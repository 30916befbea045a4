"""Unbounded proofs for small drivers, with enable, reset and trigger free in every clock."""

import numpy as np
import pytest
from amaranth import Array, Cat, Const, Elaboratable, Module, Mux, ResetSignal, Signal
from amaranth.asserts import AnyConst, AnySeq
from amaranth.hdl import Assert, Assume, Cover

from angie import Bank
from angie_gateware import Driver, Source
from angie_gateware.driver import component as driver_module
from support import formal, steps_spec
from support.formal import register

pytestmark = pytest.mark.slow


def clocks_in_a_row(m, condition):
    count = Signal(6, reset_less=True)
    m.d.sync += count.eq(Mux(condition, count + 1, 0))
    return count


class AnyBank(Source):
    """Loops two patterns of two points that the solver chooses."""

    def __init__(self, spec, shortest_seam):
        self.points = [[Signal(range(spec.grid_points + 1)) for _ in "ab"] for _ in "ab"]
        super().__init__(spec, longest_gap=2 * spec.grid_points, shortest_gap=shortest_seam)

    def elaborate(self, platform):
        m = Module()
        (a, b), (c, d) = self.points
        steps = self.spec.grid_points
        for point in (a, b, c, d):
            m.d.comb += point.eq(AnyConst(len(point))), Assume((point >= 1) & (point <= steps))
        gaps = [a, b - a, steps - b + c, d - c, steps - d + a]
        m.d.comb += [Assume(gap >= self.spec.min_steps) for gap in gaps[1::2]]
        m.d.comb += [Assume(gap >= self.shortest_gap) for gap in gaps[2::2]]
        at = Signal(range(5))
        m.d.comb += self.gaps.payload.eq(Array(gaps)[at]), Assert(at < 5)
        m.d.sync += self.gaps.valid.eq(~self.restart)
        with m.If(self.restart):
            m.d.sync += at.eq(0)
        with m.Elif(self.gaps.valid & self.gaps.ready):
            m.d.sync += at.eq(Mux(at == 4, 1, at + 1))
        return m


class AnyStream(Source):
    """Offers any gaps within its limits, and stalls for up to three clocks whenever it likes."""

    def elaborate(self, platform):
        m = Module()
        gaps, begun = self.gaps, Signal()
        m.d.sync += begun.eq((begun | gaps.valid & gaps.ready) & ~self.restart)
        m.d.comb += [
            gaps.valid.eq(AnySeq(1) & ~register(m, self.restart)),
            gaps.payload.eq(AnySeq(len(gaps.payload))),
            Assume(~gaps.valid | (gaps.payload >= Mux(begun, self.shortest_gap, 1))),
            Assume(~gaps.valid | (gaps.payload <= self.longest_gap)),
            Assume(clocks_in_a_row(m, ~gaps.valid & ~self.restart) < 4),
        ]
        return m


class Watched(Elaboratable):
    """A driver under monitors that see only its ports. With `points`, each pulse is checked."""

    def __init__(self, driver, points=None):
        self.driver, self.points, self.reached = driver, points, []
        self.ports = [driver.enable, *([driver.trigger] if driver.triggered else [])]

    def elaborate(self, platform):
        m = Module()
        m.submodules.driver = driver = self.driver
        stop = ResetSignal() | ~driver.enable
        self.keeps_the_minimum_gap(m)
        if self.points is None:
            self.is_silent_after_an_underrun(m)
        else:
            self.fires_at_its_points(m, stop)
        m.d.comb += Cover(Cat(self.reached).all())
        return m

    def reach(self, m, event):
        """The proof would say little if this could not happen. One run must show all such."""
        seen = Signal(reset_less=True)
        m.d.sync += seen.eq(seen | event)
        self.reached.append(seen)
        return seen

    def keeps_the_minimum_gap(self, m):
        driver = self.driver
        least = driver.spec.min_steps * driver.clocks_per_step
        recent = Signal(least, reset_less=True)
        slots = Cat(recent, driver.sample_now)
        m.d.sync += recent.eq(slots[-least:])
        for lane, pulse in enumerate(driver.sample_now):
            m.d.comb += Assert(~(pulse & slots[lane + 1 : lane + least].any()))
        pulse = driver.sample_now.any()
        self.reach(m, (driver.sample_now & slots[: driver.lanes]).any())  # the least gap
        for cause in (ResetSignal(), ~driver.enable):
            self.reach(m, pulse & self.reach(m, cause & pulse))  # a pulse, a stop, a pulse

    def is_silent_after_an_underrun(self, m):
        driver = self.driver
        raised = driver.underrun & ~register(m, driver.underrun)
        dry = Signal(reset_less=True)
        m.d.sync += dry.eq((dry | raised) & ~driver.source.restart)
        m.d.comb += [
            Assert(~((dry | raised) & driver.sample_now.any())),
            Assert(driver.underrun | ~register(m, driver.underrun & ~ResetSignal())),
        ]
        self.reach(m, dry)

    def fires_at_its_points(self, m, stop):
        driver, lanes = self.driver, self.driver.lanes
        frame = driver.spec.grid_points * driver.clocks_per_step
        frame += -frame % lanes if driver.triggered else 0
        loop = frame * len(self.points)
        # One bit for each lane of each clock of the loop, and the position that plays now.
        samples = [self.holds(row, slot) for row in self.points for slot in range(frame)]
        starts = [Const(slot % frame == 0) for slot in range(loop)]
        at = Signal(range(loop), reset_less=True)
        if driver.triggered:
            playing = self.accepted_trigger(m, stop) | (at % frame != 0)
            m.d.comb += Assert(at % lanes == 0)
            idle = ~driver.ready
        else:
            begun = Signal(reset_less=True)
            playing = begun | driver.frame_start[0] & ~register(m, stop, init=1)
            m.d.sync += begun.eq(playing & ~stop)
            m.d.comb += Assert(begun | (at == 0))
            idle = ~playing
        m.d.sync += at.eq(Mux(stop, 0, Mux(playing, (at + lanes) % loop, at)))
        for port, bits in ((driver.sample_now, samples), (driver.frame_start, starts)):
            due = Cat(bits * (1 + lanes)).bit_select(at, lanes)
            m.d.comb += Assert(port == Mux(playing, due, 0))
        m.d.comb += [
            Assert(at < loop),
            Assert(~driver.underrun | ~register(m, ~driver.underrun, init=1)),
            Assert(clocks_in_a_row(m, idle & ~stop) < 16),  # it does start
        ]
        self.reach(m, at + lanes >= loop)

    def holds(self, row, slot):
        step, between = divmod(slot, self.driver.clocks_per_step)
        return Const(0) if between else Cat(point == step + 1 for point in row).any()

    def accepted_trigger(self, m, stop):
        """High in the clock in which a trigger's frame must start."""
        driver = self.driver
        edge = driver.trigger & ~register(m, driver.trigger | ResetSignal(), init=1)
        m.d.comb += [
            Assert(driver.early_trigger == register(m, edge & ~driver.ready & ~stop)),
            # No register changes while it waits, and induction needs the wait to end.
            Assume(clocks_in_a_row(m, driver.ready) < 3),
        ]
        self.reach(m, driver.early_trigger)
        accepted = edge & driver.ready
        for _ in range(driver.trigger_latency):
            accepted = register(m, accepted & ~stop)
        return accepted


def any_bank(steps, min_steps, shortest_seam=None, **options):
    source = AnyBank(steps_spec(steps, 2, min_steps), shortest_seam or min_steps)
    return Watched(Driver(source, **options), source.points)


def rom(steps, min_steps, points, **options):
    bank = Bank(steps_spec(steps, len(points[0]), min_steps), np.array(points))
    return Watched(Driver(bank, **options), [[Const(point) for point in row] for row in points])


def any_stream(min_steps, **options):
    source = AnyStream(steps_spec(24, 1, min_steps), longest_gap=min_steps + 2)
    return Watched(Driver(source, **options))


CASES = {
    "any bank": lambda: any_bank(4, 1),
    "any bank, 2 clocks a step": lambda: any_bank(3, 1, clocks_per_step=2),
    "any bank, 2 lanes": lambda: any_bank(5, 2, lanes=2),
    "any bank, triggered, short seams": lambda: any_bank(4, 2, 1, triggered=True),
    "rom": lambda: rom(5, 2, [[1, 4], [2, 4]]),
    "rom, 4 lanes": lambda: rom(5, 1, [[1, 2, 5], [1, 3, 4]], lanes=4),
    "rom, 4 lanes, triggered": lambda: rom(6, 2, [[1, 3, 6], [2, 4, 6]], lanes=4, triggered=True),
    # A start takes eight clocks anyway, so only a longer minimum tests the wait after a stop.
    "any stream": lambda: any_stream(11),
    "any stream, 2 lanes": lambda: any_stream(4, lanes=2),
}


@pytest.mark.parametrize("case", CASES)
def test_the_driver_fires_at_its_points_and_keeps_the_minimum_gap(case, tmp_path):
    design = CASES[case]()
    formal.prove(design, design.ports, tmp_path, depth=56 if "stream" in case else 32)


def test_every_proof_reaches_the_cases_that_matter(tmp_path):
    m, designs = Module(), [make() for make in CASES.values()]
    m.submodules += designs
    formal.cover(m, [port for design in designs for port in design.ports], tmp_path, depth=48)


def test_the_proof_fails_if_reset_forgets_the_last_sample(tmp_path, monkeypatch):
    sticky_bit = driver_module.sticky_bit
    monkeypatch.setattr(
        driver_module,
        "sticky_bit",
        lambda *given, reset_less=False, **named: sticky_bit(*given, **named),
    )
    design = any_stream(11)
    with pytest.raises(AssertionError, match="FAIL for basecase"):
        formal.prove(design, design.ports, tmp_path, depth=24)
