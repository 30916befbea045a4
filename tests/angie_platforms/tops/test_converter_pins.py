# amaranth: UnusedElaboratable=no
"""The converter's side of a board: its analogue pins, and the timing of its serial pins."""

import json
import re
import subprocess

import pytest

from angie import CheckError, InputError, Spec
from angie.converters import XADC
from angie_platforms import Project
from angie_platforms.boards import inputs
from angie_platforms.boards.table import BOARDS
from angie_platforms.build import pads, routing
from angie_platforms.build.tools import workspace
from angie_platforms.tops import sources
from support import EXPERIMENT_1
from support.vendor_tools import FakeTools, vivado_calls


def test_the_table_agrees_with_amaranth_boards_on_every_pair():
    for board in BOARDS.values():
        platform = board.platform and board.platform()
        if platform and ("xadc", 0) in platform.connectors:
            for name, package in platform.connectors["xadc", 0].mapping.items():
                if not name.startswith("vaux"):
                    continue
                channel = int(name[4:-2])
                pair = inputs.find(board, platform, XADC, channel).pair
                swapped = board.name.startswith("arty-a7") and channel in (12, 13, 14)
                assert pair[name.endswith("n") ^ swapped] == package


@pytest.mark.slow
def test_vivado_is_told_the_pads_limits_and_checks_their_registers(tmp_path, monkeypatch):
    project = Project(Spec("1ms", "500ns", "100kHz", "5us"), "arty-a7-35", adc="ad7476a")
    assert "500 kHz" in project.notes[0]
    project.write(tmp_path)
    FakeTools(tmp_path / "bin", monkeypatch).vivado()
    subprocess.run(["sh", "build_angie_top.sh"], cwd=tmp_path, check=True)
    calls = vivado_calls(tmp_path)

    def allowed(role, kind):
        port = f"angie_{role}_0__io"
        assert ["set_property", "IOB", "TRUE", port] in calls
        ((*_, clock, outside, _),) = (c for c in calls if c[0] == kind and port in c)
        ((*_, whole),) = (c for c in calls if c[0] == "set_max_delay" and port in c)
        assert clock == "clk100_0__io"
        return float(whole) - float(outside)

    # SCLK's period is 60 ns, of which the converter takes 40 and the wires 2.
    out, back = allowed("sclk", "set_output_delay"), allowed("data", "set_input_delay")
    assert out + back == 18 and allowed("start", "set_output_delay") == out > back > 0
    # The script looks for the registers by these names.
    verilog = project.files()["angie_top.v"]
    for name, register in ("start", "o_ff0"), ("sclk", "o_ff0"), ("data", "i_ff0"):
        pad = re.search(rf"(?s)module \\angie_top.pad_{name} .*?endmodule", verilog)[0]
        assert re.search(rf'IOB = "TRUE" \*\)\s*FDCE\s+{register} ', pad)

    with workspace(project.files()) as space:
        assert "18.0 ns" in routing.make_bitstream(space, project.board, project.layout).pads
        monkeypatch.setenv("STRAYS", "pad_sclk/o_ff0")
        with pytest.raises(CheckError, match="pad_sclk/o_ff0 are not in the I/O cells"):
            routing.make_bitstream(space, project.board, project.layout)
        assert not (space.folder / "angie_top.bit").exists()


@pytest.fixture
def unelaborated(monkeypatch):
    """Projects make their choices, but no files."""
    monkeypatch.setattr(sources, "board_sources", lambda *arguments: {})
    monkeypatch.setattr("angie_platforms.tops.pad_constraints.constrained", lambda *arguments: {})
    monkeypatch.setattr("angie_platforms.tops.capture.CaptureTop", lambda *arguments: None)


@pytest.mark.parametrize(
    ("board", "pins", "depth"),
    [("icebreaker", "38 34 36 32", 512), ("arty-a7-35", "B11 A11 B18 A18", 2048)],
)
def test_channels_take_a_pmod_ad1s_pins_and_leave_room_for_patterns(
    unelaborated, board, pins, depth
):
    project = Project(EXPERIMENT_1, board, adc="ads8860", channels=4)
    assert [project.pins[role] for role in ("data", "data1", "data2", "data3")] == pins.split()
    assert (project.layout.plays.fifo_depth, project.layout.plays.patterns) == (depth, 40)


BUS = ",".join(f"pmod_{port}:{pin}" for port in (2, 3) for pin in (1, 2, 3, 4, 7, 8))


@pytest.mark.parametrize(
    ("choices", "words"),
    [
        ({"channels": 2}, "`channels`.*add `adc`"),
        ({"adc": "ad7476a", "channels": 5}, "give `pins` data4=PIN"),
        ({"adc": "ad7476a", "channels": 2, "pins": {"data": BUS}}, "lists 12 pins.*2 data lines"),
        ({"adc": "ad7476a", "channels": 2, "pins": {"data0": "pmod_0:3"}}, "carries data"),
        ({"adc": "ad7822"}, "start=PIN, `pins` rd=PIN and `pins` data=PIN,PIN,… with 8 pins"),
        ({"adc": "ad9226", "lanes": 8}, "leave out `lanes`"),
    ],
)
def test_pins_that_do_not_suit_the_converter_are_refused(unelaborated, choices, words):
    with pytest.raises(InputError, match=words):
        Project(EXPERIMENT_1, "arty-a7-35", **choices)


def test_each_pin_of_a_parallel_converter_is_placed_and_timed():
    project = Project(EXPERIMENT_1, "arty-a7-35", adc="ad9226", pins={"start": "G13", "data": BUS})
    assert (project.pins["data"], project.pins["data11"]) == ("U12", "D2")
    xdc = project.layout.files["angie_top.xdc"]
    # Its clock is 25 MHz, whose 40 ns leave 31 beside the access time and the wires.
    outside = re.findall(r'set_(\w+)_delay -clock \S+ (\S+) .*"angie_(\w+)_0__io"', xdc)
    data = [("input", "32.250", f"data{bit or ''}") for bit in range(12)]
    assert outside == [("output", "16.750", "start"), *data]


def test_ise_is_told_the_pads_limits():
    pins = {"rx": "dio_0:3", "tx": "dio_0:4"}
    ucf = Project(EXPERIMENT_1, "mercury", adc="ads8860", pins=pins).layout.files["angie_top.ucf"]
    offsets = re.findall(
        r'NET "angie_(\w+)_0__io" OFFSET = (\w+) (\S+) ns (\w+) "clk50_0__io";', ucf
    )
    ways = [(role, way, when) for role, way, _, when in offsets]
    assert ways == [("start", "OUT", "AFTER"), ("sclk", "OUT", "AFTER"), ("data", "IN", "BEFORE")]
    assert float(offsets[1][2]) + float(offsets[2][2]) == pytest.approx(40 - 13.4 - 2)


def routed(modes, sclk_clock_ps):
    """What nextpnr writes of three iCE40 pads with these PIN_TYPEs."""
    ports, cells, sdf = {}, {}, ""
    for bit, (role, mode) in enumerate(zip(("start", "data", "sclk"), modes.split(), strict=True)):
        way = "input" if role == "data" else "output"
        ports[f"angie_{role}_0__io"] = {"direction": "inout", "bits": [bit]}
        connections = {"PACKAGE_PIN": [bit]}
        cells[role] = {
            "type": "SB_IO",
            "parameters": {"PIN_TYPE": mode},
            "connections": connections,
        }
        ps = sclk_clock_ps if role == "sclk" else 900
        sdf += f"(INTERCONNECT \\$gbuf/OUT {role}/{way.upper()}_CLK (1:2:{ps}) (1:2:{ps}))\n"
    design = {"modules": {"top": {"ports": ports, "cells": cells}}}
    return workspace({"angie_top.pnr.json": json.dumps(design), "angie_top.sdf": sdf})


def test_a_routed_pad_that_is_slow_or_has_no_register_fails(unelaborated):
    project = Project(EXPERIMENT_1, "icebreaker", adc="ad7476a", clocks_per_step=33)

    def check(*result):
        with routed(*result) as space:
            return pads.check_routed(space, project.board, project.layout)

    assert "18.5 ns out and back, of 18.6 ns" in check("110101 000000 110101", 10_700)
    with pytest.raises(CheckError, match=r"take 18\.7 ns out and back.* leaves 18\.6 ns"):
        check("110101 000000 110101", 10_900)
    with pytest.raises(CheckError, match="for start, data are not in the I/O cells"):
        check("101001 000001 110101", 900)
