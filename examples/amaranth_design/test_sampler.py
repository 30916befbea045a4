"""Run with `python -m pytest` in this folder."""

import numpy as np
from sampler import Sampler

import angie
from angie_sim import play


def test_a_ramp_is_sampled_at_the_points_of_the_bank():
    spec = angie.Spec("200us", "1us", "100kHz", min_gap="5us")
    bank = angie.generate(spec, 3, seed=1)
    design = Sampler(bank, clocks_per_step=4)
    samples = []

    async def ramp(ctx):
        ctx.set(design.run, 1)
        async for _, _, adc, valid, sample in ctx.tick().sample(
            design.adc, design.valid, design.sample
        ):
            ctx.set(design.adc, adc + 1)
            if valid:
                samples.append(sample)

    played = play(design, driver=design.driver, benches=[ramp])

    assert np.array_equal(played.points, bank.points)
    # The ramp counts clocks, so the samples differ by the gaps.
    assert np.array_equal(np.diff(samples), 4 * np.diff(played.steps))
