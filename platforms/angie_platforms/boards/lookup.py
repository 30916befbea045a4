"""Finds a board by its name, or makes one from a user's own Amaranth platform class."""

import os
import sys
from dataclasses import replace
from importlib import import_module
from pathlib import Path

from amaranth.build import Platform
from amaranth.vendor import GowinPlatform

from angie.errors import InputError, quoted, unknown
from angie_platforms.boards.board import Board
from angie_platforms.boards.table import BOARDS
from angie_platforms.families import FAMILIES
from angie_platforms.families.gowin import HimbaechelPlatform

BoardLike = str | type[Platform] | Board


def list_boards() -> list[Board]:
    """The built-in boards.

    Returns
    -------
    list of Board
        Each has a `name` that `Project` takes, and says what the board is and what can be built
        for it here. The bare family `virtex-6` is among them.
    """
    return list(BOARDS.values())


def find_board(board: BoardLike) -> Board:
    """A built-in board by its name, or a board from an Amaranth platform class."""
    if isinstance(board, Board):
        return board
    if not isinstance(board, str):
        return _from_class(board, getattr(board, "__name__", quoted(board)))
    if board.lower() not in BOARDS:
        raise InputError(f"{unknown('board', board, BOARDS)}, or give your own as module:Class")
    return BOARDS[board.lower()]


def import_board(text: str) -> Board:
    """As `find_board`, and `module:Class` or `file.py:Class` too, which runs that module."""
    place, colon, name = text.rpartition(":")
    if not colon:
        return find_board(text)
    is_file = place.endswith(".py")
    folder = os.path.realpath(Path(place).parent if is_file else ".")
    sys.path.insert(0, folder)
    try:
        platform = getattr(import_module(Path(place).stem if is_file else place), name)
    except Exception as error:  # a user's module can raise anything
        raise InputError(
            f"cannot load the board {quoted(text)}: {type(error).__name__}: {error}. "
            "Write module:Class or path/to/file.py:Class"
        ) from error
    finally:
        sys.path.remove(folder)
    return _from_class(platform, text)


def _from_class(platform: object, name: str) -> Board:
    if not (isinstance(platform, type) and issubclass(platform, Platform)):
        raise InputError(f"the board {name} is no subclass of amaranth.build.Platform")
    try:
        sample = platform()
        sample.default_clk_frequency  # noqa: B018 (raises if there is none)
    except Exception as error:
        raise InputError(
            f"cannot use the board {name}: {error}. Its class must take no arguments, "
            "and name a default_clk that has a Clock"
        ) from error
    if (getattr(sample, "toolchain", ""), getattr(sample, "family", "")) not in FAMILIES:
        raise InputError(
            f"the board {name} is no iCE40, ECP5 or GW1N-9C on the open tools, and no Xilinx on "
            "Vivado or ISE: `angie verilog` writes the driver for any other toolchain"
        )
    for row in BOARDS.values():
        if row.platform and issubclass(platform, row.base_platform or row.platform):
            completed = _combined(platform, row.platform)
            return replace(row, name=name, title=platform.__name__, platform=completed)
    if isinstance(sample, GowinPlatform):
        platform = _combined(platform, HimbaechelPlatform)
    # The first Pmod is the safest guess at free pins; the next one takes the converter.
    headers = sorted(sample.connectors.values(), key=lambda header: header.name != "pmod")
    rows = [[f"{header.name}_{header.number}", *header.mapping] for header in headers]
    driver = rows[0][:5] if rows else []
    converter = [*rows[1][:3], *rows[1][4:5], *rows[1][3:4]] if len(rows) > 1 else []
    return Board(name, platform.__name__, platform, " ".join(driver), " ".join(converter))


def _combined(theirs: type[Platform], ours: type[Platform]) -> type[Platform]:
    """A class that derives from both, in which what the user wrote comes first."""
    if issubclass(theirs, ours):
        return theirs
    return ours if issubclass(ours, theirs) else type(theirs.__name__, (theirs, ours), {})
