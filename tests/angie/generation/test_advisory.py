import numpy as np
import pytest

import angie
from angie.bank import origin
from angie.generation.advisory import high_aliases, short_alias
from support import EXPERIMENT_1, steps_spec


def warning(spec, count, *drawing, on_chip=False, **options):
    bank = angie.generate(spec, count, *drawing, **options)
    return high_aliases(spec, bank.points, origin(bank), on_chip=on_chip)


def fast(rate):
    return angie.Spec("100us", "100ns", rate, "1.1us")


def test_the_alias_is_that_of_a_plain_sum_over_each_run():
    bank = angie.generate(fast("800kHz"), 10, seed=1)
    turns = np.exp(2j * np.pi * np.outer(np.linspace(0.05, 0.5, 3000), bank.steps_played()))
    runs = np.lib.stride_tricks.sliding_window_view(turns, 8, axis=1).mean(axis=2)
    plain = np.sqrt((np.abs(runs) ** 2).mean(axis=1).max())
    assert short_alias(bank.spec, bank.points) == pytest.approx(plain, abs=0.01)


@pytest.mark.parametrize("count", [1, 3, 20])
def test_no_seed_of_experiment_1_is_warned_of(count):
    assert not any(warning(EXPERIMENT_1, count, seed=seed) for seed in range(60))


def test_a_rate_near_the_limit_is_warned_of_whatever_the_generator():
    assert not warning(fast("650kHz"), 20, seed=1) and not warning(fast("800kHz"), 20, "flat")
    assert "`generator=flat`" in warning(fast("800kHz"), 20, seed=1).advice
    advice = warning(fast("880kHz"), 20, "flat", seed=1).advice
    assert "lower the rate to 640 kHz" in advice and "`angie plan`" in advice


def test_the_chip_is_offered_only_a_variance():
    assert "with `variance=" in warning(EXPERIMENT_1, 20, "angie-int", 0.01, seed=1, on_chip=True)


def test_a_pattern_on_every_other_step_has_a_full_alias_unless_it_is_outside_the_band():
    points = 2 * angie.generate(steps_spec(500, 100), 20, "flat", seed=1).points
    assert "is 1.00 of it" in high_aliases(steps_spec(1000, 100), points, {})
    assert not high_aliases(steps_spec(1000, 100), points, {"band": "100kHz"})


@pytest.mark.parametrize("spec", [steps_spec(100, 100), steps_spec(100, 80), steps_spec(10**8, 50)])
def test_the_densest_and_the_sparsest_are_not_warned_of(spec):
    assert not warning(spec, 3, seed=1)
