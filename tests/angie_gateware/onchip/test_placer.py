"""The parts of the on-chip generator, each against plain Python."""

import random
from itertools import islice, product

import numpy as np
import pytest
from amaranth import Const, signed
from amaranth.sim import Simulator

from angie.generators.integer.constants import IntegerConstants
from angie_gateware.onchip.arithmetic import Divider, Multiplier, constant_product
from angie_gateware.onchip.placer import Placer, turn_clocks
from support.onchip import EDGE_SPECS, hostile_words, random_plan, reference_points, steps_of


def run(design, bench):
    simulator = Simulator(design)
    simulator.add_clock(1e-6)
    simulator.add_testbench(bench)
    simulator.run()


async def operate(ctx, unit, **operands):
    for name, value in operands.items():
        ctx.set(getattr(unit, name), value)
    ctx.set(unit.start, 1)
    await ctx.tick()
    ctx.set(unit.start, 0)
    await ctx.tick().repeat(unit.clocks)


def test_the_divider_is_exact_for_every_operand():
    unit = Divider(largest_quotient=19, largest_divisor=7)

    async def bench(ctx):
        for divisor in range(1, 8):
            for dividend in range(20 * divisor):
                await operate(ctx, unit, dividend=dividend, divisor=divisor)
                assert ctx.get(unit.quotient) == dividend // divisor

    run(unit, bench)


def test_the_multiplier_is_exact_at_its_extremes():
    unit = Multiplier(factor_width=5, largest_count=63, addend_width=6)

    async def bench(ctx):
        for factor, count, addend in product((-16, -7, -1, 0, 15), (0, 1, 21, 42, 63), (0, 32, 63)):
            await operate(ctx, unit, factor=factor, count=count, addend=addend)
            assert ctx.get(unit.product) == factor * count + addend

    run(unit, bench)


def test_times_multiplies():
    async def bench(ctx):
        for value, constant in product((-510, 1, 510), range(130)):
            assert ctx.get(constant_product(Const(value, signed(10)), constant)) == value * constant

    run(Divider(1, 1), bench)


def placed(plan, words, gaps, stall):
    """The first gaps from these words, and the clock at which each was taken."""
    placer, rng, taken = Placer(plan), random.Random(0), []

    async def bench(ctx):
        ctx.set(placer.word, next(words))
        for clock in range(100 * (gaps + 2)):
            ctx.set(placer.gaps.ready, ready := rng.random() >= stall)
            _, _, advance, valid, gap = await ctx.tick().sample(
                placer.advance, placer.gaps.valid, placer.gaps.payload
            )
            if advance:
                ctx.set(placer.word, next(words))
            if valid and ready:
                taken.append((gap, clock))
            if len(taken) == gaps:
                break

    run(placer, bench)
    return np.array(taken).T


def assert_matches_reference(plan, seed, gaps, stall):
    words = list(islice(hostile_words(seed, 3), gaps + plan.spec.samples + 9))
    points = reference_points(plan, -(-gaps // plan.spec.samples), words)
    got, clocks = placed(plan, iter(words), gaps, stall)
    assert np.array_equal(got, np.diff(steps_of(plan.spec, points), prepend=0)[:gaps]), plan
    return clocks


@pytest.mark.slow
@pytest.mark.parametrize("name", EDGE_SPECS)
def test_edge_specs_match_the_reference_at_a_gap_a_turn(name):
    plan = IntegerConstants(EDGE_SPECS[name], 0.1, 0)
    clocks = assert_matches_reference(plan, 1, max(20, plan.spec.samples + 5), stall=0)
    assert set(np.diff(clocks)) == {turn_clocks(plan)}


@pytest.mark.slow
@pytest.mark.parametrize("seed", range(60))
def test_random_plans_match_the_reference_under_stalls(seed):
    assert_matches_reference(random_plan(seed), seed, 50, stall=0.85)
