"""Real builds with Yosys and nextpnr. IceStorm turns the iCE40 bitstreams back into Verilog."""

import os
import re

import numpy as np
import pytest
from amaranth.build import Pins, Resource
from amaranth_boards.icestick import ICEStickPlatform

import angie
from angie import CheckError, SetupError
from angie.link.packets import Decoder, Packet
from angie.link.protocol import START, Command, Reply
from angie_gateware import Design
from angie_platforms import Project, patterns_that_fit
from support import EXPERIMENT_1
from support.board_bench import check_against, pin_pulses, received, scaled, sent, unpacked
from support.link import packed

pytestmark = pytest.mark.slow

# What each family's configuration logic looks for at the start of a bitstream.
SYNC_WORDS = {".bin": b"\x7e\xaa\x99\x7e", ".bit": b"\xff\xff\xbd\xb3"}


def built(project, folder):
    environment = dict(os.environ)
    report = project.build(folder)
    assert SYNC_WORDS[report.bitstream.suffix] in report.bitstream.read_bytes()[:200]
    assert report.fmax_mhz >= report.clock_mhz
    assert os.environ == environment
    assert report.verified[-1] == "the logic, proved equal to the design's"
    return report


def pulses_of_the_bitstream(project, report, microseconds, stimulus=""):
    folder = report.bitstream.parent
    chip = unpacked(project, report.bitstream, folder)
    return pin_pulses(project, chip, folder, microseconds, stimulus)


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
    project = Project(bank, board, lanes=lanes)
    report = built(project, tmp_path)
    assert report.clock_mhz == mhz and report.block_rams > 0
    # nextpnr works the clock out for itself from the PLL's dividers.
    log = (tmp_path / "angie_top_reports/angie_top.tim").read_text()
    derived = re.findall(r"Derived frequency constraint of ([\d.]+) MHz", log)
    assert float(derived[-1]) == pytest.approx(mhz, rel=1e-3)
    assert report.verified[:2] == (
        "all 2,000 words of the ROM, read back",
        "all 2,000 strobes of the bank, simulated at the pad",
    )
    if lanes == 2:
        pulses = pulses_of_the_bitstream(project, report, 76)
        check_against(bank, pulses, 2 * bank.spec.grid, frames=3)


def test_a_rom_that_fills_part_of_its_blocks_plays_from_the_bitstream(tmp_path):
    """6 bits by 690 words, of which Yosys 0.71 by itself loses some."""
    spec = angie.Spec("400/12 us", "1/12 us", "690kHz", "7/12 us", "40/12 us")
    bank = angie.generate(spec, 30, seed=11)
    assert np.diff(bank.points[0, :7]).tolist() == [7, 19, 13, 20, 21, 17]
    project = Project(bank, "icebreaker")
    pulses = pulses_of_the_bitstream(project, built(project, tmp_path), 1100)
    check_against(bank, pulses, spec.grid, frames=31)


def test_the_on_chip_generator_plays_from_the_bitstream(tmp_path):
    design = Design(scaled("1/12 us", 300), seed=5)
    project = Project(design, "icebreaker")
    pulses = pulses_of_the_bitstream(project, built(project, tmp_path), 200)
    twin = angie.generate(design.spec, 4, "angie-int", seed=5)
    check_against(twin, pulses, design.spec.grid, frames=4)


def test_the_on_chip_generator_routes_at_100_mhz_on_ecp5(tmp_path):
    report = built(Project(Design(scaled("10ns"), seed=1), "ulx3s-85f"), tmp_path)
    assert report.clock_mhz == 100 and report.luts < 1000


def test_the_capture_design_plays_a_bank_and_reads_two_channels_from_the_bitstream(tmp_path):
    project = Project(EXPERIMENT_1, "icebreaker", adc="ad7476a", channels=2)
    assert list(project.pins) == ["rx", "tx", "start", "data", "data1", "sclk", "strobe", "frame"]
    report = built(project, tmp_path)
    assert "in I/O registers" in report.pad_timing
    assert report.verified[0] == "all 4,001 words of the pattern RAM, written and read back"

    gaps = [3, 5, 17, 6, 9, 5]
    commands = (Command.APPEND, np.array(gaps, "<u2").tobytes()), (Command.START, START.pack(0, 6))
    wire = b"".join(Packet(kind, n, data).encode() for n, (kind, data) in enumerate(commands, 1))
    pulses = pulses_of_the_bitstream(project, report, 440, f"data = 0; #40_000; {sent(wire)}")
    strobes = pulses["strobe"][:, 0]
    np.testing.assert_allclose(np.diff(strobes), 1000 * np.array(gaps[1:]), atol=0.01)
    np.testing.assert_allclose(pulses["start"][-7:-1, 1], strobes, atol=0.01)
    replies = Decoder().feed(received(pulses["tx"]))
    (samples,) = (reply.payload[4:] for reply in replies if reply.kind == Reply.SAMPLES)
    assert samples == packed([0, 0xFFF] * 6, 12)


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
    class Mistyped(ICEStickPlatform):
        resources = (*ICEStickPlatform.resources, Resource("angie_strobe", 0, Pins("999", dir="o")))

    with pytest.raises(SetupError, match=r"pin named '999'.*The logs are in"):
        Project(angie.generate(EXPERIMENT_1, 1, seed=1), Mistyped).build(tmp_path)


def test_a_bare_family_synthesises_with_the_rom_in_block_ram(tmp_path):
    report = Project(angie.generate(EXPERIMENT_1, 20, seed=1), "virtex-6").build(tmp_path)
    assert report.block_rams == 1 and report.luts > 20 and report.flip_flops > 20
    assert (report.bitstream, report.command, report.verified) == (None, None, ())
