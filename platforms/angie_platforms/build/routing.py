"""Places, routes and packs a design, and reads whether it meets timing."""

import json
import math
import os
import re
from dataclasses import dataclass

from angie.errors import CheckError
from angie_platforms.boards import Board
from angie_platforms.build import pads
from angie_platforms.build.tools import ToolError, Workspace
from angie_platforms.families.pll import MHZ
from angie_platforms.tops.clocking import Clocking
from angie_platforms.tops.layout import Layout
from angie_platforms.tops.sources import TOP

_PLACEMENTS = 8
# Placements differ by a tenth or so. One that misses by more than this is not worth repeating.
_WITHIN_REACH = 0.8


@dataclass(frozen=True)
class Routed:
    """One placement: the logic's Fmax, and whether every clock met its constraint."""

    fmax_mhz: float
    met: bool


@dataclass(frozen=True)
class RoutedTiming:
    """Of a build that has met timing: the logic's Fmax, and how the converter's pins fared."""

    fmax_mhz: float | None
    pads: str | None = None


def make_bitstream(space: Workspace, board: Board, layout: Layout) -> RoutedTiming:
    """Route the design and pack it. Raises CheckError if timing is missed."""
    if board.vendor_tool is None:
        return open_bitstream(space, board, layout)
    fmax_mhz = vendor_bitstream(space, board, layout.clocking)
    return RoutedTiming(fmax_mhz, pads.met_by_vendor(board, layout))


def route(space: Workspace, clocking: Clocking, seed: int, *more: str) -> Routed:
    """Run nextpnr once."""
    wanted = float(clocking.frequency / MHZ)
    title = "placing and routing" + (f" again, with seed {seed}" if seed > 1 else "")
    # --freq holds the logic to its clock even where nextpnr cannot trace the board's constraint.
    options = f"--seed {seed} --freq {wanted} --timing-allow-fail --report {TOP}.timing"
    space.bundled(title, *_command(space, "nextpnr"), *options.split(), *more)
    clocks = json.loads(space.read(f"{TOP}.timing"))["fmax"].values()
    ours = [c["achieved"] for c in clocks if math.isclose(c["constraint"], wanted, rel_tol=0.01)]
    if not ours:
        raise ToolError(f"nextpnr timed no clock at {wanted:g} MHz, so timing is unknown")
    met = min(ours) >= wanted and all(c["achieved"] >= c["constraint"] for c in clocks)
    return Routed(min(ours), met)


def open_bitstream(space: Workspace, board: Board, layout: Layout) -> RoutedTiming:
    """Place until timing is met, and pack the bitstream."""
    best, clocking = 0.0, layout.clocking
    options = pads.nextpnr_options(_command(space, "nextpnr"), layout)
    for seed in range(1, _PLACEMENTS + 1):
        routed = route(space, clocking, seed, *options)
        if routed.met:
            pad_timing = pads.check_routed(space, board, layout)
            space.bundled("packing the bitstream", *_command(space, "pack"))
            return RoutedTiming(routed.fmax_mhz, pad_timing)
        best = max(best, routed.fmax_mhz)
        if best < _WITHIN_REACH * clocking.frequency / MHZ:
            break
    raise _missed(clocking, f"the design routes at {best:.1f} MHz at best")


def vendor_bitstream(space: Workspace, board: Board, clocking: Clocking) -> float | None:
    """Run Vivado or ISE through the project's script. Returns Fmax in MHz if the tool gives it."""
    tool = str(board.vendor_tool)
    script = (
        ["cmd", "/c", f"call build_{TOP}.bat"] if os.name == "nt" else ["sh", f"build_{TOP}.sh"]
    )
    try:
        space.run(f"building the bitstream with {tool}", tool, script)
    except ToolError:
        pads.check_vivado_placement(space)
        if (space.folder / f"{TOP}.slack").exists():
            _vivado_fmax(space, clocking)  # missed timing is the better explanation
        raise
    if tool == "Vivado":
        return _vivado_fmax(space, clocking)
    scores = re.findall(r"Timing Score: *(\d+)", space.read(f"{TOP}_par.par"))
    if not scores:
        raise ToolError("ISE reported no timing score, so timing is unknown")
    if int(scores[-1]):
        raise _missed(clocking, f"ISE's timing score is {scores[-1]}, not 0")
    return None


def _vivado_fmax(space: Workspace, clocking: Clocking) -> float:
    try:
        setup, hold = map(float, space.read(f"{TOP}.slack").split())
    except ValueError:
        raise ToolError("Vivado reported no slack, so timing is unknown") from None
    if min(setup, hold) < 0:
        raise _missed(clocking, f"Vivado's setup slack is {setup} ns and its hold slack {hold} ns")
    return 1000 / (float(10**9 / clocking.frequency) - setup)


def _command(space: Workspace, part: str) -> list[str]:
    """The command line that the board's class gives for a tool."""
    commands = json.loads(space.read(f"build_{TOP}.json"))["commands"]
    return next(command for command in commands if part in command[0])


def _missed(clocking: Clocking, finding: str) -> CheckError:
    return CheckError(
        f"timing is missed, so there is no bitstream: the clock is {clocking}, and {finding}. "
        "Lengthen the grid or the min gap, use fewer patterns, or choose a faster board"
    )
