from pathlib import Path

import pytest

import angie
from angie_platforms.build import synthesis
from support import EXPERIMENT_1_FLAGS
from support.vendor_tools import FakeTools

RUN = ("run", *EXPERIMENT_1_FLAGS, "--seed", 1, "-o", "out")
SHORT = ("--duration", "100us")


@pytest.fixture
def no_synthesis(monkeypatch):
    counts = dict.fromkeys(("luts", "flip_flops", "block_rams", "dsps"), 1)
    monkeypatch.setattr(synthesis, "synthesise", lambda space, board: counts)


@pytest.fixture
def bank(cli):
    assert (
        cli("generate", *EXPERIMENT_1_FLAGS, "--count", 3, "--seed", 1, "-o", "bank.npz").status
        == 0
    )
    return "bank.npz"


def test_boards_says_what_each_can_build_here(cli, tmp_path, monkeypatch):
    def can_build():
        return {
            row["name"]: row["makes_bitstream"] for row in cli("boards", "--json").json["boards"]
        }

    assert {
        "arty-a7-35": False,
        "icebreaker": True,
        "virtex-6": False,
    }.items() <= can_build().items()
    assert "the bitstream needs ISE" in cli("boards").out
    FakeTools(tmp_path / "bin", monkeypatch).vivado()
    assert can_build()["arty-a7-35"] and not can_build()["mercury"]


@pytest.mark.slow
def test_run_goes_from_a_spec_to_a_programmed_board(cli, tmp_path, monkeypatch):
    FakeTools(tmp_path / "bin", monkeypatch).add("iceprog", 'cp "$1" flashed; echo VERIFY OK')
    done = cli(*RUN, "--board", "icebreaker", "--program", "--json")
    data = done.json
    assert (done.status, data["samples"], data["mismatches"]) == (0, 2000, 0)
    assert data["balance"] and data["metrics"]["e_p"] <= 0.002 and data["mode"] == "continuous"
    assert data["timing"] == "met" and data["fmax_mhz"] > 12 and data["block_rams"] > 0
    assert Path("flashed").read_bytes() == Path(data["bitstream"]).read_bytes()
    assert angie.load("out/bank.npz").seed == 1
    assert "simulating" in done.err and "placing and routing" in done.err


@pytest.mark.slow
@pytest.mark.usefixtures("no_synthesis")
def test_run_says_how_to_get_the_bitstream_that_it_could_not_make(cli):
    done = cli(*RUN, "--board", "arty-a7-35", "--count", 2, *SHORT, "--no-balance")
    assert done.status == 0 and not angie.load("out/bank.npz").balance
    for words in ("Vivado is not installed", "cd out && sh build_angie_top.sh", "unverified"):
        assert words in done.out


@pytest.mark.slow
@pytest.mark.usefixtures("no_synthesis")
def test_run_triggers_the_papers_angie_and_leaves_it_unbalanced(cli):
    done = cli(*RUN, "--board", "mercury", "--generator", "angie", "--count", 2, *SHORT, "--json")
    assert (done.json["mode"], done.json["balance"]) == ("triggered", False)
    assert "trigger" in done.json["pins"] and "triggered mode" in done.err


@pytest.mark.slow
@pytest.mark.usefixtures("no_synthesis")
def test_run_warns_of_a_poor_generator_and_optimises(cli):
    run = *RUN, "--board", "mercury", "--count", 2, "--duration", "300us", "--variance", 0.01
    assert "warning: the gaps are so nearly even" in cli(*run).err
    done = cli(*run, "--optimise")
    alias = angie.evaluate(angie.load("out/bank.npz")).worst_alias
    assert f"worst alias {alias:.2f}" in done.out and "balanced, optimised" in done.out
    assert "optimising: 40%" in done.err and "aliases" not in done.err


@pytest.mark.slow
@pytest.mark.usefixtures("no_synthesis")
def test_run_and_build_on_chip(cli):
    ran = cli(*RUN, "--board", "cmod-a7-35", "--on-chip", *SHORT, "--json").json
    assert ran["on_chip"] and ran["mismatches"] == 0 and ran["samples"] > 0
    assert ran["generator"] == "angie-int" and "fault" in ran["pins"]
    built = cli("build", *RUN[1:], "--board", "arty-z7-20", "--on-chip", "--json").json
    assert (built["seed"], built["bitstream"], built["fmax_mhz"]) == (1, None, None)


@pytest.mark.slow
@pytest.mark.usefixtures("no_synthesis")
@pytest.mark.parametrize("source", [("bank.npz",), EXPERIMENT_1_FLAGS])
def test_build_makes_the_capture_design_from_a_bank_or_a_spec(cli, bank, source):
    done = cli("build", *source, "--adc", "ads8860", "--board", "arty-a7-35", "-o", "out", "--json")
    pins = done.json["pins"]
    assert [pins[role] for role in ("start", "data", "sclk")] == ["G13", "B11", "D12"]


@pytest.mark.slow
@pytest.mark.usefixtures("no_synthesis")
def test_run_takes_a_bank_as_it_is_and_a_converter_with_channels(cli, bank):
    command = "run", bank, "--board", "cmod-a7-35", "-o", "out", "--adc", "ad7476a", "--channels", 2
    assert "leave out --seed" in cli(*command, "--seed", 2).err
    data = cli(*command, "--json").json
    assert (data["channels"], data["patterns"], data["mismatches"]) == (2, 3, 0)
    assert data["pins"]["data1"] == "N18" and "the link carries 92.96 kHz" in data["warnings"][0]
    too_many = *RUN, "--count", 5000, "--board", "icebreaker", *command[-4:]
    assert "use --count 61 or less" in cli(*too_many).err  # 15 blocks of 10-bit gaps
    assert angie.load("out/bank.npz").points.tolist() == angie.load(bank).points.tolist()


@pytest.mark.slow
@pytest.mark.usefixtures("no_synthesis")
def test_a_programmer_that_is_missing_or_fails_is_named(cli, bank, tmp_path, monkeypatch):
    tools = FakeTools(tmp_path / "bin", monkeypatch)
    command = ("build", bank, "--board", "arty-a7-35", "-o", "out", "--program")
    assert "Vivado is not installed" in cli(*command).err and not Path("out").exists()
    tools.vivado()
    monkeypatch.setenv("XC3SPROG", str(tools.folder / "xc3sprog"))
    missing = cli(*command)
    assert missing.status == 2 and "XC3SPROG" in missing.err and not Path("out").exists()
    tools.add("xc3sprog", "exit 3")
    assert "status 3: check that the board is plugged in" in cli(*command).err
    tools.vivado(slack=-1)
    assert cli(*command).status == 1


@pytest.mark.parametrize(
    ("flags", "status", "message"),
    [
        (("--board", "icebreakr"), 2, "did you mean icebreaker"),
        (("--board", "icebreaker", "--count", 10**9), 2, "fit in the block RAM of icebreaker"),
        (("--board", "icebreaker", "--count", 300, "--no-balance"), 2, "use --count"),
        (("--board", "mercury", "--grid", "30ns"), 2, "20 ns or 40 ns"),
        (("--board", "icebreaker", "--pin", "pmod_0:1"), 2, "write ROLE=PIN"),
        (("--board", "icebreaker", "--pulse-width", "1ms"), 2, "pulse width"),
        (("--board", "icebreaker", "--on-chip", "--count", 5), 2, "--count cannot apply"),
        (("--board", "icebreaker", "--on-chip", "--optimise"), 2, "--optimise cannot apply"),
        (("--board", "icebreaker", "--generator", "ars"), 1, "are incorrect"),
    ],
)
def test_a_refused_run_leaves_the_folder_alone(cli, flags, status, message):
    done = cli(*RUN, *flags)
    assert done.status == status and message in done.err
    assert not Path("out").exists()


@pytest.mark.slow
def test_a_mismatch_in_simulation_stops_the_run_with_no_bitstream(cli, monkeypatch):
    monkeypatch.setattr("angie_sim.benches.comparison._mismatches", lambda *arguments: 1)
    Path("out").mkdir()
    Path("out/angie_top.bin").write_text("earlier")
    done = cli(*RUN, "--board", "icebreaker", "--count", 1, *SHORT)
    assert done.status == 1 and "failed in simulation" in done.err
    assert not Path("out/angie_top.bin").exists()


def test_build_refuses_bad_seams_and_an_output_that_is_a_file(cli, bank):
    flags = ("--duration", "100us", "--grid", "1us", "--rate", "50kHz", "--min-gap", "15us")
    cli("generate", *flags, "--generator", "angie", "--count", 50, "--seed", 1, "-o", "paper.npz")
    assert "angie-loop" in cli("build", "paper.npz", "--board", "icebreaker", "-o", "out").err
    assert "it is a file" in cli("build", bank, "--board", "icebreaker", "-o", bank).err
