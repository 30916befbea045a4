# amaranth: UnusedElaboratable=no
import os
import subprocess
import sys
from pathlib import Path

import numpy as np
import pytest

import angie
from angie.rules import correct_copy
from angie_gateware import Design, Driver
from angie_gateware.driver import rom
from angie_sim.benches import comparison
from angie_sim.engine import compiled, llvm_ir
from support import CASE_B, CASE_D, EXPERIMENT_1, EXPERIMENT_1_FLAGS
from support.driving import bank_of


@pytest.fixture
def saved(cli):
    def save(bank):
        bank.save("bank.npz")
        return "bank.npz"

    return save


@pytest.mark.parametrize(
    ("spec", "count", "flags"),
    [
        (EXPERIMENT_1, 20, ["--clocks-per-step", 100]),
        (CASE_D, 3, ["--lanes", 32]),
        (CASE_B, 5, ["--triggered", "--lanes", 8]),
    ],
)
def test_simulate_plays_the_whole_bank(cli, saved, spec, count, flags):
    done = cli("simulate", saved(angie.generate(spec, count, seed=1)), *flags, "--json")
    assert done.status == 0
    expected = {"samples": count * spec.samples, "mismatches": 0, "complete": True}
    assert expected.items() <= done.json.items()
    assert len(done.json["played"]) == 1


def test_a_wrong_closing_seam_is_a_mismatch(cli, saved, monkeypatch):
    gaps = rom.bank_gaps
    monkeypatch.setattr(rom, "bank_gaps", lambda *given: np.add(gaps(*given), [0, 0, 0, 1]))
    done = cli("simulate", saved(bank_of(10, [[1, 4], [5, 10]])), "--json")
    assert (done.status, done.json["mismatches"]) == (1, 4)


@pytest.mark.parametrize("output", ["sample_now", "frame_start"])
def test_a_late_pulse_of_either_output_is_a_mismatch(cli, saved, monkeypatch, output):
    trace = comparison.PulseMonitor.trace

    def with_the_last_pulse_late(monitor):
        seen = trace(monitor)
        (seen.samples if output == "sample_now" else seen.frames)[-1] += 1
        return seen

    monkeypatch.setattr(comparison.PulseMonitor, "trace", with_the_last_pulse_late)
    done = cli("simulate", saved(bank_of(10, [[1, 4], [5, 10]])), "--json")
    assert (done.status, done.json["mismatches"]) == (1, 2)


@pytest.mark.parametrize("change", ["a name is gone", "a cell means something else"])
def test_another_amaranth_falls_back_to_its_own_simulator(cli, saved, monkeypatch, change):
    if change == "a name is gone":
        monkeypatch.setattr(llvm_ir, "_ir", None)
    else:
        monkeypatch.setitem(llvm_ir._ARITHMETIC, "-", "add")
    monkeypatch.setattr(comparison, "SLOW_CLOCKS", 25)
    done = cli("simulate", saved(bank_of(10, [[1, 4], [5, 10], [2, 7]])), "--json")
    remark, played = done.json["played"]
    assert "Amaranth's own was used" in remark and done.status == 0
    assert played == "played 2 of 3 frames at 1 clock a step: 4 samples, 0 mismatches"


@pytest.mark.parametrize("quick_samples", [1000, 2])
def test_a_checked_bank_is_not_checked_again(monkeypatch, quick_samples):
    bank = correct_copy(bank_of(10, [[1, 6]] * 5), "the test")
    monkeypatch.setattr(comparison, "QUICK_SAMPLES", quick_samples)
    monkeypatch.setattr("angie.rules.incorrect", lambda *_: pytest.fail("checked again"))
    assert comparison.simulate(Design(bank.spec, bank)).mismatches == 0
    assert Driver(bank).source.bank is bank and len(bank) == 5


def test_a_flag_that_does_not_apply_is_warned_of(cli, saved, recwarn):
    done = cli("simulate", saved(bank_of(10, [[1, 4]])), "--triggered", "--allow-bad-seams")
    assert "warning: --allow-bad-seams is ignored" in done.err
    assert not [each for each in recwarn if "ignored" in str(each.message)]


def test_the_papers_angie_is_triggered_unless_a_flag_says_otherwise(cli, saved):
    path = saved(angie.generate(CASE_B, 20, "angie", variance=1, seed=1))
    done = cli("simulate", path, "--json")
    assert (done.status, done.json["mode"]) == (0, "triggered")
    assert "using triggered mode" in done.err
    assert cli("simulate", path, "--allow-bad-seams", "--json").json["mode"] == "continuous"
    for refused in (cli("simulate", path, "--continuous"), cli("verilog", path, "-o", "a.v")):
        assert refused.status == 2 and "angie-loop" in refused.err
    assert not Path("a.v").exists()


def test_a_large_bank_is_cut_short_and_says_so(cli, saved, monkeypatch):
    monkeypatch.setattr(comparison, "QUICK_SAMPLES", 50)
    path = saved(angie.generate(CASE_B, 30, seed=1))
    done = cli("simulate", path)
    assert "played 10 of 30 frames at 1 clock a step: 50 samples, 0 mismatches" in done.out
    assert "--frames" in done.err
    assert cli("simulate", path, "--frames", 45, "--json").json["samples"] == 225


def test_a_large_bank_is_checked_beyond_what_is_played(cli, saved, monkeypatch):
    monkeypatch.setattr(comparison, "QUICK_SAMPLES", 2)
    path = saved(bank_of(10, [[1, 6]] * 5 + [[1, 10]], 3))
    assert "1 of the bank's 6 seams" in cli("simulate", path, "--continuous").err
    path = saved(bank_of(10, [[1, 6]] * 5 + [[1, 2]], 3))
    assert "pattern 6 has a gap of 1" in cli("simulate", path, "--triggered").err


def test_long_frames_are_cut_short_and_played_again_without_idle_clocks(cli, saved, monkeypatch):
    monkeypatch.setattr(compiled.CompiledSimulator, "quick_clocks", 3000)
    done = cli("simulate", saved(bank_of(10, [[1, 4], [5, 10]])), "--clocks-per-step", 1000)
    assert done.out.splitlines()[1:] == [
        "played the first 3 steps of frame 1 at 1,000 clocks a step: 1 sample, 0 mismatches",
        "played 2 frames at 1 clock a step: 4 samples, 0 mismatches",
    ]
    done = cli(
        "simulate", saved(bank_of(2**31, [[9, 2**31]])), "--clocks-per-step", 2**48, "--json"
    )
    assert (done.status, done.json["samples"], done.json["complete"]) == (0, 1, False)


def test_a_mismatch_in_the_first_of_two_runs_counts(cli, saved, monkeypatch):
    monkeypatch.setattr(compiled.CompiledSimulator, "quick_clocks", 300)
    monkeypatch.setattr(
        comparison, "_mismatches", lambda _, driver, *rest: driver.clocks_per_step - 1
    )
    done = cli("simulate", saved(bank_of(10, [[1, 4]])), "--clocks-per-step", 100, "--json")
    assert (done.status, done.json["mismatches"], len(done.json["played"])) == (1, 99, 2)


def test_vcd_holds_the_pulses_at_their_true_times(cli, saved):
    assert cli("simulate", saved(bank_of(10, [[1, 4], [6, 9]])), "--vcd", "a.vcd").status == 0
    lines = Path("a.vcd").read_text().splitlines()
    code = next(line.split()[3] for line in lines if " sample_now " in line)
    now, rises = 0, []
    for line in lines:
        now = int(line[1:]) if line.startswith("#") else now
        rises += [now] * (line == f"1{code}")
    assert [(rise - rises[0]) / 1e9 for rise in rises[:4]] == [0, 3, 15, 18]


@pytest.mark.parametrize("flags", [["--variance", 2], ["--triggered", "--clocks-per-step", 3]])
def test_simulate_on_chip(cli, flags):
    done = cli("simulate", *EXPERIMENT_1_FLAGS, "--on-chip", "--frames", 2, *flags, "--json")
    assert (done.status, done.json["samples"], done.json["mismatches"]) == (0, 200, 0)
    assert isinstance(done.json["seed"], int) and len(done.json["played"]) == 1


@pytest.mark.slow
def test_verilog_on_chip_keeps_the_seed_that_it_drew(cli):
    done = cli("verilog", *EXPERIMENT_1_FLAGS, "--on-chip", "-o", "a.v", "--json")
    assert f"seed {done.json['seed']}" in Path("a.v").read_text()


@pytest.mark.slow
def test_the_console_needs_nothing_on_path_and_shows_no_warning(saved, tmp_path):
    def run(*flags):
        command = [sys.executable, "-m", "angie_app", "verilog", path, "-o", "a b/c.v", *flags]
        env = {**os.environ, "PATH": ""}
        return subprocess.run(command, env=env, capture_output=True, text=True)

    path = saved(bank_of(10, [[1, 10]], 3))
    assert run().stderr.count("\n") == 1
    assert run("--triggered").returncode == 0
    assert "module angie_driver(" in (tmp_path / "a b" / "c.v").read_text()


@pytest.mark.parametrize(
    ("arguments", "message"),
    [
        ([], "give a bank"),
        (["--on-chip"], "the spec lacks"),
        (["bank.npz", "--on-chip"], "plays no bank"),
        (["bank.npz", "--seed", 1], "need --on-chip"),
        (["bank.npz", "--lanes", 33], "from 1 to 32"),
        (["bank.npz", "--clocks-per-step", 0], "--clocks-per-step must be"),
        (["bank.npz", "--frames", 10**12], "--frames must be"),
        (["bank.npz", "--vcd", "."], "cannot write"),
        ([*EXPERIMENT_1_FLAGS, "--on-chip", "--lanes", 8], "use a clock of 1 MHz"),
    ],
)
def test_bad_input_is_named(cli, saved, arguments, message):
    saved(bank_of(10, [[1, 4]]))
    done = cli("simulate", *arguments)
    assert done.status == 2 and message in done.err
