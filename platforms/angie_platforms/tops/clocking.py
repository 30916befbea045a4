"""The clock that gives a grid exactly, and the logic that makes it."""

import math
from dataclasses import dataclass, replace
from fractions import Fraction
from functools import cache, cached_property
from typing import Any, Literal

from amaranth import ClockDomain, ClockSignal, Module, Signal, Value
from amaranth.build import Platform
from amaranth.lib import cdc

from angie.errors import InputError, whole_number
from angie.units import format_frequency, format_time
from angie_platforms.boards import Board
from angie_platforms.families.family import Family, FastClock, buffered
from angie_platforms.families.pll import MHZ, Dividers

# Above this a serialiser is the better choice, since it lets the logic run slower.
EASY_CLOCK = 100 * MHZ
# An iCE40's block RAM reads as zeros for some microseconds after configuration.
_SETTLING = Fraction(15, 10**6)

Logic = Literal["rom", "on_chip", "capture"]  # the fields of `Reach`


@dataclass(frozen=True)
class Clocking:
    """The logic's clock in hertz, how it relates to the grid, and the PLL's setting if any."""

    frequency: Fraction
    clocks_per_step: int = 1
    lanes: int = 1
    pll: Dividers | None = None

    @cached_property
    def slot(self) -> Fraction:
        """The shortest time for which a pin can hold a level."""
        return 1 / (self.frequency * self.lanes)

    def __str__(self) -> str:
        source = "" if self.pll is None else " from the PLL"
        if self.lanes > 1:
            ratio = f"{self.lanes} steps a clock"
        else:
            ratio = f"{self.clocks_per_step:,} clock{'s' * (self.clocks_per_step > 1)} a step"
        return f"{format_frequency(self.frequency)}{source}, {ratio}"


def choose(board: Board, grid: Fraction, **wishes: Any) -> Clocking:
    """The first of `clockings`."""
    return clockings(board, grid, **wishes)[0]


def clockings(
    board: Board,
    grid: Fraction,
    *,
    lanes: int | None = None,
    clocks_per_step: int | None = None,
    fewest_clocks: int = 1,
    logic: Logic = "rom",
    slowest: Fraction | int = 0,
) -> list[Clocking]:
    """Each clocking that gives the grid exactly, within what the caller has fixed, plainest first.

    That is the board's own clock, then a PLL at up to 100 MHz, then the slowest of the rest.
    If one gives `fewest_clocks` clocks a step, it comes before all that do not. If there is none,
    the error offers grids at which this `logic` meets timing, on a clock of `slowest` or more.
    """
    if lanes is not None:
        whole_number("lanes", lanes, 1, 32)
    if clocks_per_step is not None:
        whole_number("clocks per step", clocks_per_step, 1, 2**31)
    if board.clock_hz is None:
        count, width = clocks_per_step or (1 if lanes else fewest_clocks), lanes or 1
        return [Clocking(count / (grid * width), count, width)]
    _check_lanes(board, lanes, clocks_per_step, logic)
    options = _allowed(board, lanes, clocks_per_step)
    exact = [
        replace(option, clocks_per_step=count)
        for option in options
        for count in _counts(option, grid, clocks_per_step)
        if count * option.slot == grid
    ]
    if not exact and (lanes or 1) > 1 and (grid * board.clock_hz).denominator == 1:
        raise InputError(
            f"{board.name} cannot make a grid of {format_time(grid, None)} with {lanes} lanes, "
            "and its own clock makes it with one lane: leave out `lanes`"
        )
    if not exact:
        raise InputError(
            f"grid {format_time(grid, None)} is {float(grid * board.clock_hz):.10g} clocks of "
            f"{board.name}'s {format_frequency(board.clock_hz)}"
            + (f", not {clocks_per_step}" if clocks_per_step else "")
            + (", and no setting of its PLL gives it exactly" if board.fast_clock else "")
            + f": {nearest_grids(board, grid, lanes, clocks_per_step, logic, slowest)}"
        )

    def rank(option: Clocking) -> tuple[bool, bool, bool, Fraction]:
        # The capture design does not reach 100 MHz on every family.
        strained = _strained(option) or (logic == "capture" and not in_reach(board, option, logic))
        few = option.clocks_per_step < fewest_clocks
        return few, option.pll is not None, option.lanes > 1 or strained, option.frequency

    return [_watched(board, option) for option in sorted(exact, key=rank)]


def in_reach(board: Board, clocking: Clocking, logic: Logic) -> bool:
    """Whether this kind of design can be relied on to meet timing, as far as that is known."""
    reach = board.reach
    return (
        clocking.pll is None or reach is None or clocking.frequency <= getattr(reach, logic) * MHZ
    )


def nearest_grids(
    board: Board,
    grid: Fraction,
    lanes: int | None,
    clocks_per_step: int | None,
    logic: Logic,
    slowest: Fraction | int,
) -> str:
    """A clause that offers the grids next to this one which the board makes within its ratings."""
    fastest = (board.pad_rating.serial_mbps or math.inf) * MHZ
    options = [
        option
        for option in _allowed(board, lanes, clocks_per_step)
        if in_reach(board, option, logic)
        and 1 / option.slot <= fastest
        and not (lanes is None and clocks_per_step is None and _strained(option))
    ]
    options = [option for option in options if option.frequency >= slowest] or options

    def nearest(chosen: list[Clocking]) -> str:
        grids = {n * one.slot for one in chosen for n in _counts(one, grid, clocks_per_step)}
        below = [max(shorter)] if (shorter := [step for step in grids if step < grid]) else []
        above = [min(longer)] if (longer := [step for step in grids if step > grid]) else []
        return " or ".join(map(_as_typed, below + above))

    direct = nearest([option for option in options if option.pll is None])
    through_pll = nearest([option for option in options if option.pll is not None])
    ways = [f"{direct} on the board's clock"] if direct else []
    ways += [f"{through_pll} through the PLL"] if through_pll else []
    return f"the nearest grids that work are {'; '.join(ways)}"


def add_domains(
    m: Module, platform: Platform, family: Family, clocking: Clocking, unlocked: Value | None = None
) -> None:
    """Make the `sync` domain from the PLL, in reset until it has locked and settled.

    A lost lock resets it again, and raises `unlocked` until two clocks after the next lock.
    With no PLL this is left to Amaranth, which knows how each family starts up.
    """
    if clocking.pll is None or family.fast_clock is None:
        return
    clock, locked = family.fast_clock.drive(m, platform, clocking.pll, clocking.lanes > 1)
    good = locked
    if platform.default_rst is not None:
        good = locked & ~buffered(m, "i", platform.request(platform.default_rst, dir="-"))
    m.domains.settling = ClockDomain()
    m.domains.sync = ClockDomain()
    m.submodules.lock_reset = cdc.ResetSynchronizer(~good, domain="settling")
    timer = Signal(math.ceil(_SETTLING * clocking.frequency).bit_length() + 1)
    waiting = Signal(init=1)
    m.d.settling += [timer.eq(timer + 1), waiting.eq(waiting & ~timer[-1])]
    m.d.comb += [ClockSignal("settling").eq(clock), ClockSignal().eq(clock)]
    # The clock may stop as the lock goes, and its first edge after that must find the reset high.
    m.submodules.reset = cdc.ResetSynchronizer(~good | waiting)
    if unlocked is not None:
        lately_unlocked, has_run = Signal(), Signal(reset_less=True)
        m.submodules.lock_watch = cdc.AsyncFFSynchronizer(~locked, lately_unlocked)
        m.d.sync += has_run.eq(has_run | ~waiting)
        m.d.comb += unlocked.eq(lately_unlocked & has_run)


def _watched(board: Board, clocking: Clocking) -> Clocking:
    """A clock that may stop goes through the PLL unchanged, whose lock then shows each stop."""
    if board.clock_warning is None or clocking.pll is not None:
        return clocking
    same = (one.pll for one in _allowed(board, 1, None) if one.frequency == clocking.frequency)
    return replace(clocking, pll=next(filter(None, same), None))


def _allowed(board: Board, lanes: int | None, clocks_per_step: int | None) -> list[Clocking]:
    return [
        option
        for option in _options(board.fast_clock, board.clock_hz)
        if lanes in (None, option.lanes) and (option.lanes == 1 or clocks_per_step in (None, 1))
    ]


@cache
def _options(fast: FastClock | None, reference: Fraction) -> list[Clocking]:
    """The board's clock, and the best setting for each clock that the PLL can make."""
    best: dict[tuple[Fraction, int], Dividers] = {}
    if fast is not None:
        for setting in fast.pll.settings(reference):
            best.setdefault((setting.output, 1), setting)
            if setting.output_divide in fast.serial_divides:
                best.setdefault((2 * setting.output / fast.lanes, fast.lanes), setting)
    made = (Clocking(clock, 1, lanes, setting) for (clock, lanes), setting in best.items())
    return [Clocking(reference), *made]


def _counts(option: Clocking, grid: Fraction, fixed: int | None) -> set[int]:
    """The numbers of slots a step that come nearest to the grid from each side."""
    if fixed or option.lanes > 1:
        return {fixed or 1}
    slots = grid * option.frequency
    return {max(1, math.floor(slots)), math.ceil(slots)}


def _strained(option: Clocking) -> bool:
    return option.pll is not None and option.lanes == 1 and option.frequency > EASY_CLOCK


def _check_lanes(
    board: Board, lanes: int | None, clocks_per_step: int | None, logic: Logic
) -> None:
    if lanes in (None, 1):
        return
    if lanes != board.lanes:
        has = f"a serialiser of {board.lanes} lanes" if board.lanes > 1 else "no serialiser"
        own = f"use `angie verilog --lanes {lanes}` with a serialiser of your own, or "
        raise InputError(
            f"{board.name} has {has}, so it cannot play {lanes}: "
            f"{own * (logic != 'capture')}leave out `lanes`"
        )
    if clocks_per_step not in (None, 1):
        raise InputError(
            f"{lanes} lanes put several steps in a clock, so a step cannot take "
            f"{clocks_per_step} clocks: leave out `lanes` or `clocks_per_step`"
        )


def _as_typed(grid: Fraction) -> str:
    """A grid as `--grid` reads it back, with its decimal value if that is a fraction."""
    exact = format_time(grid, None)
    return f"{exact} (about {format_time(grid, 5)})" if "/" in exact else exact
