import re
import sys

import pytest

import angie
from angie import InputError
from angie_gateware import Design
from angie_gateware.driver.rom import rom_shape
from angie_platforms import Project, list_boards, patterns_that_fit
from angie_platforms.boards import import_board
from support import CASE_B, CASE_C, EXPERIMENT_1

REAL_BOARDS = [board.name for board in list_boards() if board.platform]


@pytest.fixture(scope="module")
def bank():
    return angie.generate(CASE_B, 4, seed=1)


@pytest.mark.slow
@pytest.mark.parametrize("board", REAL_BOARDS)
def test_every_board_has_distinct_pins_for_each_role_and_a_known_size(bank, board):
    project = Project(Design(bank.spec, bank, triggered=True), board)
    assert list(project.pins) == ["strobe", "frame", "trigger", "fault"]
    constraints = next(
        text
        for name, text in project.layout.files.items()
        if name[-3:] in ("xdc", "ucf", "pcf", "lpf", "cst")
    )
    for role, pin in project.pins.items():
        assert any(
            f"angie_{role}_0" in line and re.search(rf"\b{pin}\b", line)
            for line in constraints.splitlines()
        )
    assert patterns_that_fit(bank, board) > 1000


def test_pins_can_be_moved_swapped_and_dropped(bank):
    moved = Project(bank, "arty-a7-35", pins={"strobe": "PMOD_0:1", "frame": "v15"})
    assert moved.pins == {"strobe": "G13", "frame": "V15"}
    swapped = Project(bank, "icebreaker", pins={"strobe": "pmod_0:2", "frame": "pmod_0:1"})
    assert swapped.pins == {"strobe": "2", "frame": "4"}
    alone = Project(bank, "icebreaker", pins={"frame": "none"})
    assert alone.pins == {"strobe": "4"} and "frame" not in alone.layout.files["angie_top.pcf"]


@pytest.mark.parametrize(
    ("board", "pins", "message"),
    [
        ("icebreaker", {"strobe": "pmod_0:5"}, "no header pin 'pmod_0:5': write pmod_0:1, "),
        ("icebreaker", {"strobe": "JA1"}, "write pmod_0:PIN, pmod_1:PIN"),
        ("arty-a7-35", {"strobe": "E3]; exec rm ["}, "no header pin"),
        ("icebreaker", {"strobe": "pmod_0:2"}, "frame cannot use .* which carries strobe"),
        ("ice40-hx8k-evn", {"strobe": "j_4:22"}, "carries the board's clock"),
        ("icebreaker", {"strob": "pmod_0:3"}, "did you mean strobe"),
        ("icebreaker", {"trigger": "pmod_0:3"}, "unknown pin role 'trigger'"),
        ("tang-nano-9k", {"strobe": "86"}, "runs at 1.8 V"),
        ("tang-nano-9k", {"frame": "gpio_0:79"}, "runs at 1.8 V"),
        ("tang-nano-9k", {"strobe": "59"}, "no header pin"),
        ("mercury", {"strobe": "input_0:1"}, "is an input only"),
        ("virtex-6", {"strobe": "A1"}, "has no pins"),
    ],
)
def test_a_pin_that_cannot_work_is_refused(bank, board, pins, message):
    with pytest.raises(InputError, match=message):
        Project(bank, board, pins=pins)


def test_triggered_mode_cannot_do_without_its_pin(bank):
    with pytest.raises(InputError, match="trigger needs a pin"):
        Project(Design(bank.spec, bank, triggered=True), "icebreaker", pins={"trigger": "none"})


OWN_BOARDS = """
from amaranth.build import Attrs, Clock, Pins, Resource
from amaranth.vendor import SiliconBluePlatform
from amaranth_boards.icebreaker import ICEBreakerPlatform

class Cousin(ICEBreakerPlatform):
    pass

class Plain(SiliconBluePlatform):
    device, package, default_clk = "iCE40HX1K", "TQ144", "clk"
    resources = [Resource("clk", 0, Pins("21", dir="i"), Clock(16e6))]
    connectors = []

class Unclocked(Plain):
    default_clk = None
"""


@pytest.fixture
def own(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    monkeypatch.delitem(sys.modules, "own_boards", raising=False)
    (tmp_path / "own_boards.py").write_text(OWN_BOARDS)


@pytest.mark.usefixtures("own")
def test_a_users_own_class_is_found_and_gets_pins(bank):
    assert Project(bank, import_board("own_boards:Cousin")).pins == {"strobe": "4", "frame": "2"}
    stick = Project(bank, import_board("amaranth_boards.icestick:ICEStickPlatform"))
    assert stick.pins == {"strobe": "78", "frame": "79"}

    plain = import_board("./own_boards.py:Plain")
    with pytest.raises(InputError, match="give `pins` strobe=PIN"):
        Project(bank, plain)
    project = Project(bank, plain, pins={"strobe": "112"})
    assert project.pins == {"strobe": "112"} and project.layout.clocking.clocks_per_step == 16
    with pytest.raises(InputError, match="no header pin"):
        Project(bank, plain, pins={"strobe": "112\nset_io x 1"})


@pytest.mark.usefixtures("own")
@pytest.mark.parametrize(
    ("text", "message"),
    [
        ("arty-a735", "did you mean arty-a7-35"),
        ("nowhere:Board", "No module named 'nowhere'"),
        ("own_boards:Missing", "no attribute 'Missing'"),
        ("own_boards:Pins", "no subclass"),
        ("own_boards:Unclocked", "default_clk"),
        ("amaranth_boards.de0:DE0Platform", "angie verilog"),
    ],
)
def test_a_board_that_cannot_be_used_is_refused(text, message):
    with pytest.raises(InputError, match=message):
        import_board(text)


def test_the_library_never_imports_a_module_for_a_name(bank):
    with pytest.raises(InputError, match="unknown board"):
        Project(bank, "amaranth_boards.icestick:ICEStickPlatform")


def test_a_bank_too_large_is_refused_with_the_count_that_fits():
    bank = angie.generate(EXPERIMENT_1, 1000, seed=1)
    fits = patterns_that_fit(bank, "icebreaker")
    assert fits == 30 * 4096 // (100 * rom_shape(bank).width)  # 30 blocks of 4,096 bits
    with pytest.raises(InputError, match=f"1,000 patterns, and {fits} fit .* `count={fits}` "):
        Project(bank, "icebreaker")
    with pytest.raises(InputError, match=r"0 fit .* shorten the duration"):
        Project(
            angie.generate(angie.Spec("10s", CASE_C.grid, CASE_C.rate), 1, seed=1), "icebreaker"
        )
