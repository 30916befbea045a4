import pytest

import angie
from angie.bank import origin
from angie.generation.advisory import better_generator
from support import EXPERIMENT_1

TIGHT = angie.Spec("1ms", "1us", "100kHz", min_gap="9us")


def warning(spec, count, *drawing, on_chip=False, **options):
    bank = angie.generate(spec, count, *drawing, **options)
    return better_generator(spec, bank.points, origin(bank), on_chip=on_chip)


@pytest.mark.parametrize("count", [1, 3, 20])
def test_no_seed_of_experiment_1_is_warned_of(count):
    assert not any(warning(EXPERIMENT_1, count, seed=seed) for seed in range(60))


def test_a_tight_spec_is_sent_to_flat_and_is_content_there():
    assert all("`generator=flat`" in warning(TIGHT, 20, seed=seed) for seed in range(10))
    assert not any(warning(TIGHT, 20, "flat", seed=seed) for seed in range(10))


def test_the_chip_is_offered_only_a_variance():
    assert "with `variance=" in warning(EXPERIMENT_1, 20, "angie-int", 0.01, seed=1, on_chip=True)
