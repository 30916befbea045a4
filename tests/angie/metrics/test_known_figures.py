"""Generators and metrics together, against figures from a separate NumPy implementation."""

import pytest

import angie
from support import CASE_A, CASE_B, CASE_D, EXPERIMENT_1


@pytest.mark.parametrize(
    ("spec", "count", "generator", "variance", "gamma", "e_p"),
    [
        (EXPERIMENT_1, 100_000, "angie", 0.01, 0, 0.228),
        (EXPERIMENT_1, 100_000, "angie", 0.1, 0, 0.0235),
        (EXPERIMENT_1, 100_000, "angie", 1, 0, 0.0052),
        (EXPERIMENT_1, 100_000, "js", 0.01, 0.313, 1.72),
        (EXPERIMENT_1, 100_000, "ars", 0.01, 0.482, 0.0477),
        (CASE_A, 100_000, "angie", 1, 0, 0.0111),
        (CASE_B, 100_000, "angie", 1, 0, 0.438),
        (CASE_B, 100_000, "angie", 30, 0, 0.132),
        (CASE_D, 10_000, "angie", 0.3, 0, 0.0058),
    ],
)
def test_within_five_percent(spec, count, generator, variance, gamma, e_p):
    found = angie.evaluate(angie.generate(spec, count, generator, variance, seed=1))
    assert (found.gamma, found.e_p) == pytest.approx((gamma, e_p), rel=0.05)
