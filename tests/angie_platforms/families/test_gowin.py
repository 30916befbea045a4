# amaranth: UnusedElaboratable=no
"""The Tang Nano 9K: its top level in simulation, and its bitstream read back."""

import re
import sys
from fractions import Fraction
from importlib.resources import files
from itertools import combinations
from pathlib import Path

import numpy as np
import pytest
from amaranth_boards.tang_nano_9k import TangNano9kPlatform
from apycula.bslib import read_bitstream
from apycula.chipdb import load_chipdb

import angie
import support
from angie_gateware import Design
from angie_gateware.driver.rom import Rom
from angie_platforms import Project
from angie_platforms.boards import BOARDS
from angie_platforms.build.tools import workspace
from angie_platforms.families.gowin import GOWIN
from support import board_bench
from support.board_bench import check_against, pin_pulses, scaled

MHZ = 10**6


def test_every_pll_setting_is_within_the_data_sheets_ranges():
    settings = list(GOWIN.fast_clock.pll.settings(Fraction(27 * MHZ)))
    output_dividers = (2, 4, 8, 16, 32, 48, 64, 80, 96, 112, 128)
    assert {
        (s.divide, Fraction(s.multiply, s.output_divide), s.output_divide) for s in settings
    } == {
        (idiv, fbdiv, odiv)
        for idiv in range(1, 10)  # the detector needs 3 MHz
        for fbdiv in range(1, 65)
        for odiv in output_dividers
        if 400 * idiv <= 27 * fbdiv * odiv <= 1200 * idiv and 4 * idiv <= 27 * fbdiv <= 600 * idiv
    }


@pytest.mark.slow
@pytest.mark.parametrize(("grid", "lanes"), [("1/270us", 4), ("100ns", 1)])
def test_pulses_through_the_pll_and_the_serialiser(tmp_path, monkeypatch, grid, lanes):
    models = Path(support.__file__).with_name("gowin_primitives.v")
    monkeypatch.setitem(board_bench.LIBRARIES, "Gowin", models)
    bank = angie.generate(scaled(grid, 91, 7), 3, seed=1)
    project = Project(bank, "tang-nano-9k", pulse_width=2 * bank.spec.grid)
    assert project.layout.clocking.lanes == lanes and project.layout.clocking.pll
    pulses = pin_pulses(project, project.files()["angie_top.v"], tmp_path, 60 + 60 // lanes)
    check_against(bank, pulses, 2 * bank.spec.grid, frames=4)


@pytest.mark.slow
def test_the_bitstream_holds_the_pins_the_pll_and_every_word_of_the_rom(tmp_path):
    bank = angie.generate(scaled("1/270us"), 20, seed=1)
    # The class of amaranth-boards names a tool that is gone, and is completed as the built-in is.
    bitstream = Project(bank, TangNano9kPlatform).build(tmp_path).bitstream
    assert bitstream == tmp_path / "angie_top.fs"
    assert "=nextpnr-himbaechel}" in (tmp_path / "build_angie_top.sh").read_text()

    unpack = [sys.executable, "-c", "from apycula.gowin_unpack import main; main()"]
    with workspace({}) as space:
        space.run("", "unpack", [*unpack, "-dGW1N-9C", "-otop.v", "-stop.cst", bitstream])
        verilog, places = space.read("top.v"), space.read("top.cst")
    # Pins 25 and 26 of the QN88P package are IOB8A and IOB8B, and pin 52 is IOR17A.
    assert sorted(re.findall(r'_I?OBUF_." (\w+);', places)) == ["IOB8A", "IOB8B"]
    assert re.search(r'_IBUF_." IOR17A;', places) and verilog.count("\nOSER4 ") == 2
    pll = {name: int(value) for name, value in re.findall(r"\.(\w+DIV)_SEL = (\d+);", verilog)}
    assert 27 * (pll["FBDIV"] + 1) == 135 * (pll["IDIV"] + 1) and 400 <= 135 * pll["ODIV"] <= 1200

    words = Rom(bank, clocks_per_step=1, lanes=4, triggered=False).table_words
    (block,) = _block_rams(bitstream)
    assert block[: len(words)] == words


def triggered_capture(**pins):
    spec = angie.Spec("1ms", "1/216us", "100kHz", "5us")
    design = Design(spec, angie.generate(spec, 1, seed=1), triggered=True)
    return Project(design, "tang-nano-9k", adc="ad7476a", pins=pins)


@pytest.mark.slow
def test_the_triggers_deserialiser_has_a_pair_of_pins_to_itself():
    # nextpnr cannot place an IDES4 if the other pin of its I/O block is in use.
    pinout = load_chipdb(files("apycula") / "GW1N-9C.msgpack.xz").pinout["GW1NR-9C"]["QFN88P"]
    block = {pin: name[:-1] for pin, (name, _) in pinout.items()}
    pins = triggered_capture().pins
    used, trigger = pins.values(), pins["trigger"]
    assert [pin for pin in [*used, "52"] if block[pin] == block[trigger]] == [trigger]

    # The header pins at 3.3 V, and the clock's.
    headers = [*range(25, 43), 48, 49, *range(51, 58), 63, *range(68, 78)]
    pairs = {f"{a} {b}" for a, b in combinations(map(str, headers), 2) if block[a] == block[b]}
    assert set(BOARDS["tang-nano-9k"].pin_rules.pairs) == pairs


@pytest.mark.parametrize(
    ("pins", "words"),
    [
        ({"trigger": "27"}, "pin 28 unused, and that carries start"),
        ({"frame": "32"}, "pin 32 unused, and that carries frame"),
        ({"trigger": "51"}, "pin 52 unused, and that carries the board's clock"),
    ],
)
def test_a_trigger_beside_a_used_pin_is_refused_before_any_tool_runs(pins, words):
    with pytest.raises(angie.InputError, match=words):
        triggered_capture(**pins)


def _block_rams(bitstream):
    """The 2,048 words of 9 bits of each block that holds any, from the frames after the logic's."""
    chip = load_chipdb(files("apycula") / "GW1N-9C.msgpack.xz")
    frames = np.array(read_bitstream(bitstream)[0])[chip.height :]
    columns = np.cumsum([0] + [chip[0, column].width for column in range(chip.cols)])
    place = chip.rev_logicinfo("BSRAM_INIT")
    pair, bit = np.mgrid[:1024, :18]
    row = 255 - np.array([0, 128, 64, 192])[pair % 4] - pair // 4 % 64
    column = np.array([place[line][0] - 1 for line in range(72)])[4 * bit + pair // 256]
    for number, tile_row in enumerate(sorted(chip.simplio_rows)):
        for tile in range(chip.cols):
            if "BSRAM" in chip[tile_row, tile].bels:
                bits = frames[256 * number + row, columns[tile] + column]
                if bits.any():
                    yield (bits.reshape(-1, 9) @ (1 << np.arange(9))).tolist()
