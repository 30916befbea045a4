"""Drives a driver clock by clock, in Amaranth's simulator or as exported Verilog under Icarus.

A stimulus is a list with one dict of input levels for each clock; a level holds until changed.
The answer has an array for each output: what it showed in each clock, before that clock's edge.
"""

import subprocess

import numpy as np
from amaranth import ClockDomain, Module
from amaranth.lib.wiring import Out
from amaranth.sim import Simulator

from angie import Bank
from support import need_tool, steps_spec


def bank_of(grid_points, points, min_steps=1, max_steps=None):
    return Bank(steps_spec(grid_points, len(points[0]), min_steps, max_steps), np.array(points))


def hold(clocks, **levels):
    return [levels] + [{}] * (clocks - 1)


def slots(words, lanes=1):
    """When an output pulsed, counting `lanes` slots a clock."""
    return np.flatnonzero(np.asarray(words)[:, None] >> np.arange(lanes) & 1)


def looped(bank, frames, clocks_per_step=1):
    """The slots of the samples of so many frames, from the first frame's start."""
    return [
        (frame * bank.spec.grid_points + int(point) - 1) * clocks_per_step
        for frame in range(frames)
        for point in bank.points[frame % len(bank)]
    ]


def in_amaranth(driver, stimulus):
    m = Module()
    m.domains.sync = sync = ClockDomain()
    m.submodules.driver = driver
    names = [name for name, member in driver.signature.members.items() if member.flow == Out]
    rows = []

    async def bench(ctx):
        for levels in stimulus:
            for name, level in levels.items():
                ctx.set(sync.rst if name == "rst" else getattr(driver, name), level)
            rows.append((await ctx.tick().sample(*(getattr(driver, n) for n in names)))[2:])

    simulator = Simulator(m)
    simulator.add_clock(1e-6)
    simulator.add_testbench(bench)
    simulator.run()
    return dict(zip(names, np.array(rows).T, strict=True))


def in_icarus(
    verilog, stimulus, folder, *, lanes=1, outputs=(), module="angie_driver", first_clk=0
):
    """`outputs` are one-bit ports beside `sample_now` and `frame_start`. An x fails the run."""
    inputs = sorted({"rst", "enable", *(name for levels in stimulus for name in levels)})
    names = ["sample_now", "frame_start", *outputs]
    changes = "".join(
        f"wait (clock == {clock}) begin {''.join(f'{n} <= {v}; ' for n, v in levels.items())}end\n"
        for clock, levels in enumerate(stimulus)
        if levels
    )
    (folder / "bench.v").write_text(f"""
        module bench;
          reg clk = {first_clk}, {", ".join(f"{name} = 0" for name in inputs)};
          wire [{lanes - 1}:0] sample_now, frame_start;
          {"".join(f"wire {name}; " for name in outputs)}
          {module} dut ({", ".join(f".{name}({name})" for name in ["clk", *inputs, *names])});
          integer clock = 0;
          always #1 clk = ~clk;
          initial begin {changes} end
          always @(posedge clk) begin
            $display("{" ".join(["%0d"] * len(names))}", {", ".join(names)});
            if (clock == {len(stimulus) - 1}) $finish(0);
            clock <= clock + 1;
          end
        endmodule""")
    (folder / "dut.v").write_text(verilog)
    compiler = [need_tool("iverilog"), "-g2001", "-o", "bench", "bench.v", "dut.v"]
    subprocess.run(compiler, cwd=folder, check=True)
    text = subprocess.check_output([need_tool("vvp"), "bench"], cwd=folder, text=True, timeout=120)
    rows = np.array([line.split() for line in text.splitlines()], dtype=np.int64)
    return dict(zip(names, rows.T, strict=True))
