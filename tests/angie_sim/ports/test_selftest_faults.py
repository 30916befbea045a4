"""The self-test's gateware and host together, with faults planted between and in them."""

import pytest
from amaranth import Const, Signal

import angie
from angie import SetupError
from angie.selftest.comparison import WrongStrobe
from angie.selftest.connection import Connection
from angie.selftest.procedure import run_selftest
from angie_gateware import Driver, selftest
from angie_sim.ports.selftest import simulated_board
from support import EXPERIMENT_1
from support.link import BadCable, FakeBoard
from support.selftest import SMALL, plain_clocks, setup_for, spoiling

SETUP = setup_for()
DUE = plain_clocks(SMALL, 2, 14).tolist()


def noise(m, design):
    count = Signal(5)
    m.d.sync += count.eq(count + 1)
    return count[-1]


def run(**fault):
    outcome = run_selftest(simulated_board(SETUP, **fault), SETUP, SETUP.whole_loop)
    assert "pin A1" in outcome.message
    assert "pin B2" in outcome.message
    return outcome


@pytest.mark.slow
@pytest.mark.parametrize(
    ("fault", "wire"),
    [
        ("no-jumper", lambda m, design: Const(1)),
        ("stuck-low", lambda m, design: Const(0)),
        ("floating", noise),
        ("frame-pin", lambda m, design: design.frame_start),
    ],
)
def test_a_wiring_fault_is_not_called_wrong_timing(fault, wire):
    assert run(wire=wire).fault == fault


@pytest.mark.slow
@pytest.mark.parametrize(
    ("spoil", "kind", "seen"),
    [(lambda now, late: late, "late", DUE[6] + 1), (lambda now, late: 0, "missing", DUE[7])],
)
def test_one_strobe_that_is_a_clock_late_or_lost(spoil, kind, seen):
    outcome = run(wire=spoiling(6, spoil))
    assert (outcome.fault, outcome.comparison.wrong) == ("timing", 1)
    assert outcome.comparison.first_wrong == WrongStrobe(6, kind, DUE[6], seen)
    assert "strobe 7 (pattern 2, sample 3)" in outcome.message
    assert f"(clock {DUE[6]})" in outcome.message
    assert f"(clock {seen})" in outcome.message


def test_a_wrong_word_at_the_very_end_of_the_rom():
    driver, word = Driver(SMALL, clocks_per_step=2), 11
    driver.source.table_words[word] -= 1
    outcome = run(driver=driver)
    assert outcome.fault == "timing"
    due = DUE[word + 1]
    assert outcome.comparison.first_wrong == WrongStrobe(word + 1, "early", due, due - 2)


def test_a_driver_that_never_fires_is_not_blamed_on_the_jumper():
    class Dead(Driver):
        def elaborate(self, platform):
            shown, self.sample_now = self.sample_now, Signal()
            m = super().elaborate(platform)
            self.sample_now = shown
            return m

    outcome = run(driver=Dead(SMALL, clocks_per_step=2))
    assert outcome.fault == "timing"
    assert "never fired" in outcome.message


def test_every_edge_arrives_once_through_a_full_fifo_and_a_damaged_packet(monkeypatch):
    monkeypatch.setattr(selftest, "FIFO_DEPTH", 64)
    bank = angie.generate(angie.Spec("30us", "1us", "300kHz", "2us"), 7, seed=2)
    setup, heard = setup_for(bank, 1), bytearray()

    def damage(data):
        heard.extend(data)
        return b"" if len(heard) - len(data) <= 270 < len(heard) else data

    cable = BadCable(simulated_board(setup), up=damage)
    cable.timeout = 270 * 10 / setup.baud  # one packet
    board = Connection(cable, setup)
    due = plain_clocks(bank, 1, 135)
    assert board.measure(int(due[-1]) + 4, 1000, play=True).edges == (due + 4).tolist()
    assert board._tag == 3  # one pass lost its end, and one overflowed


def test_another_design_on_the_board():
    other = setup_for(angie.generate(SMALL.spec, 3, seed=2))
    with pytest.raises(SetupError, match="a self-test for another bank"):
        run_selftest(simulated_board(other), SETUP, 10)
    with pytest.raises(SetupError, match="holds a capture design"):
        run_selftest(FakeBoard(EXPERIMENT_1), SETUP, 10)
    with pytest.raises(SetupError, match="fake is silent"):
        run_selftest(BadCable(FakeBoard(EXPERIMENT_1), up=lambda data: b""), SETUP, 10)
