# amaranth: UnusedElaboratable=no
"""The self-test on a board: the driver's own pins, the far end of the jumper, and the UART."""

import math
from collections.abc import Sequence
from dataclasses import dataclass
from fractions import Fraction

from amaranth import Elaboratable, Module
from amaranth.build import Platform

from angie import Bank, InputError
from angie.selftest.protocol import TIME_BITS
from angie.selftest.setup import ROUND_TRIP, Setup, shortest_steps
from angie.units import format_time
from angie_gateware import Design
from angie_gateware.driver.rom import rom_shape
from angie_gateware.link.uart import FEWEST_CLOCKS_A_BIT
from angie_gateware.selftest import FIFO_DEPTH, Selftest
from angie_platforms.boards import Board, capacity
from angie_platforms.boards.pins import Pin, assign, request
from angie_platforms.families.family import buffered, registered
from angie_platforms.tops import sources
from angie_platforms.tops.clocking import Clocking, choose
from angie_platforms.tops.layout import Choices, Layout
from angie_platforms.tops.pulses import pulse_slots
from angie_platforms.tops.ratings import pin_warnings
from angie_platforms.tops.wiring import Wiring

_PULSE_ROLES, _UART_ROLES = ("strobe", "frame", "echo"), ("rx", "tx")


@dataclass(frozen=True)
class _Placed:
    setup: Setup
    clocking: Clocking
    platform: Platform
    pins: dict[str, Pin]


def lay_out(bank: Bank, board: Board, choices: Choices) -> tuple[Layout, Setup]:
    """The self-test design, with every choice made and checked, and what the host must know."""
    placed = _place(bank, board, choices, [*_PULSE_ROLES, *_UART_ROLES])
    slots, notes = _pulse_slots(placed, choices)
    notes += pin_warnings(board, bank.spec, placed.clocking, placed.pins, slots)
    design = Design(bank.spec, bank, allow_bad_seams=True)
    selftest = Selftest(placed.setup, design.driver(clocks_per_step=placed.setup.clocks_per_step))
    top = SelftestTop(selftest, Wiring(board, placed.clocking, placed.pins, slots))
    files = sources.board_sources(board, placed.platform, top)
    return Layout(placed.clocking, files, design, placed.pins, slots, notes), placed.setup


def choose_setup(bank: Bank, board: Board, choices: Choices) -> Setup:
    """The setup of `lay_out` with no design made, so that the UART needs no pins."""
    uart = [role for role in _UART_ROLES if role in choices.pins]
    placed = _place(bank, board, choices, [*_PULSE_ROLES, *uart])
    _pulse_slots(placed, choices)
    return placed.setup


def _place(bank: Bank, board: Board, choices: Choices, roles: Sequence[str]) -> _Placed:
    if board.platform is None or board.clock_hz is None:
        raise InputError(f"{board.name} has no pins for a jumper: choose a board")
    baud = choices.checked_baud(board)
    for_uart = math.ceil(bank.spec.grid * min(board.clock_hz, Fraction(FEWEST_CLOCKS_A_BIT * baud)))
    fewest = max(for_uart, 2 if shortest_steps(bank) == 1 else 1)
    try:
        clocking = choose(
            board,
            bank.spec.grid,
            lanes=1,
            clocks_per_step=choices.clocks_per_step,
            fewest_clocks=fewest,
            logic="capture",
            slowest=FEWEST_CLOCKS_A_BIT * baud,
        )
    except InputError as error:
        if bank.spec.grid * board.clock_hz >= 1:
            raise
        raise InputError(
            f"the self-test reads the pin once a clock, so it uses no serialiser, and {error}"
        ) from None
    _require_room(bank, board)
    platform = sources.new_platform(board.platform)
    pins = assign(board, platform, roles, choices.pins)
    if "strobe" not in pins:
        raise InputError("the self-test times the strobe's pin: give it one with `pins`")
    setup = Setup(bank, clocking.clocks_per_step, baud, str(pins["strobe"]), str(pins["echo"]))
    return _Placed(setup, clocking, platform, pins)


def _pulse_slots(placed: _Placed, choices: Choices) -> tuple[int, list[str]]:
    """By default a pulse lasts long enough to be seen at the far end, whenever it gets there."""
    setup, gap = placed.setup, placed.setup.shortest_gap
    if choices.pulse_width is None:
        return min(math.ceil(ROUND_TRIP * setup.clock), gap // 2), []
    slots, notes = pulse_slots(setup.bank.spec, placed.clocking, choices.pulse_width)
    if slots >= gap:
        raise InputError(
            f"the bank's shortest seam is {format_time(gap / setup.clock)}, and the pin must fall "
            "again within it: shorten `pulse_width`"
        )
    return slots, notes


def _require_room(bank: Bank, board: Board) -> None:
    if board.block_rams is None:
        return
    shape = rom_shape(bank)
    free = board.block_rams - capacity.blocks_for(board, TIME_BITS, FIFO_DEPTH)
    fits = capacity.deepest(board, shape.width, free) * len(bank) // shape.depth
    if fits < len(bank):
        raise InputError(
            f"{fits:,} of the bank's {len(bank):,} patterns fit in the block RAM of {board.name} "
            "beside the self-test's timer: test a smaller bank, or give none"
        )


class SelftestTop(Elaboratable):
    """Plays from the end of reset, and waits for a host on the UART."""

    def __init__(self, selftest: Selftest, wiring: Wiring) -> None:
        self._selftest, self._wiring = selftest, wiring

    def elaborate(self, platform: Platform) -> Module:
        m = self._wiring.start(platform)
        m.submodules.selftest = test = self._selftest
        self._wiring.send_pulses(m, platform, strobe=test.sample_now, frame=test.frame_start)
        m.d.comb += [
            test.echo.eq(registered(m, "i", request(platform, "echo"))),
            test.rx.eq(buffered(m, "i", request(platform, "rx"))),
            buffered(m, "o", request(platform, "tx")).eq(test.tx),
        ]
        return m
