"""`angie-int` in plain Python, to read beside `reference.angie_loop`.

The kernel and the gateware count in slack instead of points, and are tested against this.
"""

from collections.abc import Iterator

from angie.generators.integer_bits import WORD_BITS
from angie.generators.integer_plan import BYTE_SUM_MEAN, Plan
from angie.generators.reference import nearest_ratio


def patterns(plan: Plan, words: Iterator[int]) -> Iterator[list[int]]:
    """The endless stream of patterns that these 32-bit words give."""
    first = max(first_point(plan, next(words)), plan.least_opening)
    while True:
        next_first = first_point(plan, next(words))
        yield pattern(plan, first, next_first, words)
        first = next_first


def first_point(plan: Plan, word: int) -> int:
    """A point from 1 to `plan.firsts`."""
    return 1 + ((word >> (WORD_BITS - plan.uniform_bits)) * plan.firsts >> plan.uniform_bits)


def pattern(plan: Plan, first: int, next_first: int, words: Iterator[int]) -> list[int]:
    """One frame, which takes a word for each point after its first."""
    grid_points, samples = plan.spec.grid_points, plan.spec.samples
    min_steps, max_steps = plan.spec.min_steps, plan.longest_gap
    points, last = [first], first
    for placed in range(1, samples):
        aim = min(placed - 1 + plan.horizon, samples)
        target, left = next_first + aim * grid_points // samples, aim - placed
        expected = last + nearest_ratio(target - last, left + 1)
        low = max(last + min_steps, target - max_steps * left)
        high = min(last + max_steps, target - min_steps * (left - 1) - max(min_steps, next_first))
        room = min(expected - low, abs(high - expected))
        noise = (sum(next(words).to_bytes(4)) - BYTE_SUM_MEAN) * plan.gain
        offset = (noise * room + 2 ** (plan.shift - 1)) >> plan.shift
        last = min(max(expected + offset, low), high)
        points.append(last)
    return points
