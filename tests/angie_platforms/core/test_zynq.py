# amaranth: UnusedElaboratable=no
"""The core with a converter on a Zynq: its script, and the PYNQ example from bank to signal."""

import json
import re
import runpy
import shutil
import subprocess
from pathlib import Path

import pytest
from cocotb_tools.check_results import get_results
from cocotb_tools.runner import get_runner

import angie
from angie_gateware import AxiCore
from angie_platforms.core.folder import packaging
from support import need_tool
from support.pages import ROOT
from support.pynq_bench import TONES
from support.vivado import calls


def written(folder, **options):
    folder = folder / "my core [1]"
    folder.mkdir()
    for name, text in packaging(AxiCore(**options)).items():
        (folder / Path(name).name).write_text(text)
    return folder


def pins_in(said):
    return {port: pin for pin, port in re.findall(r"PACKAGE_PIN (\w+) .*?} {?([\w\[\]]+)", said)}


@pytest.mark.parametrize("products", ["gen", "srcs"])
def test_the_script_adds_a_dma_and_a_pmod_ad1_and_leaves_an_overlay(tmp_path, products):
    folder = written(tmp_path, adc="ad7476a", channels=2)
    assert "stopped: the design misses timing" in calls(folder, WNS="-0.1")
    assert "stopped: Vivado made no bitstream" in calls(folder, PROGRESS="66%")
    assert not list(tmp_path.glob("*/system.*"))
    shutil.rmtree(f"{folder}_vivado")
    said = calls(folder, PRODUCTS=products)
    assert sorted(path.name for path in tmp_path.glob("*/system.*")) == ["system.bit", "system.hwh"]
    for part in (
        "CONFIG.PCW_USE_S_AXI_HP0 1",
        "CONFIG.c_s_axis_s2mm_tdata_width 64",
        "connect_bd_intf_net angie/m_axis dma/S_AXIS_S2MM",
        '"/dma/M_AXI_S2MM" Clk "Auto"} ps7/S_AXI_HP0',
    ):
        assert part in said
    # JA's pins 1 to 4 in Digilent's constraints, where the Pmod has CS, D0, D1 and SCK.
    ours = [pins_in(said)[f"adc_{port}"] for port in ("cs_n", "data[0]", "data[1]", "sclk")]
    assert ours == ["Y18", "Y19", "Y16", "Y17"]
    # SCLK's 60 ns, less 40 for the converter and 2 for the wires.
    assert sum({float(ns) for ns in re.findall(r"set_max_delay .* (\S+)", said)}) == 18


@pytest.mark.parametrize(
    ("options", "pins", "part"),
    [
        ({"adc": "ad9226", "channels": 2, "clock": "50MHz"}, 25, "adc_clock/clk_out adc_clk"),
        ({"adc": "ad9226"}, 13, "angie/adc_clk adc_clk"),
        ({"adc": "ad7822"}, 10, "angie/adc_rd_n adc_rd_n"),
        ({"adc": "xadc"}, 0, "angie/adc_drdy xadc/adc_drdy"),
        ({"adc": "ad9226", "channels": 3}, 0, "For the bitstream"),
        ({"adc": "ad7980", "lanes": 4}, 0, "For the bitstream"),
    ],
)
def test_the_script_places_each_kind_of_converter_or_builds_nothing(tmp_path, options, pins, part):
    said = calls(written(tmp_path, **options), FREQ_HZ="5e7" if "clock" in options else "1e8")
    assert part in said and "stopped" not in said
    assert len({pin for port, pin in pins_in(said).items() if port.startswith("adc_")}) == pins
    assert ("For PYNQ" in said) != ("For the bitstream" in said)


@pytest.mark.slow
def test_the_pynq_example_goes_from_a_bank_to_the_signal(cli, monkeypatch, capsys):
    """The board's half runs on its own Python 3.10, against the exported Verilog."""
    need_tool("iverilog")
    python, folder = need_tool(str(ROOT / "build/pynq/bin/python")), Path("angie_axi").resolve()
    spec = angie.Spec("60us", "200ns", "500kHz", "1.4us")
    angie.generate(spec, 3, seed=1).save("bank.npz")
    flags = "--adc", "ad7476a", "--channels", 2, "--clock", "25MHz", "--depth", 128
    assert cli("core", *flags, "-o", folder, "--json").json["word_bits"] == 64
    lint = [need_tool("verilator"), "--lint-only", folder / "angie_axi.v"]
    assert subprocess.run(lint, capture_output=True, check=True).stderr == b""
    calls(folder, FREQ_HZ="25e6")
    for path in Path("angie_axi_vivado").glob("system.*"):
        shutil.copy(path, ".")

    program = {
        "args": [python, "-B", str(ROOT / "examples/pynq/capture.py")],
        "env": {"PYTHONPATH": f"{ROOT / 'software'}:{ROOT / 'tests/support/pynq_board'}"},
        "cwd": str(Path.cwd()),
    }
    monkeypatch.syspath_prepend(ROOT / "tests")
    runner, where = get_runner("icarus"), {"hdl_toplevel": "angie_axi", "build_dir": "simulation"}
    runner.build(sources=[folder / "angie_axi.v"], timescale=("1ns", "1ps"), **where)
    settings = {"COCOTB_REWRITE_ASSERTION_FILES": "pynq_bench.py"}
    settings["BOARD_PROGRAM"] = json.dumps(program)
    results = runner.test(test_module="support.pynq_bench", seed=1, extra_env=settings, **where)
    assert get_results(results) == (1, 0)

    recording = angie.load_recording("take")
    assert (len(recording), recording.lost, recording.spec) == (90, 0, spec)
    capsys.readouterr()
    runpy.run_path(str(ROOT / "examples/pynq/recover.py"))
    found = re.findall(r"channel (\d): (\S+) Hz, (\S+) V", capsys.readouterr().out)
    assert [tuple(map(float, row)) for row in found] == [
        (channel, pytest.approx(hertz, abs=20), pytest.approx(volts, abs=0.002))
        for channel, (hertz, volts) in enumerate(TONES)
    ]
