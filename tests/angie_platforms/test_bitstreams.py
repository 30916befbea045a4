"""Real builds with Yosys and nextpnr."""

import os
import re

import pytest

import angie
from angie import CheckError, SetupError
from angie_gateware import Design
from angie_platforms import Project, patterns_that_fit
from support import EXPERIMENT_1
from support.board_bench import scaled

# What each family's configuration logic looks for at the start of a bitstream.
SYNC_WORDS = {".bin": b"\x7e\xaa\x99\x7e", ".bit": b"\xff\xff\xbd\xb3"}


def built(project, folder):
    environment = dict(os.environ)
    report = project.build(folder)
    assert SYNC_WORDS[report.bitstream.suffix] in report.bitstream.read_bytes()[:200]
    assert report.fmax_mhz >= report.clock_mhz
    assert os.environ == environment
    return report


@pytest.mark.parametrize(
    ("board", "grid", "lanes", "mhz"),
    [
        ("ice40-hx8k-evn", "1000/201 ns", 1, 201),
        ("ice40-hx8k-evn", "500/201 ns", 2, 201),
        ("ulx3s-85f", "1.6ns", 4, 156.25),
    ],
)
def test_experiment_1_routes_at_the_promised_steps(tmp_path, board, grid, lanes, mhz):
    bank = angie.generate(scaled(grid), 20, seed=1, balance=True)
    report = built(Project(bank, board, lanes=lanes), tmp_path)
    assert report.clock_mhz == mhz and report.block_rams > 0
    # nextpnr works the clock out for itself from the PLL's dividers.
    log = (tmp_path / "angie_top_reports/angie_top.tim").read_text()
    derived = re.findall(r"Derived frequency constraint of ([\d.]+) MHz", log)
    assert float(derived[-1]) == pytest.approx(mhz, rel=1e-3)


def test_the_on_chip_generator_routes_at_100_mhz_on_ecp5(tmp_path):
    report = built(Project(Design(scaled("10ns"), seed=1), "ulx3s-85f"), tmp_path)
    assert report.clock_mhz == 100 and report.luts < 1000


@pytest.mark.parametrize("board", ["icebreaker", "ulx3s-85f"])
def test_the_capture_design_reaches_a_bitstream(tmp_path, board):
    project = Project(EXPERIMENT_1, board, adc="ad7476a")
    assert list(project.pins) == ["rx", "tx", "start", "data", "sclk", "strobe", "frame"]
    assert built(project, tmp_path).block_rams > 1


def test_the_count_that_fits_does_fit(tmp_path):
    many = angie.generate(EXPERIMENT_1, 300, seed=1)
    fits = patterns_that_fit(many, "icebreaker")
    bank = angie.Bank(EXPERIMENT_1, many.points[:fits])
    report = built(Project(Design(bank.spec, bank, triggered=True), "icebreaker"), tmp_path)
    assert report.block_rams == 30


def test_missed_timing_fails_and_retires_the_earlier_bitstream(tmp_path):
    folder = tmp_path / "a b" / '100% "µ" $HOME'
    good = built(Project(angie.generate(scaled("40ns", 100), 2, seed=1), "icebreaker"), folder)
    earlier = good.bitstream.read_bytes()
    too_fast = Project(angie.generate(scaled("125/33 ns", 100), 2, seed=1), "icebreaker", lanes=1)
    with pytest.raises(CheckError, match=r"clock is 264 MHz .* routes at [\d.]+ MHz at best"):
        too_fast.build(folder)
    assert not [*folder.rglob("*.bin"), *folder.rglob("*.asc")]
    assert (folder / "angie_top.bin.old").read_bytes() == earlier


def test_an_interrupted_build_leaves_no_bitstream(tmp_path):
    def interrupt(title):
        if title.startswith("synthesising"):
            raise KeyboardInterrupt

    (tmp_path / "angie_top.bin").write_text("earlier")
    with pytest.raises(KeyboardInterrupt):
        Project(angie.generate(EXPERIMENT_1, 1, seed=1), "icebreaker").build(
            tmp_path, progress=interrupt
        )
    assert not (tmp_path / "angie_top.bin").exists()


def test_a_tools_own_error_reaches_the_user(tmp_path):
    bank = angie.generate(scaled("1.6ns", 100), 1, seed=1)
    with pytest.raises(SetupError, match=r"left and right IO.*The logs are in"):
        Project(bank, "ulx3s-12f", pins={"strobe": "gpio_0:0+"}).build(tmp_path)


@pytest.mark.parametrize("board", ["mercury", "virtex-6"])
def test_the_older_xilinx_families_synthesise_with_the_rom_in_block_ram(tmp_path, board):
    report = Project(angie.generate(EXPERIMENT_1, 20, seed=1), board).build(tmp_path)
    assert report.block_rams == 1 and report.luts > 20 and report.flip_flops > 20
    assert report.bitstream is None and (report.command is None) == (board == "virtex-6")


def test_the_capture_design_synthesises_with_the_xadc(tmp_path):
    assert Project(EXPERIMENT_1, "arty-a7-35", adc="xadc").build(tmp_path).luts > 500
    assert "XADC #" in (tmp_path / "angie_top_reports/angie_top_netlist.v").read_text()
