"""Runs Yosys on a project, and counts what it made."""

import json
import re

from angie_platforms.boards import Board
from angie_platforms.build.tools import Workspace
from angie_platforms.tops.sources import TOP


def synthesise(space: Workspace, board: Board) -> dict[str, int]:
    """Run Yosys, and count the LUTs, flip-flops, block RAMs and DSPs of its netlist."""
    title = f"synthesising for {board.family.name} with Yosys"
    space.bundled(title, "yosys", "-q", "-l", f"{TOP}.rpt", f"{TOP}.ys")
    cells = json.loads(space.read(f"{TOP}.stat"))["design"]["num_cells_by_type"]
    return {
        resource: sum(
            count * size
            for pattern, size in sizes.items()
            for cell, count in cells.items()
            if re.fullmatch(pattern, cell)
        )
        for resource, sizes in board.family.cells.items()
    }


def read_netlist(space: Workspace) -> str:
    """The JSON netlist that Yosys has written for nextpnr."""
    return space.read(re.findall(r"\S+\.json", space.read(f"{TOP}.ys"))[-1])
