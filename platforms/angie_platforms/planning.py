# amaranth: UnusedElaboratable=no
"""What a converter and a board allow a plan. `angie.plan` finds this module by its name."""

import math
from collections.abc import Iterator
from contextlib import suppress
from fractions import Fraction
from functools import partial

from angie import InputError, Spec, converters
from angie.converters import Converter
from angie.errors import whole_number
from angie.link.protocol import BAUD, BAUDS, link_rate
from angie.planning.framing import HardwareLimits, round_grids
from angie.units import format_time
from angie_gateware import Capture
from angie_gateware.adc import clock_range, fitted
from angie_gateware.capture.design import FIFO_DEPTH
from angie_gateware.capture.sizes import checked_patterns
from angie_gateware.driver.source import MOST_LANES
from angie_gateware.link.uart import FEWEST_CLOCKS_A_BIT
from angie_platforms.boards import Board, BoardLike, capacity, find_board
from angie_platforms.families.pll import MHZ
from angie_platforms.tops.capture import lay_out
from angie_platforms.tops.clocking import EASY_CLOCK, Clocking, Logic, choose, clockings, in_reach
from angie_platforms.tops.layout import Choices

_FASTEST_CLOCK = 250 * MHZ  # with no board to say
_SAMPLES = 100  # of a spec that stands for the plan's


def hardware_limits(
    longest: Fraction,
    is_fixed: bool,
    adc: Converter | None,
    board: BoardLike | None,
    *,
    adc_channel: int | str | None,
    baud: int | None,
    channels: int,
) -> HardwareLimits:
    """The limits at this grid if it `is_fixed`, or else at the nearest shorter one that works."""
    found = None if board is None else find_board(board)
    choices = Choices(adc=adc, baud=baud, adc_channel=adc_channel, channels=channels)
    baud = whole_number("`baud`", BAUD if baud is None else baud, *BAUDS)
    for grid in [longest] if is_fixed else _grids(longest, found):
        if options := list(_gaps(grid, adc, found, FEWEST_CLOCKS_A_BIT * baud)):
            break
    else:
        raise _refusal(longest, adc, found, choices)
    gap, lanes = min(options)
    if adc is None:
        assert found is not None
        lanes = choose(found, grid).lanes
        fit = partial(capacity.patterns_that_fit, board=found, lanes=lanes)
        return HardwareLimits(grid, lanes=lanes, patterns_that_fit=fit)
    if found is None:
        return HardwareLimits(
            grid,
            gap,
            lanes,
            baud=baud,
            link_rate=link_rate(baud, adc.bits, channels=channels),
            fifo_depth=FIFO_DEPTH,
            patterns_that_fit=lambda bank: checked_patterns(bank.spec, None),
        )
    design = lay_out(_stand_in(grid, gap), found, choices).plays
    assert isinstance(design, Capture) and design.patterns is not None
    words = design.patterns * _SAMPLES
    return HardwareLimits(
        grid,
        gap,
        lanes,
        design.bandwidth,
        design.full_scale,
        baud,
        design.identity.rate,
        design.fifo_depth,
        lambda bank: words // bank.spec.samples,
    )


def _grids(longest: Fraction, board: Board | None) -> list[Fraction]:
    """Down to half of it, the longest first: itself, round ones, and one of the board's clock."""
    grids = {longest, *round_grids(longest)}
    if board is not None and board.clock_hz is not None:
        grids.add(math.floor(longest * board.clock_hz) / board.clock_hz)
    return sorted(filter(None, grids), reverse=True)


def _gaps(
    grid: Fraction, adc: Converter | None, board: Board | None, for_uart: int
) -> Iterator[tuple[Fraction, int]]:
    """The min gap and the lanes, for each clock that can be relied on to make this grid."""
    for clocking in _clockings(grid, adc, board):
        if adc is None:
            yield grid, clocking.lanes
            continue
        slowest, fastest = clock_range(adc)
        if max(slowest, for_uart) <= clocking.frequency <= fastest:
            with suppress(InputError):  # this converter takes no such clock, or no lanes
                options = {"io_registers": board is not None, "lanes": clocking.lanes}
                front = fitted(adc, clocking.frequency, grid, **options)  # type: ignore[arg-type]
                gap = math.ceil(front.cycle / front.clock / grid) * grid
                if front.suits(_stand_in(grid, gap)):
                    yield gap, clocking.lanes


def _clockings(grid: Fraction, adc: Converter | None, board: Board | None) -> list[Clocking]:
    if board is not None:
        logic: Logic = "rom" if adc is None else "capture"
        lanes = 1 if adc is converters.XADC else None
        with suppress(InputError):
            made = clockings(board, grid, lanes=lanes, logic=logic)
            return [each for each in made if in_reach(board, each, logic)]
        return []
    if 1 / grid <= _FASTEST_CLOCK:
        counts = {
            max(math.floor(mhz * MHZ * grid), 1) for mhz in range(25, EASY_CLOCK // MHZ + 1, 5)
        }
        return [Clocking(count / grid, count) for count in counts]
    lanes = min(1 << (math.ceil(1 / (grid * EASY_CLOCK)) - 1).bit_length(), MOST_LANES)
    clock = 1 / (grid * lanes)
    return [Clocking(clock, 1, lanes)] if clock <= _FASTEST_CLOCK else []


def _stand_in(grid: Fraction, gap: Fraction) -> Spec:
    return Spec(2 * _SAMPLES * gap, grid, 1 / (2 * gap), gap)


def _refusal(
    grid: Fraction, adc: Converter | None, board: Board | None, choices: Choices
) -> InputError:
    """In the words of a build, which names the grids that work, if a build would refuse too."""
    if board is not None and adc is None:
        choose(board, grid)
    elif board is not None:
        lay_out(_stand_in(grid, math.ceil(Fraction(1, 10**4) / grid) * grid), board, choices)
    parts = [f"the {adc.title}"] if adc else []
    return InputError(
        f"{' on '.join([*parts, *([board.name] if board else [])])} cannot be relied on for a grid "
        f"of {format_time(grid)}: lengthen the `grid`, or lower `max_frequency`"
    )
