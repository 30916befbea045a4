"""An unbounded proof that the placer is correct for any words, stalls and restarts."""

import pytest
from amaranth import Array, Elaboratable, Module, Mux, ResetInserter, Signal
from amaranth.hdl import Assert, Cover

from angie.generators.integer.constants import IntegerConstants
from angie_gateware.onchip.placer import Placer, turn_clocks
from support import EXPERIMENT_1, formal, steps_spec

pytestmark = pytest.mark.slow

RECEDING = IntegerConstants(steps_spec(13, 3, 2, 6), 3, 0, horizon=2)
PLANS = {
    "both limits, a receding target": [
        RECEDING,
        IntegerConstants(steps_spec(33, 7, 2, 7), 0.3, 0, horizon=3),
    ],
    "at the limits": [
        IntegerConstants(spec, 1, 0)
        for spec in (steps_spec(5, 1), steps_spec(9, 3, 3), steps_spec(9, 3, 1, 3))
    ],
    "experiment 1": [IntegerConstants(EXPERIMENT_1, None, 0)],
}


class Checked(Elaboratable):
    """A placer whose inputs are all free, beside an observer that knows only the spec."""

    def __init__(self, plan, placer=Placer):
        self.plan, self.placer = plan, placer(plan)
        self.restart = Signal()
        self.ports = [self.restart, self.placer.word, self.placer.gaps.ready]

    def elaborate(self, platform):
        m = Module()
        m.submodules.placer = self.placer
        self._invariant(m, *self._observe(m))
        top = Module()
        top.submodules.checked = ResetInserter(self.restart)(m)
        return top

    def _observe(self, m):
        """The claims. Returns the count and the point as they are after the gap on offer."""
        spec, gaps = self.plan.spec, self.placer.gaps
        steps, gap = spec.grid_points, gaps.payload
        count, point = Signal(range(spec.samples + 1)), Signal(range(steps + 1))
        full = count == spec.samples
        next_count = Mux(full, 1, count + 1)
        next_point = point + gap - Mux(full, steps, 0)
        with m.If(gaps.valid):
            # A frame's first Ks samples fall inside it, and the next falls in the next frame.
            m.d.comb += Assert(within(1, next_point, steps))
            with m.If(count > 0):
                m.d.comb += Assert(within(spec.min_steps, gap, spec.max_steps or 2 * steps))
                for limit in spec.min_steps, self.plan.longest_gap:
                    m.d.comb += Cover(full & (gap == limit)), Cover(~full & (gap == limit))
                m.d.comb += Cover(next_point == 1), Cover(next_point == steps)
            with m.If(gaps.ready):
                m.d.sync += count.eq(next_count), point.eq(next_point)

        # The pace that the buffer's size rests on: no gap is more than a turn in coming.
        idle = Signal(range(turn_clocks(self.plan) + 1))
        m.d.sync += idle.eq(Mux(gaps.valid | (count == 0), 0, idle + 1))
        m.d.comb += Assert(idle < turn_clocks(self.plan))
        m.d.comb += Assert((count <= spec.samples) & (point <= steps))
        return Mux(gaps.valid, next_count, count), Mux(gaps.valid, next_point, point)

    def _invariant(self, m, count, point):
        """What ties the placer's registers to the observer's, which makes the claims inductive."""
        plan, spec, it = self.plan, self.plan.spec, self.placer
        m.d.comb += Assert((it.phase != 0) & (it.phase & (it.phase - 1) == 0))
        with m.If(it.opened[0]):
            m.d.comb += Assert(within(1, it.next_first, plan.firsts))
        with m.If(it.phase[-1] & it.seam):
            m.d.comb += Assert(within(1, -it.taken, plan.firsts))
        with m.If(~it.opened[1]):
            m.d.comb += Assert(it.seam & ~it.gaps.valid & (count == 0) & (point == 0))
        with m.Else():
            aims = [min(n - 1 + plan.horizon, spec.samples) for n in range(spec.samples + 1)]
            aim = Array(aims)[count]
            target = Array(n * spec.grid_points // spec.samples for n in aims)[count]
            carry = Array(n * spec.grid_points % spec.samples for n in aims)[count]
            least_slack = Mux(it.next_first > spec.min_steps, it.next_first - spec.min_steps, 0)
            m.d.comb += [
                Assert(it.opened[0] & (count > 0) & (point > 0)),
                Assert((it.ahead == aim - count + 1) & (it.seam == (it.ahead == 1))),
                Assert(it.capacity == (it.ahead - 1) * plan.span),
                Assert(point + it.ahead * spec.min_steps + it.slack == target + it.next_first),
                Assert(within(least_slack, it.slack, it.capacity + plan.span)),
            ]
            if plan.horizon < spec.samples:
                m.d.comb += Assert((it.beyond == spec.samples - aim) & (it.carry == carry))
            with m.If(it.phase[-1] & ~it.seam):
                m.d.comb += Assert(within(0, it.taken, plan.span))
                m.d.comb += Assert(within(least_slack, it.slack - it.taken, it.capacity))


def within(low, value, high):
    return (low <= value) & (value <= high)


def prove(checks, folder):
    m = Module()
    m.submodules += checks
    depth = max(turn_clocks(check.plan) for check in checks) + 2
    formal.prove(m, [port for check in checks for port in check.ports], folder, depth=depth)


@pytest.mark.parametrize("name", PLANS)
def test_gaps_seams_and_count_hold_for_any_words(name, tmp_path):
    prove([Checked(plan) for plan in PLANS[name]], tmp_path)


def test_gaps_and_seams_reach_both_limits_and_points_both_ends(tmp_path):
    checked = Checked(RECEDING)
    formal.cover(checked, checked.ports, tmp_path, depth=7 * turn_clocks(RECEDING))


def test_the_proof_fails_without_the_upper_limit(tmp_path):
    class Careless(Placer):
        def _limits(self, m):
            return super()._limits(m)[0], Signal(
                range(self.constants.span + 1), init=self.constants.span
            )

    with pytest.raises(AssertionError, match="failed assertion"):
        prove([Checked(RECEDING, Careless)], tmp_path)
