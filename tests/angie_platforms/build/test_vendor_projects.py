"""Vivado and ISE projects. Neither tool is at hand, so stand-ins run their scripts."""

import re
import subprocess

import pytest

import angie
from angie import CheckError, InputError, SetupError
from angie_gateware import Design
from angie_platforms import Project
from angie_platforms.build import synthesis
from support import CASE_B, EXPERIMENT_1
from support.board_bench import scaled
from support.vendor_tools import FakeTools, vivado_calls

ODD_FOLDER = "my build; $(x) [1] 'µ'"


@pytest.fixture
def tools(tmp_path, monkeypatch):
    return FakeTools(tmp_path / "bin", monkeypatch)


@pytest.fixture
def no_synthesis(monkeypatch):
    counts = dict.fromkeys(("luts", "flip_flops", "block_rams", "dsps"), 1)
    monkeypatch.setattr(synthesis, "synthesise", lambda space, board: counts)


@pytest.fixture(scope="module")
def bank():
    return angie.generate(CASE_B, 4, seed=1)


def run_by_hand(project, folder, tools):
    """The calls that Vivado gets from the project's own script, and the properties of each port."""
    project.write(folder)
    tools.vivado()
    subprocess.run(["sh", "build_angie_top.sh"], cwd=folder, check=True)
    calls, ports = vivado_calls(folder), {}
    for _, name, value, port in (call for call in calls if call[0] == "set_property"):
        ports.setdefault(port, {})[name] = value
    declared = re.search(r"module angie_top\((.*?)\)", project.files()["angie_top.v"], re.S)[1]
    for port in declared.replace(",", " ").split():
        assert ports[port]["IOSTANDARD"] == "LVCMOS33" and ports[port]["LOC"]
    return calls, {port: found.get("LOC") for port, found in ports.items()}


@pytest.mark.slow
@pytest.mark.parametrize(
    ("board", "part", "period", "clock_pin", "strobe_pin"),
    [
        ("arty-a7-35", "xc7a35ticsg324-1L", 10, "E3", "E15"),
        ("arty-a7-100", "xc7a100ticsg324-1L", 10, "E3", "E15"),
        ("nexys-4-ddr", "xc7a100tcsg324-1", 10, "E3", "D14"),
        ("cmod-a7-35", "xc7a35tcpg236-1", 83.333, "L17", "M3"),
        ("arty-z7-20", "xc7z020clg400-1", 8, "H16", "W14"),
    ],
)
def test_the_vivado_project_constrains_every_port_and_the_clock(
    bank, tools, tmp_path, board, part, period, clock_pin, strobe_pin
):
    calls, pins = run_by_hand(Project(bank, board), tmp_path / "out", tools)
    assert calls[0][0] == "create_project" and calls[0][-1] == part
    ((*_, given, port),) = (call for call in calls if call[0] == "create_clock")
    assert float(given) == pytest.approx(period, abs=1e-3)
    assert (pins[port], pins["angie_strobe_0__io"]) == (clock_pin, strobe_pin)
    steps = ["add_files", "synth_design", "place_design", "route_design", "write_bitstream"]
    assert [call[0] for call in calls if call[0] in steps] == steps


@pytest.mark.slow
def test_the_arty_project_for_1_25_ns_is_marked_unverified(tools, tmp_path):
    project = Project(angie.generate(scaled("1.25ns"), 20, seed=1), "arty-a7-35")
    report = project.build(tmp_path / "out")
    assert (report.bitstream, report.fmax_mhz, report.clock_mhz) == (None, None, 100)
    assert "unverified" in (tmp_path / "out/angie_top.txt").read_text()
    netlist = (tmp_path / "out/angie_top_reports/angie_top_netlist.v").read_text()
    assert (netlist.count("OSERDESE2 #"), netlist.count("MMCME2_BASE #")) == (2, 1)
    run_by_hand(project, tmp_path / "out", tools)


@pytest.mark.slow
def test_the_arty_captures_on_1_25_ns_with_its_pads_constrained(tools, tmp_path):
    spec = angie.Spec("100us", "1.25ns", "100kHz", "2us")
    design = Design(spec, angie.generate(spec, 1, seed=1), triggered=True)
    project = Project(design, "arty-a7-35", adc="ad7980")
    calls, pins = run_by_hand(project, tmp_path / "out", tools)
    verilog, start = project.files()["angie_top.v"], "angie_start_0__io"
    assert (verilog.count("OSERDESE2 #"), verilog.count("ISERDESE2 #")) == (3, 1)
    assert (pins[start], pins["angie_trigger_0__io"]) == ("G13", "J17")
    told = [call[:2] if call[0] == "set_property" else call[:1] for call in calls if start in call]
    assert ["set_output_delay"] in told and ["set_max_delay"] in told
    assert ["set_property", "SLEW"] in told and ["set_property", "IOB"] not in told
    assert ["set_property", "IOB", "TRUE", "angie_sclk_0__io"] in calls


@pytest.mark.slow
@pytest.mark.parametrize(
    ("channel", "pair", "register"),
    [(None, ("C6", "C5"), 0x214), (12, ("B7", "B6"), 0x21C), ("vp", (None, None), 0x203)],
)
def test_the_xadc_gets_its_analogue_pins_and_registers(tools, tmp_path, channel, pair, register):
    project = Project(EXPERIMENT_1, "arty-a7-35", adc="xadc", adc_channel=channel)
    _, pins = run_by_hand(project, tmp_path / "out", tools)
    assert (pins.get("angie_vaux_p_0__io"), pins.get("angie_vaux_n_0__io")) == pair
    assert (pins["angie_rx_0__io"], pins["angie_tx_0__io"]) == ("A9", "D10")
    assert f".INIT_40(16'h{register:04x})" in project.files()["angie_top.v"]


@pytest.mark.parametrize(
    ("board", "keywords", "message"),
    [
        ("icebreaker", {"adc": "xadc"}, "part of Xilinx 7-series"),
        ("arty-a7-35", {"adc": "xadc", "adc_channel": 9}, "choose from 0, 4, 5"),
        ("arty-a7-35", {"adc": "xadc", "adc_channel": "A0"}, "0 to 15 or vp"),
        ("arty-a7-35", {"adc": "ad7476a", "adc_channel": 4}, "has one input"),
        ("arty-z7-20", {"adc": "ad7476a"}, "give `pins` rx=PIN"),
        ("icebreaker", {"adc": "ad7476a", "baud": 12_000_000}, "use `baud=6000000`"),
        ("icebreaker", {"adc": "ad7476a", "lanes": 2}, "one lane"),
        ("virtex-6", {"adc": "ad7476a"}, "no pins"),
        ("icebreaker", {}, "a spec alone"),
    ],
)
def test_a_capture_design_that_cannot_work_is_refused(board, keywords, message):
    with pytest.raises(InputError, match=message):
        Project(EXPERIMENT_1, board, **keywords)


@pytest.mark.slow
@pytest.mark.usefixtures("no_synthesis")
def test_without_vivado_the_command_in_the_report_makes_the_bitstream(bank, tools, tmp_path):
    report = Project(bank, "arty-a7-35").build(tmp_path / ODD_FOLDER)
    assert report.bitstream is None
    tools.vivado()
    subprocess.run(report.command, shell=True, check=True)
    assert (tmp_path / ODD_FOLDER / "angie_top.bit").exists()

    tools.vivado(slack=-0.2)
    assert subprocess.run(report.command, shell=True).returncode == 1
    assert not (tmp_path / ODD_FOLDER / "angie_top.bit").exists()


@pytest.mark.slow
@pytest.mark.usefixtures("no_synthesis")
def test_vivado_is_run_if_installed_and_a_failure_leaves_no_bitstream(
    bank, tools, tmp_path, monkeypatch
):
    project, folder = Project(bank, "arty-a7-35"), tmp_path / ODD_FOLDER
    tools.vivado(slack=6.0)
    report = project.build(folder)
    assert (report.bitstream.read_text(), report.fmax_mhz, report.command) == ("bits\n", 250, None)

    tools.vivado(slack=-0.2)
    with pytest.raises(CheckError, match=r"setup slack is -0\.2 ns"):
        project.build(folder)
    assert not list(folder.rglob("*.bit")) and (folder / "angie_top.bit.old").exists()

    tools.vivado()
    monkeypatch.setenv("CRASH", "after half a bitstream")
    with pytest.raises(SetupError, match=r"Vivado failed .*out of licences\. The logs are in"):
        project.build(folder)
    assert not list(folder.rglob("*.bit"))
    assert "licences" in (folder / "angie_top_reports/console.log").read_text()

    tools.add("vivado", "exit 0")
    with pytest.raises(SetupError, match="ended without writing"):
        project.build(folder)


@pytest.mark.slow
def test_the_ise_project_constrains_every_port_and_the_clock(bank):
    files = Project(Design(bank.spec, bank, triggered=True), "mercury").files()
    statements = re.sub(r"#.*", "", files["angie_top.ucf"]).split(";")
    nets = [re.fullmatch(r'\s*NET "(\w+)" (\w+)="?(\w+)"?', text) for text in statements]
    found = {(net[1], net[2]): net[3] for net in nets if net}
    ports = re.search(r"module angie_top\((.*?)\)", files["angie_top.v"], re.S)[1].split(", ")
    assert {net for net, _ in found} == set(ports) and len(ports) == 6
    assert all((port, "LOC") in found and (port, "IOSTANDARD") in found for port in ports)
    assert found["clk50_0__io", "LOC"] == "P43"
    (timing,) = (
        text for text, net in zip(statements, nets, strict=True) if text.strip() and not net
    )
    assert f'PERIOD "{found["clk50_0__io", "TNM_NET"]}" 20.0 ns' in timing
    assert "-p xc3s200avq100-4" in files["angie_top.xst"]
    assert "verilog work angie_top.v" in files["angie_top.prj"]


@pytest.mark.slow
@pytest.mark.usefixtures("no_synthesis")
def test_ise_is_run_if_installed_and_its_timing_score_decides(bank, tools, tmp_path):
    project, folder = Project(bank, "mercury"), tmp_path / "out"
    tools.ise()
    assert project.build(folder).bitstream.exists() and (folder / "angie_top.bin").exists()
    tools.ise(score=812)
    with pytest.raises(CheckError, match="timing score is 812"):
        project.build(folder)
    assert not [*folder.rglob("*.bit"), *folder.rglob("*.bin")]


@pytest.mark.slow
@pytest.mark.usefixtures("no_synthesis")
def test_another_board_in_the_same_folder_clears_only_its_own_files(bank, tmp_path):
    mine = [tmp_path / name for name in ("notes.txt", "angie_top_tb.v", "top.bit")]
    for path in mine:
        path.write_text("mine")
    Project(bank, "arty-a7-35").build(tmp_path)
    Project(bank, "mercury").build(tmp_path)
    assert (tmp_path / "angie_top.ucf").exists() and not (tmp_path / "angie_top.xdc").exists()
    assert [path.read_text() for path in mine] == ["mine"] * 3
