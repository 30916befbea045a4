"""A self-checking test bench for a Xilinx project, and the script that runs it.

Vivado and ISE synthesise for themselves, so only their own netlist shows what the board will do.
"""

import re
from importlib.resources import files

import numpy as np
from jinja2 import Template

from angie_platforms.boards import Board
from angie_platforms.build.folder import CHECK, REPORTS
from angie_platforms.tops.layout import Layout
from angie_platforms.tops.sources import TOP
from angie_platforms.verify.scenario import coverage, idle_level, scenario

_MOST_CLOCKS = 10**7
_NETLIST = f"{TOP}_vendor.v"

COMMANDS = {"Vivado": f"vivado -mode batch -source {CHECK}.tcl", "ISE": f"xtclsh {CHECK}.tcl"}
# What each tool's build leaves behind, and the steps from there to the bench's output.
_STEPS = {
    "Vivado": (
        f"{TOP}_route.dcp",
        f"""\
open_checkpoint $built
write_verilog -force -mode funcsim {_NETLIST}
exec xvlog {CHECK}.v {_NETLIST} 2>@1
exec xelab -L unisims_ver -L secureip -s {CHECK} {CHECK} glbl 2>@1
set log [exec xsim {CHECK} -R 2>@1]""",
    ),
    "ISE": (
        f"{TOP}.ngc",
        f"""\
exec netgen -sim -ofmt verilog -w $built {_NETLIST} 2>@1
exec vlogcomp {CHECK}.v {_NETLIST} 2>@1
exec fuse -L unisims_ver -o {CHECK}.exe work.{CHECK} work.glbl 2>@1
set log [exec ./{CHECK}.exe << "run all\\nexit\\n" 2>@1]""",
    ),
}
_SCRIPT = """\
# Runs {check}.v on {tool}'s own netlist. After the build, in this folder: {command}
set built [lindex [glob -nocomplain {built} {reports}/{built}] 0]
if {{$built eq ""}} {{ error "there is no {built}: build the project first" }}
{steps}
if {{![regexp -line {{^(PASS|FAIL).*}} $log verdict kind]}} {{ error "no verdict: $log" }}
if {{$kind ne "PASS"}} {{ error $verdict }}
puts $verdict
"""


def bench_files(board: Board, layout: Layout) -> dict[str, str]:
    """The bench, its table of edges and its script. There are none unless the strobe has a pin."""
    tool = board.vendor_tool
    if tool is None or (run := scenario(layout, _MOST_CLOCKS)) is None:
        return {}
    assert board.platform is not None and board.clock_hz is not None
    clock = 10**9 / layout.clocking.frequency
    edges: list[int] = []

    def listed(role: str, times: list[int]) -> dict[str, object]:
        pin = {"role": role, "idle": f"1'b{idle_level(board, layout, f'angie_{role}')}"}
        edges.extend(times)
        return pin | {"first": len(edges) - len(times), "count": len(times)}

    outputs = []
    for role, rises in run.rises.items():
        # Pulses that touch make one.
        both, count = np.unique([rises, rises + layout.pulse_slots], return_counts=True)
        outputs.append(listed(role, both[(count == 1) & (both < run.end)].tolist()))
    inputs = [
        listed(role, [round(1000 * float(clock) * at) for at in changes])
        for role, changes in run.changes.items()
        if role in layout.pins
    ]
    wired = {f"angie_{pin['role']}": str(pin["role"]) for pin in outputs + inputs}
    wired[board.platform.default_clk] = "clock"
    top = layout.files[f"{TOP}.il"].partition(f"module \\{TOP}\n")[2].partition("\nend\n")[0]
    ports = {}
    for direction, port, resource in re.findall(r"(input|output) \d+ +\\((\w+)_\d+__\w+)", top):
        rest = f"1'b{idle_level(board, layout, resource)}" if direction == "input" else ""
        ports[port] = "!" * port.endswith("__n") + wired[resource] if resource in wired else rest

    template = (files(__package__) / "bench.v").read_text(encoding="utf-8")
    bench = Template(template, trim_blocks=True, keep_trailing_newline=True).render(
        covered=coverage(run, layout),
        board_clock=float(10**9 / board.clock_hz),
        clock=float(clock),
        slot=float(10**9 * layout.clocking.slot),
        period=run.period,
        triggered=int(bool(run.changes.get("trigger"))),
        clocks=run.clocks,
        edges=len(edges),
        inputs=inputs,
        outputs=outputs,
        ports=ports,
    )
    built, steps = _STEPS[tool]
    names = {"check": CHECK, "reports": REPORTS, "command": COMMANDS[tool]}
    return {
        f"{CHECK}.v": bench,
        f"{CHECK}.mem": "".join(f"{edge:x}\n" for edge in edges),
        f"{CHECK}.tcl": _SCRIPT.format(tool=tool, built=built, steps=steps, **names),
    }
