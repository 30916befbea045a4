"""What the tests share: the paper's specs, seeded random specs, and outside tools."""

import os
import random
import shutil

import pytest

from angie import Spec
from angie.presets import PRESETS

EXPERIMENT_1, CASE_A, CASE_B, CASE_C, CASE_D = PRESETS.values()
EXPERIMENT_1_FLAGS = ("--duration", "1ms", "--grid", "1us", "--rate", "100kHz", "--min-gap", "5us")


def steps_spec(grid_points, samples, min_steps=1, max_steps=None):
    """The spec with these Kg, Ks, Kmin and Kmax, on a grid of 1 µs."""
    longest = None if max_steps is None else f"{max_steps}us"
    rate = f"{samples}/{grid_points} MHz"
    return Spec(f"{grid_points}us", "1us", rate, f"{min_steps}us", longest)


def random_spec(seed, most_steps=200):
    """A feasible spec that often sits at or next to a limit."""
    rng = random.Random(seed)
    grid_points = rng.randint(1, most_steps)
    samples = min(
        grid_points, rng.choice([1, 2, 3, rng.randint(1, 12), rng.randint(1, most_steps)])
    )
    if rng.random() < 0.3:
        grid_points -= grid_points % samples
    floor, ceiling = grid_points // samples, -(-grid_points // samples)
    min_steps = rng.choice([1, floor, rng.randint(1, floor)])
    max_steps = rng.choice([None, ceiling, rng.randint(ceiling, 3 * ceiling)])
    return steps_spec(grid_points, samples, min_steps, max_steps)


def need_tool(name):
    """The path of a program. Without it the test fails in CI, and is skipped elsewhere."""
    path = shutil.which(name)
    if path is None:
        (pytest.fail if os.environ.get("CI") else pytest.skip)(f"{name} is not installed")
    return path
