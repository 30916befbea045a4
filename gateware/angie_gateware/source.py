"""What the driver needs from whatever supplies its patterns."""

from collections.abc import Mapping

import numpy as np
from amaranth.lib import stream, wiring
from amaranth.lib.wiring import In, Out
from numpy.typing import NDArray

from angie import Bank, InputError, Spec, limits
from angie.errors import quoted, whole_number

MOST_LANES = 32


class Source(wiring.Component):
    """The base of a component that feeds a `Driver` with an endless stream of gaps.

    A gap is the number of steps since the previous sample. The first after a restart is the first
    point, counted from step 0. The first of every later pattern is the seam before it.

    `gaps` is the stream. The driver starts once it holds the first gap and the second is valid.
    After that it takes a gap each time a sample falls due, and reports an underrun if none is
    valid. At a clock edge with `restart` high, drop `valid` and go back to the beginning.

    `longest_gap` bounds every gap, the first included. `shortest_gap` bounds all but the first,
    and is the spec's minimum unless given. `members` are further ports.
    """

    def __init__(
        self,
        spec: Spec,
        *,
        longest_gap: int,
        shortest_gap: int | None = None,
        members: Mapping[str, wiring.Member] | None = None,
    ) -> None:
        if not isinstance(spec, Spec):
            raise InputError(f"a source needs an angie.Spec, not {quoted(spec)}")
        self.spec = spec
        self.longest_gap = whole_number("longest_gap", longest_gap, 1, 4 * limits.GRID_POINTS)
        self.shortest_gap = whole_number(
            "shortest_gap",
            spec.min_steps if shortest_gap is None else shortest_gap,
            1,
            self.longest_gap,
        )
        width = self._batch * self.longest_gap.bit_length()
        super().__init__(
            {"gaps": Out(stream.Signature(width)), "restart": In(1), **(members or {})}
        )

    def _check_pace(self, clocks_per_step: int, lanes: int) -> None:
        """Refuse a driver that would take gaps faster than this source can make them."""

    def _is_relaxed(self, clocks_per_step: int, lanes: int) -> bool:
        """Whether every word lasts two clocks or more, which allows a faster pipeline."""
        return self._shortest_word * clocks_per_step >= 2 * lanes

    # Gaps shorter than a clock travel several to a word, lowest first, with zeros as padding.
    _batch = 1

    @property
    def _origin(self) -> str:
        """A line that tells where the patterns come from."""
        return f"Patterns from {type(self).__name__}"

    @property
    def _shortest_word(self) -> int:
        """The fewest steps that a word of the stream covers."""
        return self.shortest_gap

    @property
    def _frame_steps(self) -> int:
        """The steps that the stream gives to each frame."""
        return self.spec.grid_points


def bank_gaps(bank: Bank, frame_steps: int | None = None) -> NDArray[np.int64]:
    """The gap after each sample of a correct bank, ending with the seam that closes the loop."""
    frame_steps = frame_steps or bank.spec.grid_points
    steps = (bank.points + frame_steps * np.arange(len(bank), dtype=np.int64)[:, None]).ravel()
    return np.diff(steps, append=steps[0] + frame_steps * len(bank))
