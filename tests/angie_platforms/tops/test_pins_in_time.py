"""Whole top levels under Icarus: board clock in, pulses out, measured in nanoseconds."""

from fractions import Fraction

import numpy as np
import pytest
from amaranth.build import Attrs, PinsN, Resource
from amaranth_boards.arty_a7 import ArtyA7_35Platform

import angie
from angie.link.packets import Decoder, Packet
from angie.link.protocol import IDLE, START, Command, Reply, read_status
from angie_gateware import Design
from angie_platforms import Project
from angie_platforms.boards import BOARDS
from support.board_bench import check_against, pin_pulses, received, scaled, sent
from support.link import packed

pytestmark = pytest.mark.slow

NS = Fraction(1, 10**9)
LOCK_NS = 45_000  # of the PLL model


def bank_on(grid, count=20, **shape):
    return angie.generate(scaled(grid, **shape), count, seed=1)


def simulated(project, folder, microseconds, stimulus=""):
    return pin_pulses(project, project.files()["angie_top.v"], folder, microseconds, stimulus)


@pytest.mark.parametrize(
    ("board", "grid", "lanes", "width_steps"),
    [
        ("ice40-hx8k-evn", "500/201 ns", 2, 3),
        ("ulx3s-85f", "1.6ns", 4, 1),
        ("ice40-hx8k-evn", "40ns", 1, 3),
        ("cmod-a7-35", "25ns", 1, 1),
    ],
)
def test_pulses_through_the_pll_and_the_serialiser(tmp_path, board, grid, lanes, width_steps):
    bank = bank_on(grid, 3, grid_points=301, period=7)
    step = bank.spec.grid
    project = Project(bank, board, pulse_width=width_steps * step)
    assert project.layout.clocking.lanes == lanes and project.layout.clocking.pll
    pulses = simulated(project, tmp_path, 80 + int(5 * 301 * step * 10**6))
    assert pulses["frame"][0, 0] > LOCK_NS + 15_000
    check_against(bank, pulses, width_steps * step, frames=4)


def test_gaps_shorter_than_a_clock_reach_the_pin(tmp_path):
    bank = bank_on("1.25ns", 4, grid_points=99, period=3, min_steps=2)
    project = Project(bank, "arty-a7-35")
    pulses = simulated(project, tmp_path, 70)
    assert project.layout.clocking.lanes == 8 and pulses["frame"][0, 0] > LOCK_NS + 15_000
    check_against(bank, pulses, bank.spec.grid, frames=9)
    with pytest.raises(AssertionError):
        check_against(angie.generate(bank.spec, 4, seed=2), pulses, bank.spec.grid, frames=9)


def test_an_inverted_pin_of_a_users_class_is_inverted_before_the_serialiser(tmp_path):
    class Inverted(ArtyA7_35Platform):
        resources = (
            *ArtyA7_35Platform.resources,
            Resource("angie_strobe", 0, PinsN("U12", dir="o"), Attrs(IOSTANDARD="LVCMOS25")),
        )

    project = Project(bank_on("1.25ns", 2, grid_points=100), Inverted, pulse_width="2.5ns")
    assert project.pins["strobe"] == "U12" and "LVCMOS25" in project.files()["angie_top.xdc"]
    highs = simulated(project, tmp_path, 70)["strobe"]
    assert len(highs) > 20
    np.testing.assert_allclose(highs[1:, 0] - highs[:-1, 1], 2.5, rtol=1e-3)


def test_the_on_chip_generator_on_a_board_matches_its_twin(tmp_path):
    design = Design(scaled("10ns"), seed=7)
    project = Project(design, "ulx3s-85f")
    pulses = simulated(project, tmp_path, 120)
    check_against(angie.generate(design.spec, 3, "angie-int", seed=7), pulses, 10 * NS, frames=3)
    assert len(pulses["fault"]) == 0
    assert "variance 0.3, seed 7" in project.files()["angie_top.txt"]


def test_the_trigger_pin_starts_frames_and_an_early_edge_raises_fault(tmp_path):
    bank = bank_on("1us", 2, grid_points=50)
    project = Project(Design(bank.spec, bank, triggered=True), "icebreaker")
    edge = "trigger = 0; #1000 trigger = 1;"
    pulses = simulated(project, tmp_path, 250, f"#50_000 {edge} #99_000 {edge} #10_000 {edge}")
    starts = pulses["frame"][:, 0]
    np.testing.assert_allclose(starts, [51_500, 151_500], atol=200)
    due = starts[:, None] + (bank.points - 1) * 1000.0
    np.testing.assert_allclose(pulses["strobe"][:, 0], due.ravel(), atol=0.01)
    assert 162_000 < pulses["fault"][0, 0] < 163_000 and pulses["fault"][0, 1] == np.inf


def test_the_enable_pin_stops_and_restarts(tmp_path):
    bank = bank_on("1us", 2, grid_points=50)
    project = Project(bank, "icebreaker", pins={"enable": "pmod_2:1"})
    pulses = simulated(project, tmp_path, 250, "#60_000 enable = 0; #60_000 enable = 1;")
    rises = pulses["strobe"][:, 0]
    assert (rises < 60_000).any() and not ((rises > 61_000) & (rises < 120_000)).any()
    later = {role: times[times[:, 0] > 120_000] for role, times in pulses.items()}
    check_against(bank, later, Fraction(1, 12_000_000), frames=2)


def test_the_reset_button_restarts_a_design_on_the_pll(tmp_path):
    bank = bank_on("25ns", 3, grid_points=100)
    pulses = simulated(
        Project(bank, "arty-a7-35"), tmp_path, 135, "#80_000 rst = 0; #9000 rst = 1;"
    )
    rises = pulses["strobe"][:, 0]
    assert (rises < 80_000).any() and not ((rises > 80_200) & (rises < 89_000)).any()
    later = {role: times[times[:, 0] > 89_000] for role, times in pulses.items()}
    check_against(bank, later, 25 * NS, frames=3)


def stopped(project):
    """Verilog that stops the board's clock for 5 µs."""
    clock = project.board.platform.default_clk
    return f"force {clock} = 0; #5000 release {clock};"


@pytest.mark.parametrize(("board", "grid"), [("arty-z7-20", "2ns"), ("ulx3s-85f", "5ns")])
def test_a_design_whose_pll_loses_lock_restarts_from_its_first_pattern(tmp_path, board, grid):
    bank = bank_on(grid, 3, grid_points=120)
    project = Project(bank, board, lanes=BOARDS[board].lanes, pulse_width=bank.spec.grid)
    pulses = simulated(project, tmp_path, 112, f"#70_000 {stopped(project)}")
    assert (pulses["strobe"][:, 0] < 70_000).any()
    # Until it has locked and settled, only a pulse that had left the logic may come.
    assert np.diff(np.searchsorted(pulses["strobe"][:, 0], [70_500, 98_000])) <= 1
    later = {role: times[times[:, 0] > 98_000] for role, times in pulses.items()}
    check_against(bank, later, bank.spec.grid, frames=3)
    assert "OBUFT" not in project.files()["angie_top.v"]


def test_a_capture_design_tells_a_lost_lock_from_power_up_and_from_the_button(tmp_path):
    project = Project(Design(scaled("1us", 40)), "arty-a7-35", adc="ad7476a", clocks_per_step=12)
    ask, start = (
        sent(Packet(*packet).encode())
        for packet in ((Command.STATUS, 1), (Command.START, 2, START.pack(9, 1)))
    )
    button = "#70_000 rst = 0; #1000 rst = 1;"
    story = f"{button} #25_000 {ask} #110_000 {stopped(project)} #35_000 {ask} #40_000 {start}"
    replies = Decoder().feed(received(simulated(project, tmp_path, 560, story)["tx"]))
    statuses = [read_status(reply.payload, IDLE)[1] for reply in replies[:3]]
    assert [status.lock_lost for status in statuses] == [False, True, False]


@pytest.mark.parametrize(
    ("board", "adc", "code"), [("icebreaker", "ad7476a", 0xFFF), ("arty-a7-35", "xadc", 0xABC)]
)
def test_a_capture_goes_from_the_uart_pins_to_the_converter_and_back(tmp_path, board, adc, code):
    spec = scaled("1us", 40)
    start = Packet(Command.START, 1, START.pack(9, spec.samples)).encode()
    project = Project(Design(spec), board, adc=adc)
    pulses = simulated(project, tmp_path, 380, f"vaux_n = 0; #40_000; {sent(start)}")

    points = angie.generate(spec, 1, "angie-int", seed=9).points[0]
    strobes = pulses["strobe"][:, 0]
    np.testing.assert_allclose(strobes - pulses["frame"][0, 0], (points - 1) * 1000.0, atol=0.01)
    replies = Decoder().feed(received(pulses["tx"]))
    (samples,) = (reply.payload[4:] for reply in replies if reply.kind == Reply.SAMPLES)
    assert samples == packed([code] * spec.samples, 12)
    if adc == "ad7476a":
        dummy, *sampled = pulses["start"][:-1, 1]
        np.testing.assert_allclose(sampled, strobes, atol=0.01)
        assert (pulses["sclk"][:-1, 1] > dummy).sum() == 16 * (1 + spec.samples)


@pytest.mark.parametrize(
    ("board", "grid"),
    [("ulx3s-85f", "4ns"), ("arty-a7-35", "1.25ns"), ("ice40-hx8k-evn", "25/3ns")],
)
def test_the_converter_is_started_a_fixed_time_after_the_trigger_to_a_step(tmp_path, board, grid):
    spec = angie.Spec("6us", grid, "333kHz", "2us")
    step, edges = float(spec.grid / NS), 152_000.3 + 7_001.7 * np.arange(6)
    start = Packet(Command.START, 1, START.pack(9, 0)).encode()
    pulsed = " ".join(f"#({edge} - $realtime) trigger = 1; #200 trigger = 0;" for edge in edges)
    project = Project(Design(spec, triggered=True), board, adc="ad7476a")
    assert project.layout.clocking.lanes == project.board.lanes
    pulses = simulated(project, tmp_path, 194, f"trigger = 0; #80_000; {sent(start)} {pulsed}")

    points = angie.generate(spec, 6, "angie-int", seed=9).points
    (*_, dummy), sampled = np.split(pulses["start"][:-1, 1], [-points.size])
    assert 60_000 < dummy < 90_000
    from_frame = sampled.reshape(6, -1) - pulses["frame"][:, :1] - points * step
    assert np.ptp(from_frame) < 0.01
    from_edge = sampled.reshape(6, -1) - edges[:, None] - points * step
    assert np.ptp(from_edge) < step
    # The stated delay leaves out what the two serialisers add.
    clocks_more = (from_edge.mean() * NS - project.layout.plays.trigger_delay) / spec.grid
    assert 0 < clocks_more / project.board.lanes < 3
