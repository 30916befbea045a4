# amaranth: UnusedElaboratable=no
"""A board's top level under Icarus: how it starts, and its fault pin."""

import re
from pathlib import Path

import pytest

import angie
import support
from angie_gateware import Design
from angie_gateware.onchip import source, throughput
from angie_platforms import Project
from angie_platforms.build import verilog
from support.board_bench import check_against, pin_pulses, scaled

pytestmark = pytest.mark.slow

STAND_INS = Path(support.__file__).with_name("xilinx_start.v").read_text()


def with_xilinx_start(text):
    names = "|".join(re.findall(r"module starting_(\w+)", STAND_INS))
    return re.sub(rf"(?m)^  ({names}) ", r"  starting_\1 ", text) + STAND_INS


@pytest.mark.parametrize(("grid", "microseconds"), [("20ns", 5), ("25ns", 85)])
def test_no_x_stays_under_models_that_start_as_xilinxs_do(
    grid, microseconds, tmp_path, monkeypatch
):
    bank = angie.generate(scaled(grid, grid_points=50), 2, seed=1)
    project = Project(bank, "arty-a7-35", pulse_width=2 * bank.spec.grid)
    guard = verilog.guard_against_x
    monkeypatch.setattr(verilog, "guard_against_x", lambda text: text)
    bare = project.files()["angie_top.v"]
    monkeypatch.undo()

    def check(text):
        pulses = pin_pulses(project, with_xilinx_start(text), tmp_path, microseconds)
        check_against(bank, pulses, 2 * bank.spec.grid, frames=3)

    check(guard(bare))
    attributes = re.compile(r"(?m)^ *\(\*.*\n.*")
    assert attributes.findall(guard(bare)) == attributes.findall(bare) != []
    if project.layout.clocking.pll is None:  # a PLL's reset needs no clock, and clears the X
        with pytest.raises(AssertionError, match="too few frames"):
            check(bare)


def test_an_underrun_raises_the_fault_pin_and_holds_it(tmp_path, monkeypatch):
    # A FIFO that starts nearly empty, behind a generator that is too slow.
    monkeypatch.setattr(source, "fifo_size", lambda *_: throughput.FifoSize(5, 4))
    design = Design(scaled("10ns", grid_points=100, period=5, min_steps=2), seed=1)
    project = Project(design, "arty-a7-35", clocks_per_step=1, pulse_width="10ns")
    text = project.files()["angie_top.v"]
    assert "inputs_known" in text
    pulses = pin_pulses(project, text, tmp_path, 5)
    ((rise, fall),) = pulses["fault"]
    assert len(pulses["strobe"]) > 3 and fall == float("inf")
    assert abs(rise - pulses["strobe"][-1, 0]) < 50
