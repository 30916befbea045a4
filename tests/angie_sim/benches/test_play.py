# amaranth: UnusedElaboratable=no
import numpy as np
import pytest

import angie
from angie import CheckError, InputError
from angie_gateware import Driver, OnChipSource
from angie_sim import play
from angie_sim.benches.pulses import Pulses
from support import CASE_B
from support.driving import bank_of

BANK = bank_of(10, [[1, 4], [5, 10]])


def test_a_bank_gives_its_instants():
    played = play(BANK)
    assert played.points.tolist() == [[1, 4], [5, 10]]
    assert played.steps.tolist() == [0, 3, 14, 19]
    assert played.times.tolist() == [0, 3e-6, 14e-6, 19e-6]
    assert played.frame_steps.tolist() == [0, 10]
    assert not played.underrun


def test_times_are_exact_when_a_trigger_comes_between_steps():
    driver = Driver(BANK, clocks_per_step=4, triggered=True)

    async def bench(ctx):
        ctx.set(driver.enable, 1)
        for wait in (10, 41):
            await ctx.tick().repeat(wait)
            ctx.set(driver.trigger, 1)
            await ctx.tick()
            ctx.set(driver.trigger, 0)

    played = play(driver, driver=driver, benches=[bench])
    assert np.array_equal(played.points, BANK.points)
    assert played.times.tolist() == [0, 3e-6, 14.5e-6, 19.5e-6]


def test_a_driver_that_is_never_enabled_times_out():
    driver = Driver(BANK)
    driver.source.startup_clocks = 7
    with pytest.raises(CheckError, match="frame 1 did not start within 77 clocks"):
        play(driver, driver=driver, timeout=50)


@pytest.mark.parametrize("slot", [-2, 3], ids=["before the first frame", "between steps"])
def test_a_pulse_that_is_no_point_is_refused(monkeypatch, slot):
    trace = Pulses(np.array([slot]), np.array([0]), underrun=False)
    monkeypatch.setattr("angie_sim.benches.playback.record", lambda *_: trace)
    with pytest.raises(CheckError, match="outside a frame, or between two steps"):
        play(Driver(BANK, clocks_per_step=2))


def test_a_waveform_is_written_even_when_the_run_fails(tmp_path):
    driver = Driver(BANK)
    with pytest.raises(CheckError):
        play(driver, driver=driver, timeout=5, vcd=tmp_path / "a.vcd")
    assert "sample_now" in (tmp_path / "a.vcd").read_text()


def test_a_bench_that_fails_leaves_its_waveform(tmp_path):
    async def bench(ctx):
        await ctx.tick().repeat(8)
        raise ZeroDivisionError

    with pytest.raises(ZeroDivisionError):
        play(BANK, benches=[bench], vcd=tmp_path / "a.vcd")
    assert "#7500000000\n" in (tmp_path / "a.vcd").read_text()


def test_an_endless_source_needs_a_number_of_frames():
    with pytest.raises(InputError, match="how many `frames`"):
        play(Driver(OnChipSource(CASE_B)))
    played = play(Driver(OnChipSource(CASE_B, seed=3)), frames=2)
    assert np.array_equal(played.points, angie.generate(CASE_B, 2, "angie-int", seed=3).points)


def test_something_else_is_refused():
    with pytest.raises(InputError, match="needs a Bank, a Driver"):
        play(CASE_B)
