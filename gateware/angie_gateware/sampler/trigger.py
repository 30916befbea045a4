"""From an edge on a pin to a frame that is timed from it, to the nearest lane.

========  =================  =============================================================
stage     registers          hold
========  =================  =============================================================
sync      two of `pin`       the pin's level in each lane
detect    edge, lane         whether the word had a rising edge, and the first one's lane
(driver)                     starts its frame in lane 0, `Driver.trigger_latency` later
shift     the two outputs    only with lanes: the driver's strobes, later by the edge's lane
========  =================  =============================================================
"""

from fractions import Fraction
from typing import Any

from amaranth import Cat, Module, Signal
from amaranth.lib import wiring
from amaranth.lib.cdc import FFSynchronizer
from amaranth.lib.wiring import In, Out

from angie_gateware.adc.base import delayed
from angie_gateware.driver.component import Driver

_STAGES = 2


class TriggerInput(wiring.Component):
    """Stands between a triggered driver and the rest, whose strobes it passes on.

    A rising edge on `pin` pulses `fire` if `ready` was high in the clock before too, and `early`
    if not. That clock keeps the min gap when a frame in an early lane follows one in a late lane.
    `delay` is the mean number of clocks from the edge to `frame_start`'s lane.
    """

    def __init__(self, lanes: int) -> None:
        self._lanes = lanes
        # The edge came half a lane before the sample that saw it, and lane 0 is the oldest.
        self.delay = 1 - Fraction(1, 2 * lanes) + _STAGES + Driver.trigger_latency + (lanes > 1)
        super().__init__(
            {
                "pin": In(lanes),
                "ready": In(1),
                "fire": Out(1),
                "early": Out(1),
                "driver_sample_now": In(lanes),
                "driver_frame_start": In(lanes),
                "sample_now": Out(lanes),
                "frame_start": Out(lanes),
            }
        )

    def elaborate(self, platform: Any) -> Module:
        m, lanes = Module(), self._lanes
        # They start high, so that a pin that is high from the start is no rising edge.
        levels, before = Signal(lanes), Signal(init=1)
        m.submodules.synchronise = FFSynchronizer(
            self.pin, levels, init=2**lanes - 1, stages=_STAGES
        )
        rises, edge, lane = levels & ~Cat(before, levels), Signal(), Signal(range(lanes))
        m.d.sync += [before.eq(levels[-1]), edge.eq(rises.any())]
        for n in reversed(range(lanes)):
            with m.If(rises[n]):
                m.d.sync += lane.eq(n)

        # The driver looks for an edge of its own, so a pulse may not follow another.
        armed = self.ready & delayed(m, self.ready & ~self.fire, 1)
        m.d.comb += [self.fire.eq(edge & armed), self.early.eq(edge & ~armed)]

        pairs = (
            (self.driver_sample_now, self.sample_now),
            (self.driver_frame_start, self.frame_start),
        )
        if lanes == 1:
            m.d.comb += [out.eq(strobes) for strobes, out in pairs]
            return m
        accepted = Signal.like(lane)
        with m.If(self.fire):
            m.d.sync += accepted.eq(lane)
        shift = delayed(m, accepted, Driver.trigger_latency - 1)  # changes with the frame
        for strobes, out in pairs:
            spilt = Signal(lanes - 1)
            m.d.sync += Cat(out, spilt).eq(strobes << shift | spilt)
        return m
