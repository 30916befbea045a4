"""The bench that a Xilinx project ships, run by Icarus on Yosys's netlists."""

import re
import subprocess

import pytest

import angie
from angie_gateware import Design
from angie_platforms import Project
from angie_platforms.verify import scenario
from support import need_tool
from support.board_bench import check_against, pin_pulses, scaled, vendor_verdict
from support.netlists import netlist_of, rom_project
from support.vendor_tools import FakeTools

pytestmark = pytest.mark.slow


@pytest.mark.parametrize(
    ("board", "width", "depth"), [("arty-a7-35", 6, 2000), ("mercury", 9, 400)]
)
def test_the_bench_passes_the_netlist_and_fails_it_with_a_fault(tmp_path, board, width, depth):
    project = rom_project(board, width, depth)
    netlist = netlist_of(project)
    assert vendor_verdict(project, netlist, tmp_path) == f"PASS: all {depth:,} strobes of the bank"
    if board == "arty-a7-35":  # and measured without that bench, through the closing seam
        bank = project.layout.plays.bank
        pulses = pin_pulses(project, netlist, tmp_path, 25 + int(bank.spec.duration * 10**6))
        assert "RAMB18E1" in netlist and "always" not in netlist
        check_against(bank, pulses, bank.spec.grid, frames=1)

    def flipped(found):
        return f"{found[1]}{int(found[2], 16) ^ 1:x})"

    wrong = re.sub(r"(\.INIT_01\(256'\w+)(\w)\)", flipped, netlist, count=1)
    assert wrong != netlist
    verdict = vendor_verdict(project, wrong, tmp_path)
    found = re.match(r"FAIL: strobe \d+ comes (\S+) ns after .* due after (\S+) ns", verdict)
    assert abs(float(found[1]) - float(found[2])) == pytest.approx(1e9 / project.board.clock_hz)

    stopped = re.sub(r"\.(EN|ENARDEN)\([^)]*\)", r".\1(1'b0)", netlist)
    assert vendor_verdict(project, stopped, tmp_path).startswith("FAIL")


def test_the_bench_triggers_frames_through_the_serialiser(tmp_path):
    bank = angie.generate(scaled("1.25ns", 99, 3, 1), 4, seed=1)
    project = Project(Design(bank.spec, bank, triggered=True), "arty-a7-35")
    verdict = vendor_verdict(project, netlist_of(project), tmp_path)
    assert verdict == "PASS: all 132 strobes of the bank"


def test_the_bench_loads_the_capture_designs_ram(tmp_path, monkeypatch):
    monkeypatch.setattr(scenario, "_CAPTURE_STROBES", 8)
    project = Project(scaled("1us", 40, 10, 6), "cmod-a7-35", adc="xadc")
    netlist = netlist_of(project)
    assert "XADC #" in netlist
    assert vendor_verdict(project, netlist, tmp_path) == "PASS: the first 8 strobes"


@pytest.mark.parametrize(
    ("board", "built", "programs"),
    [
        ("arty-a7-35", "angie_top_route.dcp", ("xvlog", "xelab", "xsim")),
        ("mercury", "angie_top.ngc", ("netgen", "vlogcomp", "fuse")),
    ],
)
def test_the_script_fails_unless_the_bench_passes(tmp_path, monkeypatch, board, built, programs):
    folder, tools = tmp_path / "a b", FakeTools(tmp_path / "bin", monkeypatch)
    rom_project(board, 4, 10).write(folder)
    for program in programs:
        # ISE's fuse makes the simulator.
        tools.add(
            program, 'echo "$SAID"; cp "$0" angie_top_check.new; mv *.new angie_top_check.exe'
        )
    stubs = "proc open_checkpoint {args} {}; proc write_verilog {args} {}"
    (folder / "run.tcl").write_text(f"{stubs}; source angie_top_check.tcl")

    def run(said):
        monkeypatch.setenv("SAID", said)
        done = subprocess.run([need_tool("tclsh"), "run.tcl"], cwd=folder, capture_output=True)
        return done.returncode, (done.stdout + done.stderr).decode().splitlines()[0]

    assert run("PASS: all") == (1, f"there is no {built}: build the project first")
    (folder / built).touch()
    assert run("log\nPASS: all") == (0, "PASS: all")
    assert run("FAIL: strobe 3") == (1, "FAIL: strobe 3")
    assert run("crash")[0] == 1
