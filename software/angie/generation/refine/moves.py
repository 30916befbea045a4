"""Where one point of a bank may move."""

from typing import Any

import numpy as np

from angie.points import Points
from angie.rules import Limits


def window(points: Points, pattern: int, at: int, limits: Limits) -> tuple[Any, Any]:
    """The lowest and highest place that the point's frame and its two neighbours allow.

    The bank is a loop. A seam that is bad already sets no limit.
    """
    grid_points, min_steps, max_steps = limits
    count, samples = points.shape
    low, high = 1, grid_points
    if count * samples == 1:
        return low, high
    point: Any = np.int64(points[pattern, at])
    if at:
        before: Any = np.int64(points[pattern, at - 1])
    else:
        before = np.int64(points[pattern - 1, -1]) - grid_points
    if at < samples - 1:
        after: Any = np.int64(points[pattern, at + 1])
    else:
        after = np.int64(points[pattern + 1 - count, 0]) + grid_points  # the last's is the first
    if min_steps <= point - before <= max_steps:
        low, high = max(low, before + min_steps), min(high, before + max_steps)
    if min_steps <= after - point <= max_steps:
        low, high = max(low, after - max_steps), min(high, after - min_steps)
    return low, high
