"""What every top level has: its clock, and its pulses on pins."""

from collections.abc import Collection
from dataclasses import dataclass

from amaranth import Module, Value
from amaranth.build import Platform
from amaranth.lib import io

from angie_platforms.boards import Board
from angie_platforms.boards.pins import hold_high, request
from angie_platforms.families.family import buffered, registered
from angie_platforms.tops.clocking import Clocking, add_domains
from angie_platforms.tops.pulses import Stretcher


@dataclass(frozen=True)
class Wiring:
    """What every top level needs to know: the roles that have pins, and the pulses' slots."""

    board: Board
    clocking: Clocking
    roles: Collection[str]
    pulse_slots: int

    def start(self, platform: Platform, unlocked: Value | None = None) -> Module:
        """A module that holds the clock domains, and the levels that the board needs.

        `unlocked` is driven as by `add_domains`.
        """
        m = Module()
        add_domains(m, platform, self.board.family, self.clocking, unlocked)
        hold_high(m, self.board, platform)
        return m

    def send_pulses(self, m: Module, platform: Platform, **strobes: Value) -> None:
        """Stretch each role's strobe and send it to its pin, all with the same delay."""
        for role, strobe in strobes.items():
            if role in self.roles:
                m.submodules[role] = stretcher = Stretcher(self.clocking.lanes, self.pulse_slots)
                m.d.comb += stretcher.i.eq(strobe)
                self.send(m, request(platform, role), stretcher.o)

    def send(self, m: Module, port: io.PortLike, word: Value) -> None:
        """Send a level for each lane to a pin, through its register or its serialiser."""
        fast = self.board.fast_clock
        if self.clocking.lanes == 1 or fast is None:
            m.d.comb += registered(m, "o", port).eq(word)
        elif port.invert[0]:  # no logic can stand between a serialiser and its pin
            fast.serialise(m, ~port, ~word)
        else:
            fast.serialise(m, port, word)

    def receive(self, m: Module, port: io.PortLike) -> Value:
        """A pin's level in each lane, which is yet to be synchronised."""
        fast = self.board.fast_clock
        if self.clocking.lanes == 1 or fast is None:
            return buffered(m, "i", port)
        return ~fast.deserialise(m, ~port) if port.invert[0] else fast.deserialise(m, port)
