# amaranth: UnusedElaboratable=no
import random
import re
import subprocess

import numpy as np
import pytest
from amaranth import Array, Module, Signal
from amaranth.lib.wiring import In, Out

import angie
from angie import Bank, InputError, SetupError
from angie_gateware import Driver, OnChipSource, Source, to_verilog
from angie_gateware.export import verilog
from angie_gateware.export.x_guard import guard_against_x
from support import CASE_A, CASE_B, CASE_D, EXPERIMENT_1, need_tool, random_spec, steps_spec
from support.driving import bank_of, hold, in_amaranth, in_icarus, looped, slots


def assert_lints(text, folder, *, benches=False):
    """Verilator passes it alone, or before and after a bench with a timescale or with none."""
    (folder / "dut.v").write_text(text)
    (folder / "plain.v").write_text("module bench; endmodule\n")
    (folder / "timed.v").write_text("`timescale 1ns / 1ps\nmodule bench; endmodule\n")
    top = ["--top-module", re.search(r"(?m)^module (\w+)", text)[1]]
    orders = [["dut.v", bench][::way] for bench in ("plain.v", "timed.v") for way in (1, -1)]
    for files in orders if benches else [["dut.v"]]:
        command = [need_tool("verilator"), "--lint-only", *files, *top]
        done = subprocess.run(command, cwd=folder, capture_output=True, text=True)
        assert (done.returncode, done.stderr) == (0, "")


def assert_plays(driver, bank, frames, folder, opening=({"rst": 1}, {}), **keywords):
    frame = bank.spec.grid_points * driver.clocks_per_step
    stimulus = [*opening, *hold(frames * frame // driver.lanes + 600, rst=0, enable=1)]
    text = to_verilog(driver)
    seen = in_icarus(text, stimulus, folder, lanes=driver.lanes, **keywords)
    assert_lints(text, folder)
    starts = slots(seen["frame_start"], driver.lanes)
    samples = slots(seen["sample_now"], driver.lanes) - starts[0]
    due = looped(bank, frames, driver.clocks_per_step)
    assert samples[: len(due)].tolist() == due
    assert set(np.diff(starts)) == {frame}
    return seen


@pytest.mark.slow
@pytest.mark.parametrize(
    ("spec", "count", "pace"),
    [
        (EXPERIMENT_1, 20, {}),
        (CASE_A, 3, {"lanes": 3}),
        (CASE_B, 3, {"clocks_per_step": 100}),
        (CASE_D, 2, {"lanes": 32}),
        (random_spec(1), 3, {}),
        (random_spec(2), 1, {"lanes": 8}),
    ],
)
def test_icarus_plays_the_bank(spec, count, pace, tmp_path):
    bank = angie.generate(spec, count, seed=2)
    assert_plays(Driver(bank, **pace), bank, count + 2, tmp_path)


@pytest.mark.slow
def test_icarus_plays_the_on_chip_generator(tmp_path):
    driver = Driver(OnChipSource(EXPERIMENT_1, seed=7))
    twin = angie.generate(EXPERIMENT_1, 4, "angie-int", seed=7)
    assert not assert_plays(driver, twin, 4, tmp_path, outputs=["underrun"])["underrun"].any()


@pytest.mark.slow
def test_an_unread_buffer_puts_no_x_on_the_lanes(tmp_path):
    spec = steps_spec(60, 3, 2, 20)
    twin = angie.generate(spec, 4, "angie-int", seed=7)
    assert_plays(Driver(OnChipSource(spec, seed=7, lanes=2), lanes=2), twin, 4, tmp_path)


@pytest.mark.slow
@pytest.mark.parametrize("opening", [[], hold(3, rst="1'bx", enable="1'bz") + hold(1, rst=1)])
def test_a_clock_edge_at_time_zero_or_unset_inputs_leave_no_x(opening, tmp_path):
    bank = bank_of(11, [[1, 5, 11], [3, 6, 9]])
    assert_plays(Driver(bank, lanes=2), bank, 4, tmp_path, opening, first_clk=1)


@pytest.mark.slow
def test_an_x_after_the_start_is_not_hidden(tmp_path):
    text = to_verilog(Driver(bank_of(3, [[1, 2]])))
    with pytest.raises(ValueError, match="'x'"):
        in_icarus(text, hold(12, enable=1) + hold(6, enable="1'bx"), tmp_path)


@pytest.mark.slow
def test_icarus_and_amaranth_agree_under_random_inputs(tmp_path):
    bank, rng = bank_of(11, [[1, 5, 11], [1, 4, 9]], 3), random.Random(1)
    odds = {"rst": 0.01, "enable": 0.99, "trigger": 0.3}
    stimulus = [{name: int(rng.random() < p) for name, p in odds.items()} for _ in range(2000)]
    text = to_verilog(Driver(bank, triggered=True, lanes=2), name="mine")
    assert_lints(text, tmp_path, benches=True)
    outputs = ["ready", "early_trigger"]
    theirs = in_icarus(text, stimulus, tmp_path, lanes=2, outputs=outputs, module="mine")
    ours = in_amaranth(Driver(bank, triggered=True, lanes=2), stimulus)
    for name, levels in theirs.items():
        assert levels.any() and np.array_equal(levels, ours[name]), name


@pytest.mark.slow
def test_the_file_is_one_module_with_the_stated_ports():
    bank = bank_of(9, [[1, 5]])
    named = Bank(bank.spec, bank.points, generator='x\n`include "µ"', seed=0)
    text = to_verilog(Driver(named, lanes=4))
    assert re.findall(r"(?m)^module .*", text) == [
        "module angie_driver(clk, rst, enable, sample_now, frame_start);"
    ]
    assert sorted(re.findall(r"(?m)^ *input (.*);", text)) == ["clk", "enable", "rst"]
    assert "output [3:0] sample_now;" in text and "seed 0" in text and text.isascii()
    code = re.sub(r"//.*", "", text)
    assert "readmem" not in code and "include" not in code and "(*" not in code


class Selectable(Source):
    """Has a case statement, a comparison that is always true, and ports with awkward names."""

    def __init__(self):
        members = {"wire": In(2), "enable": In(1), "switch": Out(1)}
        super().__init__(steps_spec(12, 2, 3), longest_gap=9, members=members)

    def elaborate(self, platform):
        m, gap = Module(), Signal(4)
        with m.Switch(self.wire):
            with m.Case("1-"):
                m.d.sync += gap.eq(Array([3, 4, 9])[self.wire])
            with m.Case("-1"):
                m.d.sync += gap.eq(6)
        m.d.comb += self.gaps.payload.eq(gap), self.gaps.valid.eq(self.enable)
        m.d.comb += self.switch.eq((gap >= 0) & (gap <= 15))
        return m


@pytest.mark.slow
def test_the_ports_of_a_source_are_brought_out(tmp_path):
    text = to_verilog(Driver(OnChipSource(CASE_B, seed_port=True)))
    assert "frame_start, underrun, seed_in);" in text and "input [63:0] seed_in;" in text
    text = to_verilog(Driver(Selectable()))
    assert "underrun, \\wire , source_enable, switch);" in text and "inputs_known" in text
    assert_lints(text, tmp_path)


@pytest.mark.parametrize(
    "text", ["", "module a(clk);\nendmodule\n", "module a(input clk, rst, enable);\nendmodule\n"]
)
def test_a_module_with_other_ports_stops_the_export(monkeypatch, text):
    monkeypatch.setattr(verilog, "_from_rtlil", lambda design: text)
    with pytest.raises(SetupError, match="did not write one module with the ports clk, rst"):
        to_verilog(Driver(bank_of(9, [[1, 5]])))


@pytest.mark.parametrize(
    "register",
    [
        "  always_ff @(posedge clk)\n    b <= c;\n",
        "  always @(posedge clk) b <= c;\n",
        "  always @(posedge clk)\n    if (r) b <= 0;\n    else\n      b <= c;\n",
        "  (* keep *)\n  always @(posedge clk)\n    b <= c;\n",
    ],
)
def test_a_register_of_an_unknown_form_is_left_alone_with_a_warning(register):
    text = f"module m();\n  always @(posedge clk)\n    a <= b;\n{register}endmodule\n"
    with pytest.warns(UserWarning, match="no guard against X"):
        assert guard_against_x(text) == text


@pytest.mark.parametrize("name", ["", "1st", "a b", "a;b", "a\n", None])
def test_a_name_must_be_an_identifier(name):
    with pytest.raises(InputError, match="no Verilog identifier"):
        to_verilog(Driver(bank_of(9, [[1, 5]])), name=name)
