# amaranth: UnusedElaboratable=no
"""From a source of patterns to a converter's codes."""

from fractions import Fraction
from typing import Any

from amaranth import Cat, Module, ResetInserter
from amaranth.lib import stream, wiring
from amaranth.lib.wiring import In, Out

from angie import InputError, Spec
from angie.units import format_frequency, format_time
from angie_gateware.adc import FrontEnd
from angie_gateware.adc.base import delayed
from angie_gateware.driver.component import Driver
from angie_gateware.driver.source import MOST_LANES
from angie_gateware.sampler.joint import Joint
from angie_gateware.sampler.trigger import TriggerInput


class Chain(wiring.Component):
    """A driver, its trigger's input if it has one, and a front end. Nothing can stall it.

    The driver waits until the converter is awake. `strobe`, `frame` and `taken` are the `Joint`'s,
    and so the front end's `lag` late: each code follows its `taken`, and is out by the next.
    `restart` resets the driver alone, and `hold_off` has triggers ignored.
    """

    def __init__(self, driver: Driver, front_end: FrontEnd) -> None:
        self.driver, self.front_end = driver, front_end
        lanes = driver.lanes
        self.trigger_input = TriggerInput(lanes) if driver.triggered else None
        members = {
            "enable": In(1),
            "restart": In(1),
            "adc": Out(front_end.pins.signature),
            "sample_now": Out(lanes),
            "frame_start": Out(lanes),
            "strobe": Out(lanes),
            "frame": Out(lanes),
            "taken": Out(1),  # with `strobe`: the converter was free
            "codes": Out(stream.Signature(len(front_end.samples.payload), always_ready=True)),
        }
        triggers = {"trigger": In(lanes), "hold_off": In(1), "early": Out(1)}
        super().__init__(members | (triggers if driver.triggered else {}))

    def elaborate(self, platform: Any) -> Module:
        m, driver, front = Module(), self.driver, self.front_end
        m.submodules.driver = ResetInserter(self.restart)(driver)
        m.submodules.joint = joint = Joint(front, driver.lanes)
        wiring.connect(m, joint.adc, wiring.flipped(self.adc))
        wiring.connect(m, joint.codes, wiring.flipped(self.codes))
        timed: Any = self.trigger_input or driver
        pulses = Cat(timed.sample_now, timed.frame_start)
        m.d.comb += [
            driver.enable.eq(self.enable & joint.awake),
            Cat(joint.sample_now, joint.marks).eq(pulses),
            self.strobe.eq(joint.strobe),
            self.frame.eq(joint.late_marks),
            self.taken.eq(joint.taken),
            # A register on the way out is half of the pins' delay.
            Cat(self.sample_now, self.frame_start).eq(delayed(m, pulses, front.pin_delay // 2)),
        ]
        if trigger := self.trigger_input:
            m.submodules.trigger = trigger
            m.d.comb += [
                trigger.pin.eq(self.trigger),
                trigger.ready.eq(driver.ready & ~self.hold_off),
                trigger.driver_sample_now.eq(driver.sample_now),
                trigger.driver_frame_start.eq(driver.frame_start),
                driver.trigger.eq(trigger.fire),
            ]
            m.d.sync += self.early.eq(trigger.early & self.enable)
        return m


def step_in_clocks(spec: Spec, clock: Fraction, lanes: int) -> int:
    """The clocks that a step lasts, or 1 with lanes. Refuses a grid that the clock cannot make."""
    if lanes > 1:
        if spec.grid * lanes * clock != 1:
            raise InputError(
                f"{lanes} lanes at {format_frequency(clock)} are a grid of "
                f"{format_time(1 / (lanes * clock), None)}, not {format_time(spec.grid)}: use that "
                f"grid, or a clock of {format_frequency(1 / (lanes * spec.grid), None)}"
            )
        return 1
    clocks, part = divmod(spec.grid * clock, 1)
    if part:
        nearest = " or ".join(format_time(n / clock, None) for n in (clocks, clocks + 1) if n)
        fit = 1 / (spec.grid * clock)
        serialise = f", or `lanes={fit}`" if fit.denominator == 1 and fit <= MOST_LANES else ""
        raise InputError(
            f"grid {format_time(spec.grid)} is no whole number of clocks at "
            f"{format_frequency(clock)}: use a grid of {nearest}{serialise}"
        )
    return clocks
