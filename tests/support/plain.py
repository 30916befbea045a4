"""Patterns checked and enumerated the slow and obvious way."""

from itertools import combinations, pairwise

import numpy as np


def gap_holds(spec, gap):
    return spec.min_steps <= gap and (spec.max_steps is None or gap <= spec.max_steps)


def is_correct(spec, pattern):
    on_grid = len(pattern) == spec.samples and pattern[0] >= 1 and pattern[-1] <= spec.grid_points
    return on_grid and all(gap_holds(spec, b - a) for a, b in pairwise(pattern))


def joins(spec, before, after):
    return gap_holds(spec, spec.grid_points - before[-1] + after[0])


def good_seams(bank):
    rows = bank.points.tolist()
    return [joins(bank.spec, a, b) for a, b in pairwise([*rows, rows[0]])]


def assert_correct(bank, *, looped):
    for pattern in bank.points.tolist():
        assert is_correct(bank.spec, pattern), (bank, pattern)
    assert not looped or all(good_seams(bank)), bank


def correct_patterns(spec):
    everything = combinations(range(1, spec.grid_points + 1), spec.samples)
    return [pattern for pattern in everything if is_correct(spec, pattern)]


def rings(spec):
    return [pattern for pattern in correct_patterns(spec) if joins(spec, pattern, pattern)]


def density_error(spec, points):
    """e_p."""
    uses = np.bincount(points.ravel(), minlength=spec.grid_points + 1)[1:]
    return np.mean((uses / uses.mean() - 1) ** 2)


def sidelobe(spec, pattern):
    angles = np.outer(np.arange(1, spec.grid_points), pattern) * (2 * np.pi / spec.grid_points)
    return np.abs(np.exp(1j * angles).sum(axis=1)).max() / len(pattern)
