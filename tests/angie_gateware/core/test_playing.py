"""`angie.Core` on the core in Amaranth's simulator: what comes out, and when."""

import random
import re
from fractions import Fraction

import numpy as np
import pytest
from amaranth.sim import Simulator

import angie
from angie.core import registers as reg
from angie_gateware import Driver
from angie_gateware.core.step_stream import WAITING_STEPS
from support.core import (
    CLOCK,
    assert_loops,
    assert_steps,
    bank_of,
    forget,
    frames,
    patterns_in,
    random_bank,
    simulated,
    spec_in,
)
from support.pages import ROOT


@pytest.mark.slow
@pytest.mark.parametrize(("lanes", "clocks"), [(1, 1), (1, 3), (4, Fraction(1, 4)), (4, 2)])
def test_one_core_loops_any_bank(use, lanes, clocks):
    for seed in range(6):
        bus, core = use(lanes)
        bank = random_bank(seed + 10 * lanes, clocks, least=4 if clocks < 1 else 1)
        core.load(bank)
        core.start()
        frames(bus, bank.spec, len(bank) + 2)
        core.stop()
        assert_loops(bank, bus.strobes, bus.frame_starts, int(clocks * lanes))
        assert_steps(bank, bus.steps)
        status = core.status()
        assert status.events == {"frame_end"}
        assert len(bus.frame_starts) - status.frames in (0, 1, 2)
        assert len(bus.steps) == len(bus.strobes)


def test_a_bank_that_fills_the_ram_plays_a_strobe_in_every_clock(use):
    bus, core = use()
    bank = bank_of(spec_in(1, 1, 1), *[[1]] * core.depth)
    core.load(bank_of(bank.spec, [1]))
    core.start()
    core.load(bank)  # even a swap leaves no clock out
    bus.run(60)
    assert bus.read(reg.LENGTH.offset) == core.depth
    assert_loops(bank, bus.strobes, bus.frame_starts, 1)
    assert_steps(bank, bus.steps)


def driver_pulses(driver, triggers):
    """The lanes in which `angie_driver` pulses, from the first of these levels of `trigger`."""
    strobes, starts = [], []

    async def bench(ctx):
        ctx.set(driver.enable, 1)
        await ctx.tick().repeat(20)
        for clock, level in enumerate(triggers):
            ctx.set(driver.trigger, level)
            for port, seen in (driver.sample_now, strobes), (driver.frame_start, starts):
                lanes = range(driver.lanes)
                seen += [clock * driver.lanes + n for n in lanes if ctx.get(port) >> n & 1]
            await ctx.tick()

    simulator = Simulator(driver)
    simulator.add_clock(1e-8)
    simulator.add_testbench(bench)
    simulator.run()
    return strobes, starts


@pytest.mark.slow
@pytest.mark.parametrize(
    ("lanes", "spec", "patterns"),
    [
        (1, spec_in(1, 8, 2, 2), [[1, 4], [3, 7]]),
        (1, spec_in(1, 1, 1), [[1]]),
        (1, spec_in(2, 6, 2, 3), [[1, 6], [2, 5]]),  # a seam of 1 step
        (4, spec_in(Fraction(1, 4), 21, 2, 9), [[1, 21], [2, 12]]),  # and a frame to pad
    ],
)
def test_triggers_have_the_drivers_timing(use, lanes, spec, patterns):
    bank, rng = bank_of(spec, *patterns), random.Random(1)
    triggers = [n % 2 for n in range(60)] + [rng.random() < 0.3 for _ in range(140)]
    triggers[90:90] = [0, 1, 0] * 10
    bus, core = use(lanes)
    core.load(bank, triggered=True)
    core.start()
    bus.run(30)
    assert core.status().ready and bus.strobes == []
    began = bus.clock * lanes
    for bus.trigger in triggers:
        bus.run(1)
    step = {"lanes": lanes} if lanes > 1 else {"clocks_per_step": int(spec.grid / CLOCK)}
    strobes, starts = driver_pulses(Driver(bank, triggered=True, **step), triggers)
    assert len(starts) > 8
    assert [at - began for at in bus.frame_starts] == starts
    assert [at - began for at in bus.strobes] == strobes
    early = {"early_trigger"} if spec.grid_points > 1 else set()
    assert core.status().events == {"frame_end", *early}


@pytest.mark.parametrize(
    ("lanes", "clocks", "width"), [(1, 2, 7), (4, Fraction(1, 4), 3), (4, 1, 6)]
)
def test_a_pulse_lasts_as_long_as_was_asked(use, lanes, clocks, width):
    bus, core = use(lanes)
    bank = bank_of(spec_in(clocks, 19, 3, 4), [1, 5, 14])
    core.load(bank, pulse_width=(width - Fraction(1, 2)) * CLOCK / lanes)
    core.start()
    frames(bus, bank.spec, 5)
    rises = bus.frame_starts[0] + (bank.steps_played(4) - 1) * int(clocks * lanes)
    assert bus.strobes[: 12 * width] == [at + n for at in rises for n in range(width)]


def test_the_manuals_writes_play_its_patterns(use):
    bus, _ = use()
    page = (ROOT / "docs/core.md").read_text(encoding="utf-8")
    bus.write(reg.MODE.offset, 0)
    bus.write(reg.PULSE.offset, 1)
    for name, value in re.findall(r"(?m)^\| `?([A-Z_]+|0x1\w+)`? \| (\d+) \|", page):
        bus.write(int(name, 16) if name[0] == "0" else getattr(reg, name).offset, int(value))
    bus.run(180)
    assert_loops(bank_of(spec_in(5, 8, 2), [1, 4], [3, 7]), bus.strobes, bus.frame_starts, 5)


def test_a_stream_plays_until_it_runs_dry_and_then_never_again(use):
    bus, core = use()
    bank = angie.generate(spec_in(1, 9, 6), 10, seed=1)  # more than the RAM holds
    steps = bank.steps_played()
    core.use_stream(bank.spec)
    core.interrupt_on("underrun")
    core.start()
    bus.run(30)
    assert bus.frame_starts == [] and not bus.irq  # it waits for the first gaps
    bus.send(np.diff(steps, prepend=0))
    bus.run(110)
    assert bus.irq and not core.status().playing
    bus.send([2, 3])
    bus.run(20)
    assert [at - bus.frame_starts[0] + 1 for at in bus.strobes] == steps.tolist()
    assert bus.steps == [(step, step == steps[-1]) for step in steps]
    assert core.take_events() == {"underrun", "frame_end"}
    bus.run(1)
    assert not bus.irq
    forget(bus)
    core.start()
    bus.run(20)
    assert bus.steps == [(2, False), (5, True)]


def test_the_last_pulse_of_a_stream_is_whole(use):
    bus, core = use()
    core.use_stream(spec_in(1, 30, 3, 8), pulse_width="70ns")
    bus.send([1, 9])
    core.start()
    bus.run(40)
    assert [at - bus.frame_starts[0] for at in bus.strobes] == [*range(7), *range(9, 16)]


def test_a_stalled_sink_loses_steps_and_delays_no_strobe(use):
    bus, core = use()
    bank = bank_of(spec_in(1, 5, 3), [1, 2, 4])
    core.load(bank)
    core.interrupt_on("overflow")
    bus.sink_ready = False
    core.start()
    bus.run(50)
    assert not bus.irq
    bus.run(50)
    assert bus.irq
    bus.sink_ready = True
    bus.run(60)
    core.stop()
    bus.run(WAITING_STEPS)
    assert_loops(bank, bus.strobes, bus.frame_starts, 1)
    assert_steps(bank, bus.steps[:WAITING_STEPS])
    assert core.status().lost == len(bus.strobes) - len(bus.steps) > 0
    assert {step + bus.frame_starts[0] - 1 for step, _ in bus.steps} < set(bus.strobes)
    core.start()
    assert core.status().lost == 0


def test_the_end_of_a_frame_interrupts_after_its_last_step_and_only_if_unmasked(use):
    bus, core = use()
    core.load(bank_of(spec_in(5, 8, 1), [8]))
    core.interrupt_on("frame_end")
    core.start()
    while not bus.irq:
        bus.run(1)
    assert 40 <= bus.clock - 1 - bus.frame_starts[0] <= 42
    core.interrupt_on("underrun", "overflow")
    bus.run(1)
    assert not bus.irq and core.status().events == {"frame_end"}


def test_a_locked_guard_drops_what_software_puts_too_close():
    bus, core = simulated()
    core.lock_min_gap("40ns")
    with pytest.raises(angie.InputError, match="locked at 40 ns"):
        core.load(bank_of(spec_in(1, 12, 2, 3), [1, 6]))
    with pytest.raises(angie.InputError, match="locked at 40 ns"):
        core.lock_min_gap("30ns")
    core.use_stream(spec_in(1, 12, 2, 5))
    bus.write(reg.LOCK.offset, 0)
    bus.write(reg.MIN_GAP.offset, 1)
    bus.send([1, 3, 1, 4, 1, 1, 1, 1])
    core.start()
    bus.run(30)
    assert [step for step, _ in bus.steps] == [1, 5, 9, 13]
    assert np.diff(bus.strobes).tolist() == [4, 4, 4]
    assert "blocked" in core.status().events


def test_a_start_waits_out_the_minimum_gap_and_loses_no_strobe(use):
    bus, core = use()
    core.load(bank_of(spec_in(1, 70, 1, 70), [1]))
    core.start()
    while not bus.strobes:
        bus.run(1)
    core.stop()
    core.start()
    bus.run(80)
    assert bus.strobes == bus.frame_starts and 70 <= np.diff(bus.strobes)[0] < 85


@pytest.mark.slow
def test_the_generator_plays_what_the_host_rebuilds():
    spec = spec_in(1, 60, 5, 2)
    bus, core = simulated(on_chip=spec, variance=0.5)
    for seed in 2**63 + 5, 1:
        forget(bus)
        core.use_generator(seed)
        core.start()
        bus.run(bus.design.generator.startup_clocks + 4 * 60)
        rebuilt = angie.rebuild(spec, 0, seed=seed, count=9, variance=0.5)
        played = patterns_in(bus.strobes, bus.frame_starts, 1)
        assert len(played) >= 3 and played == rebuilt.points[: len(played)].tolist()
        steps = rebuilt.steps_played()[: len(bus.steps)]
        assert bus.steps == [(step, n % 5 == 0) for n, step in enumerate(steps, 1)]
