"""The boards against their makers' constraint files and manuals, and the FPGAs' data sheets."""

import re

import pytest
from amaranth_boards.cmod_a7 import CmodA7_35Platform
from amaranth_boards.ulx3s import ULX3S_45F_Platform

import angie
from angie_platforms import Project
from angie_platforms.boards import BOARDS
from angie_platforms.boards.pins import assign
from support.board_bench import pin_pulses, scaled

ROLES = ("strobe", "frame", "trigger", "fault", "start", "data", "sclk", "rx", "tx")
# The clock's pin and MHz, the active-low reset, block RAMs, and a pin for each of ROLES.
MANUALS = {
    "arty-a7-35": ("E3", 100, "C2", 100, "E15 D15 J17 K15 G13 B11 D12 A9 D10"),
    "arty-a7-100": ("E3", 100, "C2", 270, "E15 D15 J17 K15 G13 B11 D12 A9 D10"),
    "arty-s7-50": ("R2", 100, "C18", 150, "P17 R18 P14 N15 L17 L18 N14 V12 R12"),
    "arty-z7-20": ("H16", 125, None, 280, "W14 T11 V16 V12 Y18 Y19 Y17"),
    "nexys-4-ddr": ("E3", 100, "C12", 270, "D14 G16 E16 G13 C17 D18 G17 C4 D4"),
    "cmod-a7-15": ("L17", 12, None, 50, "M3 L3 A16 K3 G17 G19 L18 J17 J18"),
    "cmod-a7-35": ("L17", 12, None, 100, "M3 L3 A16 K3 G17 G19 L18 J17 J18"),
    "mercury": ("P43", 50, None, 16, "P20 P32 P33 P34 P35 P36 P37"),
    "icebreaker": ("35", 12, None, 30, "4 2 47 45 43 38 31 6 9"),
    "ice40-hx8k-evn": ("J3", 12, None, 32, "N16 M16 K15 K14 H16 G16 F16 B10 B12"),
    "ulx3s-12f": ("G2", 25, None, 32, "H18 F17 D18 C18 B9 A9 B11 M1 L4"),
    "ulx3s-85f": ("G2", 25, None, 208, "H18 F17 D18 C18 B9 A9 B11 M1 L4"),
    "tang-nano-9k": ("52", 27, None, 26, "25 26 27 28 28 29 30 18 17"),
}


def project(board, grid="1us", min_steps=5, **choices):
    return Project(angie.generate(scaled(grid, 40, 10, min_steps), 1, seed=1), board, **choices)


@pytest.mark.parametrize("name", MANUALS)
def test_the_clock_the_reset_and_the_pins_are_the_manuals(name):
    board, (clock, mhz, reset, block_rams, pins) = BOARDS[name], MANUALS[name]
    platform = board.platform()
    assert platform.lookup(platform.default_clk).ios[0].names == [clock]
    assert (board.clock_hz, board.block_rams) == (mhz * 10**6, block_rams)
    button = platform.default_rst and platform.lookup(platform.default_rst).ios[0]
    assert (button and (button.names, button.invert)) == (reset and ([reset], True))
    for role, pin in zip(ROLES, pins.split(), strict=False):
        assert assign(board, board.platform(), [role], {})[role].package == pin


def test_the_arty_z7s_clock_is_warned_of_and_watched_by_the_mmcm():
    built = project("arty-z7-20")
    assert ["Ethernet cable" in note for note in built.notes] == [True]
    assert str(built.layout.clocking) == "125 MHz from the PLL, 125 clocks a step"


@pytest.mark.parametrize("board", ["arty-a7-35", "arty-s7-50", "nexys-4-ddr", CmodA7_35Platform])
def test_vivado_is_told_the_voltage_of_the_configuration_bank(board):
    lines = [line.strip() for line in project(board).layout.files["angie_top.xdc"].splitlines()]
    assert lines.count("set_property CFGBVS VCCO [current_design]") == 1
    assert lines.count("set_property CONFIG_VOLTAGE 3.3 [current_design]") == 1
    if board == "arty-s7-50":  # its clock is in the DDR3 bank
        assert "set_property INTERNAL_VREF 0.675 [get_iobanks 34]" in lines
        assert any("SSTL135" in line and "clk100" in line for line in lines)


@pytest.mark.slow
def test_the_ulx3s_holds_wifi_gpio0_high_on_both_revisions(tmp_path):
    made = project(ULX3S_45F_Platform, "20ns")
    files = made.files()
    ports = {pin: port for port, pin in re.findall(r'"(\w+)" SITE "(\w+)"', files["angie_top.lpf"])}
    pulses = pin_pulses(made, files["angie_top.v"], tmp_path, 2)
    for pin in ("L2", "F1"):
        assert pulses[ports[pin].removesuffix("_0__io")].tolist() == [[0, float("inf")]]


def test_mercury_deselects_its_sram():
    assert re.search(r'"held_high_p3\w+" LOC=P3;', project("mercury").layout.files["angie_top.ucf"])


@pytest.mark.slow
@pytest.mark.parametrize(
    ("board", "grid", "choices", "warnings"),
    [
        ("ulx3s-85f", "1.6ns", {}, ["625 Mb/s, beyond its rating of 624", "high for only 3.2 ns"]),
        ("ulx3s-85f", "2ns", {}, []),
        ("ulx3s-85f", "2ns", {"pulse_width": "8ns"}, ["low for only 2 ns.* 150 MHz.* to 4 ns$"]),
        ("ulx3s-85f", "2ns", {"min_steps": 3}, ["raise `min_gap` to 4 steps"]),
        ("ulx3s-85f", "1.6ns", {"pins": {"strobe": "none", "frame": "none"}}, []),
        ("ulx3s-85f", "1us", {"pins": {"frame": "gpio_0:12+"}}, ["frame .* the board's ESP32"]),
        ("ice40-hx8k-evn", "125/51ns", {"pulse_width": "2ns"}, ["clock gives"]),
        ("ice40-hx8k-evn", "125/66ns", {"min_steps": 2}, ["250 MHz"]),
        ("tang-nano-9k", "1/810us", {}, ["810 Mb/s, beyond its rating of 800", "150 MHz"]),
        ("arty-a7-35", "1.25ns", {}, ["gives no rating"]),
        ("cmod-a7-35", "10ns", {"lanes": 1}, ["series resistors, is rated to 25 MHz"]),
        ("cmod-a7-35", "10ns", {"lanes": 1, "pulse_width": "20ns"}, []),
        ("cmod-a7-35", "10ns", {"lanes": 1, "pins": {"strobe": "G17", "frame": "none"}}, []),
    ],
)
def test_a_pad_beyond_its_rating_gets_a_warning(board, grid, choices, warnings):
    notes = project(board, grid, **choices).notes
    assert len(notes) == len(warnings), notes
    assert all(re.search(warning, note) for warning, note in zip(warnings, notes, strict=True))


def test_a_faster_speed_grade_has_a_higher_rating():
    class Faster(ULX3S_45F_Platform):
        speed = "8"

    assert not any("Mb/s" in note for note in project(Faster, "1.6ns").notes)
