# amaranth: UnusedElaboratable=no
"""The whole on-chip generator, alone and behind the driver."""

import random
from fractions import Fraction
from itertools import cycle

import numpy as np
import pytest
from amaranth import Array, EnableInserter, Fragment, Module, Signal
from amaranth.sim import Simulator

import angie
from angie import InputError
from angie.generators.integer.constants import IntegerConstants
from angie.units import parse_frequency
from angie_gateware import Driver
from angie_gateware.onchip import OnChipSource, fewest_clocks_per_step, throughput
from angie_gateware.onchip import source as source_module
from angie_gateware.onchip.placer import Placer, turn_clocks
from angie_gateware.onchip.random_words import RandomWords
from angie_sim import play
from support import CASE_A, CASE_B, CASE_C, CASE_D, EXPERIMENT_1, steps_spec
from support.onchip import burst_words, hostile_words, random_plan, reference_points, steps_of


def driven(spec, variance=None, seed=0, *, triggered=False, **pace):
    return Driver(
        OnChipSource(spec, variance=variance, seed=seed, **pace), triggered=triggered, **pace
    )


def twin(spec, frames, variance=None, seed=0):
    return angie.generate(spec, frames, "angie-int", variance, seed).points


@pytest.mark.slow
@pytest.mark.parametrize(
    ("spec", "frames", "options"),
    [
        (EXPERIMENT_1, 4, {}),
        (EXPERIMENT_1, 2, {"clocks_per_step": 2}),
        (EXPERIMENT_1, 2, {"triggered": True}),
        (CASE_A, 2, {}),
        (CASE_A, 3, {"lanes": 2}),
        (CASE_B, 10, {}),
        (CASE_D, 1, {}),
        (steps_spec(4, 4), 5, {"clocks_per_step": 6}),
        (steps_spec(40, 1), 20, {}),
    ],
)
def test_the_driver_plays_the_twin(spec, frames, options):
    played = play(driven(spec, seed=5, **options), frames=frames)
    assert not played.underrun
    assert np.array_equal(played.points, twin(spec, frames, seed=5))


async def take(ctx, source, count, rng):
    """Restart the source, and take gaps with random stalls. Returns them and the first's delay."""
    ctx.set(source.restart, 1)
    await ctx.tick()
    ctx.set(source.restart, 0)
    gaps, delay = [], None
    for clock in range(source.startup_clocks + 40 * count):
        ctx.set(source.gaps.ready, ready := rng.random() < 0.1)
        _, _, valid, gap = await ctx.tick().sample(source.gaps.valid, source.gaps.payload)
        if valid and delay is None:
            delay = clock
        if valid and ready:
            gaps.append(gap)
        if len(gaps) == count:
            break
    return gaps, delay


@pytest.mark.slow
@pytest.mark.parametrize(
    ("spec", "seeds", "options"),
    [
        (EXPERIMENT_1, [None, None], {}),
        (CASE_B, [None, 0, 1, 2**64 - 1, 0], {"seed_port": True}),
        (steps_spec(70, 7), [2**63, None], {"seed_port": True}),
        (CASE_C, [None], {}),
    ],
)
def test_each_restart_plays_its_seed_from_frame_0_under_stalls(spec, seeds, options):
    source = OnChipSource(spec, seed=9, **options)

    async def bench(ctx):
        seed = 9
        for given in seeds:
            if given is not None:
                ctx.set(source.seed_in, seed := given)
            gaps, delay = await take(ctx, source, 110, random.Random(seed))
            steps = steps_of(spec, twin(spec, 22, seed=seed))
            assert gaps == np.diff(steps, prepend=0)[:110].tolist()
            assert source.startup_clocks - 20 <= delay <= source.startup_clocks

    simulator = Simulator(source)
    simulator.add_clock(1e-6)
    simulator.add_testbench(bench)
    simulator.run()


def test_the_buffer_covers_every_window_of_hostile_streams():
    buffered = 0
    for seed in range(400):
        plan = random_plan(seed)
        spec, turn = plan.spec, turn_clocks(plan)
        clocks_per_step = Fraction(turn * spec.samples, spec.grid_points)  # the slowest allowed
        buffer = throughput.fifo_size(plan, clocks_per_step) or throughput.FifoSize(4, 4)
        buffered += buffer.depth > 4
        for words in cycle(burst_words(plan)), hostile_words(seed, 2 * spec.samples):
            steps = steps_of(spec, reference_points(plan, 6, words))
            behind = np.arange(len(steps)) - steps * float(clocks_per_step / turn)
            assert (behind - np.minimum.accumulate(behind)).max() <= buffer.depth - 4 + 1e-9
            assert behind.max() <= buffer.lead - 4 + 1e-9
    assert buffered > 150


@pytest.mark.parametrize("depth", [5, 6, 9, 10, 33, 34])
def test_the_fifo_has_room_for_as_many_gaps_as_were_asked_for(monkeypatch, depth):
    monkeypatch.setattr(source_module, "fifo_size", lambda *_: throughput.FifoSize(depth, 4))
    build, depths = source_module.SyncFIFOBuffered, []
    spy = lambda **keywords: depths.append(keywords["depth"]) or build(**keywords)  # noqa: E731
    monkeypatch.setattr(source_module, "SyncFIFOBuffered", spy)
    Fragment.get(OnChipSource(CASE_B), None)
    assert depth <= depths[0] < 2 * depth


def use_words(monkeypatch, words):
    class Scripted(RandomWords):
        def elaborate(self, platform):
            m = Module()
            at = Signal(range(len(words)))
            with m.If(self.advance & (at < len(words) - 1)):
                m.d.sync += at.eq(at + 1)
            m.d.comb += self.word.eq(Array(words)[at]), self.valid.eq(1)
            return m

    monkeypatch.setattr(source_module, "RandomWords", Scripted)


@pytest.mark.slow
@pytest.mark.parametrize(
    ("spec", "options"), [(EXPERIMENT_1, {}), (steps_spec(540, 30, 3, 33), {"lanes": 2})]
)
@pytest.mark.parametrize("from_the_start", [False, True])
def test_the_worst_burst_does_not_run_dry(monkeypatch, spec, options, from_the_start):
    plan = IntegerConstants(spec, 100, 0)
    words = [0] * (1 + 3 * spec.samples) if from_the_start else burst_words(plan)
    use_words(monkeypatch, words)
    played = play(driven(spec, 100, **options), frames=2)
    assert not played.underrun
    assert np.array_equal(played.points, reference_points(plan, 2, words))


def assert_stopped_without_a_wrong_sample(played, spec, points):
    assert played.underrun
    steps = steps_of(spec, points) - 1
    assert 0 < len(played.steps) < len(steps)
    assert np.array_equal(played.steps, steps[: len(played.steps)])


def test_the_worst_burst_raises_underrun_with_half_the_buffer(monkeypatch):
    plan = IntegerConstants(EXPERIMENT_1, 100, 0)
    sound = throughput.fifo_size(plan, Fraction(1))
    half = throughput.FifoSize(sound.depth // 2, sound.depth // 2)
    monkeypatch.setattr(source_module, "fifo_size", lambda *_: half)
    use_words(monkeypatch, words := burst_words(plan))
    played = play(driven(EXPERIMENT_1, 100), frames=2)
    assert_stopped_without_a_wrong_sample(played, EXPERIMENT_1, reference_points(plan, 2, words))


@pytest.mark.parametrize(("stall", "runs_dry"), [(0.05, False), (0.5, True)])
def test_stalling_the_generator_raises_underrun_only_past_its_margin(monkeypatch, stall, runs_dry):
    going = Signal()

    class Stalled(Placer):
        def elaborate(self, platform):
            # Stalls spare the handshakes, which belong to the last phase and the one after it.
            return EnableInserter(going | self.phase[-1] | self.gaps.valid)(super().elaborate(None))

    async def staller(ctx):
        rng = random.Random(1)
        async for _ in ctx.tick():
            ctx.set(going, rng.random() >= stall)

    monkeypatch.setattr(source_module, "Placer", Stalled)
    played = play(driven(EXPERIMENT_1), frames=3, benches=[staller])
    if runs_dry:
        assert_stopped_without_a_wrong_sample(played, EXPERIMENT_1, twin(EXPERIMENT_1, 3))
    else:
        assert not played.underrun
        assert np.array_equal(played.points, twin(EXPERIMENT_1, 3))


@pytest.mark.parametrize("spec", [EXPERIMENT_1, CASE_A, CASE_B, CASE_C, CASE_D])
def test_the_papers_specs_need_one_clock_a_step(spec):
    assert fewest_clocks_per_step(spec) == 1


@pytest.mark.parametrize(
    ("spec", "lanes", "clock", "works"),
    [
        (steps_spec(100, 100), 1, "6 MHz", {"clocks_per_step": 6}),
        (steps_spec(1000, 300), 1, "3 MHz", {"clocks_per_step": 3}),
        (EXPERIMENT_1, 4, "1 MHz", {}),
        (CASE_A, 8, "500 Hz", {"lanes": 2}),
    ],
)
def test_a_spec_too_fast_is_refused_with_the_slowest_clock_that_works(spec, lanes, clock, works):
    with pytest.raises(InputError, match=f"use a clock of {clock} "):
        OnChipSource(spec, lanes=lanes)
    assert driven(spec, **works).clock_hz == parse_frequency(clock)
    if steps := works.get("clocks_per_step"):
        assert fewest_clocks_per_step(spec) == steps
        with pytest.raises(InputError, match=clock):
            OnChipSource(spec, clocks_per_step=steps - 1)


def test_a_driver_faster_than_its_source_is_refused():
    with pytest.raises(InputError, match="clocks_per_step=1"):
        Driver(OnChipSource(EXPERIMENT_1, clocks_per_step=2))
    assert Driver(OnChipSource(EXPERIMENT_1), clocks_per_step=2).clocks_per_step == 2


@pytest.mark.parametrize(
    "keywords", [{"seed": -1}, {"seed": 2**64}, {"variance": float("nan")}, {"lanes": 0}]
)
def test_bad_arguments_are_refused(keywords):
    with pytest.raises(InputError, match=next(iter(keywords))):
        OnChipSource(EXPERIMENT_1, **keywords)
