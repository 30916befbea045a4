"""The edges that a board timed, beside the instants of its bank."""

from dataclasses import dataclass, replace
from typing import Literal

import numpy as np
from numpy.typing import NDArray

from angie.selftest.setup import LONGEST_DELAY

Clocks = NDArray[np.int64]

# A wrong ROM word moves every strobe after it, so only the first few may decide the delay.
_VOTERS = 5


@dataclass(frozen=True)
class WrongStrobe:
    """The first departure from the bank. Times are clocks from the first frame's start.

    `index` counts strobes from 0. `seen` is the edge that came in its place, less the delay, and
    None if no more came.
    """

    index: int
    kind: Literal["early", "late", "missing", "extra"]
    expected: int
    seen: int | None


@dataclass(frozen=True)
class EdgeMatch:
    """`delay` is the clocks that the pads and the jumper add, or None if no strobe shows it."""

    wrong: int
    delay: int | None
    first_wrong: WrongStrobe | None


def compare(due: Clocks, edges: Clocks, slack: int) -> EdgeMatch:
    """Compare all but the last of `due`, which only marks the end, with the edges.

    Each must have an edge at one delay after it, or up to `slack` clocks more, and no other edge
    may come. A strobe that has moved counts as one wrong, as does a missing or an extra one,
    up to the number compared.
    """
    delays = range(LONGEST_DELAY + 1)
    votes = [_found(due[:-1][:_VOTERS], edges - delay, slack).sum() for delay in delays]
    if not max(votes):
        return replace(_at_delay(due, edges, 0, slack), delay=None)
    # With slack two delays can suit the first strobes, and only one of them the rest.
    tied = [delay for delay in delays if votes[delay] == max(votes)]
    outcomes = (_at_delay(due, edges, delay, slack) for delay in reversed(tied))
    return max(outcomes, key=_right_before)


def _right_before(outcome: EdgeMatch) -> float:
    return np.inf if outcome.first_wrong is None else outcome.first_wrong.index


def _found(due: Clocks, seen: Clocks, slack: int) -> NDArray[np.bool_]:
    return np.searchsorted(seen, due + slack, side="right") > np.searchsorted(seen, due)


def _at_delay(due: Clocks, edges: Clocks, delay: int, slack: int) -> EdgeMatch:
    seen = edges - delay
    strobes, count = len(due) - 1, int(np.searchsorted(seen, due[-1]))
    wrong = max(strobes, count) - int(_found(due[:-1], seen, slack).sum())
    if not wrong:
        return EdgeMatch(0, delay, None)
    both = min(strobes, count)
    offsets = seen[:both] - due[:both]
    index = int(np.append((offsets < 0) | (offsets > slack), True).argmax())
    return EdgeMatch(min(wrong, strobes), delay, _describe(due, seen, index, slack))


def _describe(due: Clocks, seen: Clocks, index: int, slack: int) -> WrongStrobe:
    def lines_up(strobe: int, edge: int) -> bool:
        # Two in a row where there are two, since a moved strobe can land on its neighbour's time.
        pairs = list(zip(due[strobe : strobe + 2], seen[edge : edge + 2], strict=False))
        return bool(pairs) and all(0 <= came - wanted <= slack for wanted, came in pairs)

    expected = int(due[index])
    came = int(seen[index]) if index < len(seen) else None
    if came is None or lines_up(index + 1, index):
        return WrongStrobe(index, "missing", expected, came)
    if lines_up(index, index + 1):
        return WrongStrobe(index, "extra", expected, came)
    return WrongStrobe(index, "late" if came > expected else "early", expected, came)
