"""The files of a project: Amaranth's own for the board, with a few lines added."""

import re

from amaranth import Elaboratable
from amaranth.back import rtlil
from amaranth.build import Platform

from angie.errors import SetupError
from angie_platforms.boards import Board

TOP = "angie_top"

# Vivado by itself writes a bitstream whether or not timing is met.
_VIVADO_START = f"file delete -force {TOP}.bit {TOP}.bin\n"
_VIVADO_CHECK = f"""\
set setup [get_property SLACK [get_timing_paths -setup -max_paths 1]]
set hold [get_property SLACK [get_timing_paths -hold -max_paths 1]]
set slack_file [open {TOP}.slack w]
puts $slack_file "$setup $hold"
close $slack_file
if {{$setup < 0 || $hold < 0}} {{
    error "timing is missed: setup slack $setup ns, hold slack $hold ns"
}}
"""
# Yosys 0.71 reorders an iCE40 block RAM's contents with XORs, through which the undefined bits of
# a part-filled block wipe out defined ones. So map the memories first, and define every bit.
_ICE40_SYNTHESIS = re.compile(r"(?m)^synth_ice40 .*")
_ICE40_WITH_FULL_BLOCKS = r"""\g<0> -run :map_ram
memory_libmap -lib +/ice40/brams.txt
setundef -zero -params t:$__ICE40_RAM4K_
\g<0> -run map_ram:"""
# Each memory stays a module of its own, so that the netlist can be checked piece by piece.
ROM_MODULE = ".source.table"
MEMORIES_APART = f"""\
proc; memory_collect
setattr -set submod "memory" t:$mem_v2 N:*{ROM_MODULE} %d; submod
setattr -mod -set keep_hierarchy 1 N:*_memory N:*{ROM_MODULE}
"""
_COUNT_CELLS = f"tee -q -o {TOP}.stat stat -json\n"


def new_platform(kind: type[Platform]) -> Platform:
    """The board's platform, set to write RTLIL only.

    For Verilog, Amaranth would look for a Yosys on PATH or in this process's environment.
    """

    class RtlilOnly(kind):
        @property
        def file_templates(self) -> dict[str, str]:
            templates = super().file_templates.items()
            kept = {name: text for name, text in templates if not name.endswith(".v")}
            return kept | {"{{name}}.il": "{{emit_rtlil()}}"}

    return RtlilOnly()


def board_sources(board: Board, platform: Platform, top: Elaboratable) -> dict[str, str]:
    """The design, its constraints and the scripts that build it."""
    plan = platform.prepare(top, TOP, emit_src=False)
    files = {
        name: (text if isinstance(text, str) else text.decode()).rstrip("\n") + "\n"
        for name, text in plan.files.items()
    }
    script = files.get(f"{TOP}.ys", _synthesis(board))
    if "synth_xilinx" not in script:
        script = inserted(script, MEMORIES_APART, before="synth_")
    files[f"{TOP}.ys"] = _ICE40_SYNTHESIS.sub(_ICE40_WITH_FULL_BLOCKS, script) + _COUNT_CELLS
    if board.vendor_tool == "Vivado":
        script = inserted(files[f"{TOP}.tcl"], _VIVADO_START, before="create_project")
        files[f"{TOP}.tcl"] = inserted(script, _VIVADO_CHECK, before="write_bitstream")
    return files


def inserted(script: str, lines: str, before: str) -> str:
    """The script with `lines` ahead of the first command whose name matches `before`."""
    if not (command := re.search(rf"(?m)^ *(?:{before})", script)):
        raise SetupError(
            f"Amaranth's script for this board has no {before} command, so angie cannot put its "
            "checks in: install the Amaranth that constraints.txt names"
        )
    return script[: command.start()] + lines + script[command.start() :].lstrip(" ")


def bare_sources(board: Board, design: Elaboratable) -> dict[str, str]:
    """The same for a family with no board, where the design's ports stand in for pins."""
    return {
        f"{TOP}.il": rtlil.convert(design, name=TOP, emit_src=False),
        f"{TOP}.ys": _synthesis(board) + _COUNT_CELLS,
    }


def _synthesis(board: Board) -> str:
    # Yosys's clock buffers lack a parameter that Amaranth sets for Vivado's simulator.
    return (
        f"read_rtlil {TOP}.il\nsetparam -unset SIM_DEVICE t:BUFG*\n"
        f"{board.family.synthesis} -top {TOP}\nwrite_verilog -noattr {TOP}_netlist.v\n"
    )
