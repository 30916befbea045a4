"""The driver on a board: its clock, and its signals on pins."""

from collections.abc import Collection
from dataclasses import dataclass

from amaranth import Elaboratable, Module, Signal, Value
from amaranth.build import Platform
from amaranth.lib import cdc

from angie_gateware import Driver
from angie_gateware.design import Design
from angie_platforms.boards import Board
from angie_platforms.clocking import Clocking, add_domains
from angie_platforms.families.family import buffered, registered
from angie_platforms.pins import request
from angie_platforms.pulses import Stretcher


@dataclass(frozen=True)
class Wiring:
    """What every top level needs to know: the roles that have pins, and the pulses' slots."""

    board: Board
    clocking: Clocking
    roles: Collection[str]
    pulse_slots: int

    def start(self, platform: Platform) -> Module:
        """A module that holds the clock domains."""
        m = Module()
        add_domains(m, platform, self.board.family, self.clocking)
        return m

    def send_pulses(self, m: Module, platform: Platform, **strobes: Value) -> None:
        """Stretch each role's strobe and send it to its pin, all with the same delay."""
        lanes, fast = self.clocking.lanes, self.board.fast_clock
        for role, strobe in strobes.items():
            if role not in self.roles:
                continue
            m.submodules[role] = stretcher = Stretcher(lanes, self.pulse_slots)
            m.d.comb += stretcher.i.eq(strobe)
            port, word = request(platform, role), stretcher.o
            if lanes == 1 or fast is None:
                m.d.comb += registered(m, "o", port).eq(word)
            elif port.invert[0]:  # no logic can stand between a serialiser and its pin
                fast.serialise(m, ~port, ~word)
            else:
                fast.serialise(m, port, word)


def driver_roles(design: Design) -> list[str]:
    """The pins that the design can use."""
    trigger = ["trigger"] if design.triggered else []
    fault = ["fault"] if design.triggered or design.bank is None else []
    return ["strobe", "frame", *trigger, *fault, "enable"]


class DriverTop(Elaboratable):
    """Plays from the end of reset, or while the enable pin is high if there is one."""

    def __init__(self, driver: Driver, wiring: Wiring) -> None:
        self._driver, self._wiring = driver, wiring

    def elaborate(self, platform: Platform) -> Module:
        driver, roles = self._driver, self._wiring.roles
        m = self._wiring.start(platform)
        m.submodules.driver = driver
        self._wiring.send_pulses(m, platform, strobe=driver.sample_now, frame=driver.frame_start)
        m.d.comb += driver.enable.eq(_input(m, platform, "enable", 0) if "enable" in roles else 1)
        if driver.triggered:
            # It starts high, so that a pin that is high from the start is no rising edge.
            m.d.comb += driver.trigger.eq(_input(m, platform, "trigger", 1))
        if "fault" in roles:
            fault, early = Signal(), driver.early_trigger if driver.triggered else 0
            m.d.sync += fault.eq(fault | driver.underrun | early)
            m.d.comb += buffered(m, "o", request(platform, "fault")).eq(fault)
        return m


def _input(m: Module, platform: Platform, role: str, start: int) -> Value:
    level = Signal(name=role)
    pin = buffered(m, "i", request(platform, role))
    m.submodules[role] = cdc.FFSynchronizer(pin, level, init=start)
    return level
