"""The AXI core's speed on ECP5 grade 6, and its resources on 7-series.

Each row is the exported Verilog on an LFE5U-85F, with a register between every port and its pin, so
that their paths are timed too. The resources are those of the core alone. With a converter, the
core is also simulated at the highest rate that it takes, for the samples that it gives in a clock.

Run: python benchmarks/core.py [--only WORD] [--placements N] [--first N] [--paths]
"""

import argparse
import json
import re
import statistics
from dataclasses import replace
from fractions import Fraction

from amaranth.lib.wiring import In

import angie
from angie.converters import CONVERTERS
from angie.presets import PRESETS
from angie_gateware import AxiCore
from angie_gateware.core.interfaces import ports_of
from angie_gateware.core.verilog import MODULE, core_verilog
from angie_platforms.build.tools import Workspace, workspace
from angie_platforms.families.xilinx import SERIES_7
from angie_sim import SimulatedCore

# An AD9226 that can take the core's own 100 MHz.
FAST = replace(CONVERTERS["ad9226"], name="fast", cycle=Fraction(1, 10**8), pulse=Fraction(0))
VARIANTS = {
    "default": {},
    "8 lanes": {"lanes": 8},
    "on-chip": {"on_chip": next(iter(PRESETS.values()))},
    "two AD7476As": {"adc": "ad7476a", "channels": 2},
    "pipelined": {"adc": FAST},
}


def registered(core: AxiCore) -> str:
    """A top level with a register on each side of the core."""
    wires, ends = [".aclk(clk)"], {"ins": 0, "outs": 0}
    for name, member in list(ports_of(core).items())[1:]:
        if name == "adc_clk":  # it may be the clock itself
            continue
        side = "ins" if member.flow == In else "outs"
        wires.append(f".{name}({side}[{ends[side]} +: {member.shape}])")
        ends[side] += member.shape
    ins, outs = (f"[{bits - 1}:0]" for bits in ends.values())
    return f"""
module top(input clk, input {ins} i, output reg {outs} o);
  reg {ins} ins;
  wire {outs} outs;
  always @(posedge clk) begin ins <= i; o <= outs; end
  {MODULE} core({", ".join(wires)});
endmodule
"""


def resources(space: Workspace) -> str:
    family, synthesis = SERIES_7, SERIES_7.synthesis
    script = f"read_verilog core.v; {synthesis} -top {MODULE}; tee -q -o stat.json stat -json"
    space.bundled("synthesis", "yosys", "-q", "-p", script)
    cells = json.loads(space.read("stat.json"))["design"]["num_cells_by_type"]
    counts = (
        sum(
            count * size
            for pattern, size in sizes.items()
            for cell, count in cells.items()
            if re.fullmatch(pattern, cell)
        )
        for sizes in family.cells.values()
    )
    return ", ".join(f"{count} {name}" for count, name in zip(counts, family.cells, strict=True))


def samples_a_clock(core: AxiCore, clocks: int = 20_000) -> str:
    """With every gap as short as the converter allows."""
    assert core.front_end is not None
    gap, bus = Fraction(core.front_end.cycle, core.clock_hz), SimulatedCore(core)
    host = angie.Core(bus)
    host.load(angie.generate(angie.Spec(10 * gap, gap, 1 / gap), 1, seed=1))
    host.start()
    bus.run(200)
    before = len(bus.steps)
    bus.run(clocks)
    return f"{len(bus.steps) - before:,} samples in {clocks:,} clocks, {host.status().lost} lost"


def fmax(space: Workspace, seed: int, paths: bool) -> float:
    options = f"--85k --speed 6 --package CABGA756 --json top.json --freq 125 --seed {seed}"
    more = "--timing-allow-fail --report timing.json"
    space.bundled("routing", "nextpnr-ecp5", *options.split(), *more.split())
    report = json.loads(space.read("timing.json"))
    achieved = min(clock["achieved"] for clock in report["fmax"].values())
    if paths:
        print(f"placement {seed}: {achieved:.1f} MHz", flush=True)
        for step in report["critical_paths"][0]["path"]:
            print(f"  {step['delay']:5.2f} {step['type']:9} {step.get('net', '')[:80]}")
    return achieved


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--only", default="", help="the rows whose name has this word")
    parser.add_argument("--placements", type=int, default=5)
    parser.add_argument("--first", type=int, default=1, help="the first placement's seed")
    parser.add_argument("--paths", action="store_true", help="show each critical path")
    given = parser.parse_args()
    for name, options in VARIANTS.items():
        if "adc" in options and given.only in f"{name} simulated":
            print(f"{name}, simulated: {samples_a_clock(AxiCore(**options))}")
        rows = [row for row in ("routed", "7-series") if given.only in f"{name} {row}"]
        if not rows:
            continue
        core = AxiCore(**options)
        with workspace({"core.v": core_verilog(core), "top.v": registered(core)}) as space:
            if "routed" in rows:
                script = "read_verilog core.v top.v; synth_ecp5 -top top -json top.json"
                space.bundled("synthesis", "yosys", "-q", "-p", script)
                seeds = range(given.first, given.first + given.placements)
                found = [fmax(space, seed, given.paths) for seed in seeds]
                each = ", ".join(f"{mhz:.1f}" for mhz in found)
                print(f"{name}, ECP5-6: {statistics.median(found):.1f} MHz ({each})", flush=True)
            if "7-series" in rows:
                print(f"{name}, 7-series: {resources(space)}")


if __name__ == "__main__":
    main()
