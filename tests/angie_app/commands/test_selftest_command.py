"""`angie selftest`: in the simulator, and on a serial port with the gateware behind it."""

import io
from contextlib import contextmanager
from pathlib import Path

import pytest
from amaranth import Const

from angie import SetupError
from angie.link.transport import SerialTransport
from angie.selftest import procedure
from angie_platforms import Project, Report
from angie_platforms.boards import find_board
from angie_platforms.tops.layout import Choices
from angie_platforms.tops.selftest import choose_setup
from angie_sim.ports.selftest import simulated_board
from support.link import terminal
from support.pages import blocks, commands
from support.selftest import SMALL, SMALL_FLAGS

ICEBREAKER = "selftest", "--board", "icebreaker"
PINS = "the strobe pin pmod_0:1 (4) and the echo pin pmod_0:3 (47)"


@pytest.fixture
def tools(monkeypatch):
    """Stands in for synthesis and the programmer, and lists the calls."""
    calls = []

    def build(project, path, progress=None):
        calls.append(("build", str(path)))
        counts = dict.fromkeys(("luts", "flip_flops", "block_rams", "dsps"), 0)
        return Report(**counts, clock_mhz=12, bitstream=path / "angie_top.bin")

    monkeypatch.setattr(Project, "build", build)
    monkeypatch.setattr("angie_platforms.build.programmer.require_programmer", lambda board: None)
    monkeypatch.setattr(Project, "program", lambda _, path: calls.append(("program", str(path))))
    return calls


@pytest.fixture
def desk(monkeypatch):
    """A serial port with the simulated design behind it. The host keeps the simulator's time."""

    @contextmanager
    def plugged_in(**fault):
        board = simulated_board(choose_setup(SMALL, find_board("icebreaker"), Choices()), **fault)
        monkeypatch.setattr(SerialTransport, "now", lambda _: board.now())
        monkeypatch.setattr(procedure, "CLOCK_SECONDS", 0.00005)
        with terminal(board) as port:
            yield "--port", port, *SMALL_FLAGS, "--strobes", 5

    return plugged_in


@pytest.mark.slow
def test_the_manuals_simulation_needs_no_tool(cli, tools):
    outcome = cli(*commands("docs/selftest.md")[0])
    assert (outcome.status, outcome.out) == (0, blocks("docs/selftest.md", "text")[0])
    assert "128 compared" in outcome.out
    assert not tools
    assert not list(Path().iterdir())


def test_a_users_bank_with_bad_seams_on_a_board_with_no_uart(cli):
    Path("own.csv").write_text("1,6,12,20\n1,9,14,19\n")
    spec = "--duration", "20us", "--grid", "1us", "--rate", "200kHz", "--min-gap", "5us"
    words = "own.csv", *spec, "--board", "mercury", "--port", "sim", "--strobes", 9, "--json"
    found = cli("selftest", *words).json
    assert (found["strobes"], found["wrong"], found["patterns"]) == (9, 0, 2)


@pytest.mark.slow
def test_it_builds_programs_and_compares(cli, tools, desk):
    with desk() as flags:
        outcome = cli(*ICEBREAKER, *flags, "-o", "here", "--json")
    found = outcome.json
    assert (outcome.status, found["strobes"], found["wrong"], found["fault"]) == (0, 5, 0, None)
    assert found["clock_range_hz"][0] < 12e6 < found["clock_range_hz"][1]
    assert tools == [("build", "here"), ("program", "here")]
    assert PINS in outcome.err.splitlines()[0]


@pytest.mark.slow
def test_comparing_alone_with_no_jumper(cli, tools, desk):
    with desk(wire=lambda m, design: Const(1)) as flags:
        outcome = cli(*ICEBREAKER, *flags, "--compare-only", "--json")
    found = outcome.json
    assert (outcome.status, found["wrong"], found["fault"], tools) == (1, 5, "no-jumper", [])
    assert "error: no jumper: the echo pin pmod_0:3 (47)" in outcome.err


@pytest.mark.slow
def test_building_alone_and_a_programmer_that_fails(cli, tools, monkeypatch):
    outcome = cli(*ICEBREAKER, *SMALL_FLAGS, "--build-only")
    assert (outcome.status, tools) == (0, [("build", "angie-selftest")])
    assert "--compare-only" in outcome.out

    def refuse(project, path):
        raise SetupError("no cable")

    monkeypatch.setattr(Project, "program", refuse)
    monkeypatch.setattr("angie.link.transport.SerialTransport", lambda *_: io.BytesIO())
    outcome = cli(*ICEBREAKER, *SMALL_FLAGS, "--port", "any")
    assert outcome.status == 2
    assert "no cable. You can program it your own way" in outcome.err
    assert PINS in outcome.err.splitlines()[-1]


@pytest.mark.slow
@pytest.mark.parametrize(
    ("words", "message"),
    [
        ("--board icebreaker", "give --port"),
        ("--port nowhere", "give --board"),
        ("--board icebreaker --port nowhere", f"The jumper goes between {PINS}"),
        ("--board arty-a7-35 --port nowhere", "get the project with --build-only"),
        ("--board mercury --port nowhere", "--pin rx=PIN"),
        ("--board virtex-6 --port sim", "no pins for a jumper"),
        ("--port sim --compare-only", "builds nothing"),
        ("--port sim --strobes 0", "--strobes must be a whole number from 1"),
        ("--port sim --strobes 100000", "give --strobes"),
        ("--port sim --pin strobe=none", "times the strobe's pin"),
        ("--port sim --pin echo=pmod_0:1", "which carries strobe"),
        ("--port sim --count 400", "beside the self-test's timer"),
        ("--board arty-a7-35 --port sim --duration 1us --grid 1ns --rate 1MHz", "no serialiser"),
    ],
)
def test_what_cannot_work_is_refused_before_any_build(cli, tools, monkeypatch, words, message):
    monkeypatch.setenv("PATH", "")
    outcome = cli("selftest", *words.split())
    assert (outcome.status, tools) == (2, [])
    assert message in outcome.err.splitlines()[-1]
