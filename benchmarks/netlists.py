"""Sweeps ROM widths and depths on each family through the checks of a netlist, and times them.

Lattice and Gowin netlists go through the check that every build makes. Xilinx ones go through the
project's bench, in Icarus Verilog. `--without-remedy` leaves Yosys's iCE40 script as Amaranth
writes it, which shows the shapes that Yosys 0.71 gets wrong.

Run: python benchmarks/netlists.py [--board NAME] [--without-remedy] [--times]
"""

import argparse
import re
import sys
import tempfile
import time
from pathlib import Path

import angie
from angie.presets import PRESETS
from angie_gateware import Design
from angie_platforms import Project
from angie_platforms.tops import sources
from angie_platforms.verify.netlist_check import PROVED, check_netlist

sys.path.insert(0, str(Path(__file__).parents[1] / "tests"))
from support.board_bench import vendor_verdict
from support.netlists import netlist_of, rom_project

BOARDS = ("icebreaker", "ulx3s-85f", "tang-nano-9k", "arty-a7-35", "mercury")
WIDTHS = (3, 5, 6, 8, 9, 12)
DEPTHS = (40, 400, 690, 2000, 5000)


def outcome(project: Project) -> str:
    """What the check says, in a word or two."""
    netlist = netlist_of(project)
    if project.board.vendor_tool:
        with tempfile.TemporaryDirectory() as folder:
            verdict = vendor_verdict(project, netlist, Path(folder))
        return "right" if verdict.startswith("PASS: all") else verdict
    try:
        proved = PROVED in check_netlist(netlist, project.board, project.layout)
    except angie.CheckError as error:
        return re.findall(r"bitstream: (\w+ [\d,]*)", str(error))[0]
    return "right" if proved else "not proved"


def sweep(board: str) -> None:
    print(f"\n| {board}: bits | {' | '.join(f'{depth:,} words' for depth in DEPTHS)} |")
    print("|---" * (len(DEPTHS) + 1) + "|")
    for width in WIDTHS:
        cells = (outcome(rom_project(board, width, depth)) for depth in DEPTHS)
        print(f"| {width} | {' | '.join(cells)} |", flush=True)


def times(board: str) -> None:
    spec = PRESETS["experiment-1"]
    designs = {
        "ROM": Project(angie.generate(spec, 20, seed=1, balance=True), board),
        "on-chip": Project(Design(spec, seed=1), board),
        "capture": Project(spec, board, adc="ad7476a"),
    }
    for name, project in designs.items():
        netlist, start = netlist_of(project), time.perf_counter()
        checked = check_netlist(netlist, project.board, project.layout)
        print(f"| {board} | {name} | {time.perf_counter() - start:.1f} s | {checked[-2]} |")


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__.partition("\n")[0])
    parser.add_argument("--board", action="append", metavar="NAME")
    parser.add_argument("--without-remedy", action="store_true")
    parser.add_argument("--times", action="store_true", help="time the check of experiment 1")
    options = parser.parse_args()
    if options.without_remedy:
        sources._ICE40_WITH_FULL_BLOCKS = r"\g<0>"
    for board in options.board or (BOARDS[:3] if options.times else BOARDS):
        (times if options.times else sweep)(board)


if __name__ == "__main__":
    main()
