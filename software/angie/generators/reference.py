"""The generators in plain Python, to read beside the paper. The kernels are tested against these.

Each function takes its random numbers as arguments: `noise` yields draws from N(0, σ²).
"""

import math
from collections.abc import Iterator

from angie.spec import Spec


def nearest(value: float) -> int:
    """The paper's [·]: the nearest integer, halves away from zero."""
    return int(math.copysign(math.floor(abs(float(value)) + 0.5), value))


def nearest_ratio(above: int, below: int) -> int:
    """[above / below] for positive integers, exactly."""
    return (2 * above + below) // (2 * below)


def angie(spec: Spec, uniform: float, noise: Iterator[float]) -> list[int]:
    """Algorithm 2 of the paper. `uniform` lies in (0, 1]."""
    grid_points, samples, min_steps = spec.grid_points, spec.samples, spec.min_steps
    low, high = 1, grid_points - min_steps * (samples - 1)
    points: list[int] = []
    last = 0
    for left in range(samples, 0, -1):
        period = nearest_ratio(grid_points - last, left + 1)
        expected = last + period
        room = min(abs(expected - low), abs(high - expected))
        drawn = expected + nearest(next(noise) * room) if points else math.ceil(uniform * period)
        last = min(max(drawn, low), high)
        points.append(last)
        low, high = last + min_steps, grid_points - min_steps * (left - 2)
        if spec.max_steps is not None:
            high = min(high, last + spec.max_steps)
    return points


def angie_loop(spec: Spec, first: int, next_first: int, noise: Iterator[float]) -> list[int]:
    """ANGIE from a given first point, aiming at the first point of the next pattern."""
    grid_points, min_steps = spec.grid_points, spec.min_steps
    target = grid_points + next_first
    max_steps = spec.max_steps or target
    points, last = [first], first
    for left in range(spec.samples - 1, 0, -1):
        expected = last + nearest_ratio(target - last, left + 1)
        low = max(last + min_steps, target - max_steps * left)
        high = min(
            last + max_steps, target - min_steps * left, grid_points - min_steps * (left - 1)
        )
        room = min(abs(expected - low), abs(high - expected))
        last = min(max(expected + nearest(next(noise) * room), low), high)
        points.append(last)
    return points


def jittered(spec: Spec, noise: Iterator[float]) -> list[int]:
    """JS, from algorithm 1: uniform sampling with each point moved at random."""
    period = nearest_ratio(spec.grid_points, spec.samples)
    drawn = (k * period + nearest(next(noise) * period) for k in range(1, spec.samples + 1))
    return sorted({point for point in drawn if 0 < point <= spec.grid_points})


def additive(spec: Spec, noise: Iterator[float]) -> list[int]:
    """ARS, from algorithm 1: each point a random step from the last one kept."""
    period = nearest_ratio(spec.grid_points, spec.samples)
    points, last = set(), 0
    for _ in range(spec.samples):
        drawn = last + period + nearest(next(noise) * period)
        if 0 < drawn <= spec.grid_points:
            last = drawn
            points.add(last)
    return sorted(points)
