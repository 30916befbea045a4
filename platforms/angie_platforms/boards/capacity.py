"""How many patterns a board's block RAM holds."""

import math

from angie import Bank, InputError, Spec
from angie.errors import quoted
from angie.rules import require_correct
from angie_gateware.driver.rom import MOST_SAMPLES, rom_shape
from angie_platforms.boards.board import Board
from angie_platforms.boards.lookup import BoardLike, find_board


def patterns_that_fit(
    bank: Bank, board: BoardLike, *, lanes: int = 1, triggered: bool = False
) -> int | None:
    """How many patterns like the bank's fit in a board's block RAM, as the driver's ROM.

    Parameters
    ----------
    bank : Bank
        A sample of the patterns. A spec is not enough, because the width of a word depends on
        the longest gap drawn.
    board : str, Board or Amaranth platform class
        As for `Project`.
    lanes : int
        The steps that the driver plays in one clock.
    triggered : bool
        Whether each pattern waits for a trigger.

    Returns
    -------
    int or None
        The count, which may be 0. None if the FPGA's block RAM is unknown, as for a bare family.

    Raises
    ------
    InputError
        If `bank` is no bank or has an incorrect pattern, or the board is unknown.
    """
    if not isinstance(bank, Bank):
        raise InputError(f"this needs an angie.Bank, not {quoted(bank)}")
    board = find_board(board)
    require_correct(bank, "the driver")
    if board.block_rams is None:
        return None
    shape = rom_shape(bank, lanes=lanes, triggered=triggered)
    # Nothing is written to a ROM, so synthesis can also give each bit of a word its own blocks.
    bit_by_bit = board.block_rams // shape.width * math.prod(board.family.ram_shapes[0])
    words = max(bit_by_bit, deepest(board, shape.width, board.block_rams))
    return words * len(bank) // shape.depth


def most_patterns(spec: Spec, board: Board) -> int:
    """A count past which no bank fits, whatever is drawn: its longest gap is at least the mean."""
    if board.block_rams is None:
        return MOST_SAMPLES // spec.samples
    bits = board.block_rams * max(width * depth for width, depth in board.family.ram_shapes)
    return bits // (spec.samples * (-(-spec.grid_points // spec.samples)).bit_length())


def deepest(board: Board, width: int, blocks: int) -> int:
    """The most words of this width that the blocks hold, all set to one shape."""
    return max(blocks // -(-width // bits) * depth for bits, depth in board.family.ram_shapes)


def blocks_for(board: Board, width: int, depth: int) -> int:
    """The fewest blocks that hold a memory, all set to one shape."""
    return min(-(-width // bits) * -(-depth // words) for bits, words in board.family.ram_shapes)


def require_fit(board: Board, count: int, fits: int | None) -> None:
    """Refuse a bank of `count` patterns where `fits` fit."""
    if fits is not None and count > fits:
        raise too_large(board, count, fits)


def too_large(board: Board, count: int, fits: int) -> InputError:
    """The error for a bank that does not fit."""
    fewer = f"use `count={fits}` or less" if fits else "shorten the duration"
    return InputError(
        f"the bank has {count:,} pattern{'s' * (count > 1)}, and {fits:,} fit in the block RAM of "
        f"{board.name}: {fewer}, choose a larger board, "
        "or generate them on the chip (`on_chip=True`)"
    )
