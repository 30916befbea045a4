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

    To write a source, derive from this class, declare its limits to ``__init__``, and drive
    `gaps` in ``elaborate``. The driver uses the names below and no others. It trusts the limits.

    Parameters
    ----------
    spec : angie.Spec
        Sets the length of a frame, and the minimum gap that a restart waits out.
    longest_gap : int
        Bounds every gap, the first included. A gap takes ``longest_gap.bit_length()`` bits.
    shortest_gap : int, optional
        Bounds every gap but the first. The default is the spec's minimum.
    members : mapping of str to amaranth.lib.wiring.Member, optional
        Further ports, which `to_verilog` brings out.
    gaps_per_word : int
        The gaps in a word of the stream, earliest in the lowest bits, with zeros after the last
        if there are fewer. The driver takes a word a clock at most, so gaps that are shorter than
        a clock must travel together. More than 1 needs a driver with lanes.
    shortest_word : int, optional
        The fewest steps that any word but the first covers. The default is `shortest_gap`.
    frame_steps : int, optional
        The steps that the stream gives to each frame. The default is the spec's. With triggers
        and lanes, pad each frame to whole clocks by lengthening its seam.

    Attributes
    ----------
    spec, longest_gap, shortest_gap, gaps_per_word, shortest_word, frame_steps
        The parameters, with their defaults filled in.
    description : str
        A line on where the patterns come from, for the header of exported Verilog.
    startup_clocks : int
        The most clocks from the fall of `restart` to the first valid gap. Simulations add it to
        their time-out.
    can_underrun : bool
        Set it false only if no word can be late. The driver then leaves out its underrun logic.

    Members
    -------
    gaps : Out(stream.Signature(gaps_per_word * longest_gap.bit_length()))
        The driver starts once it holds the first word and the second is valid, however long that
        takes. From then on, have each word valid within `shortest_word` steps, rounded down to
        clocks, of the one before being taken. A word that comes too late is an underrun.
    restart : In(1)
        At a clock edge with this high, drop ``gaps.valid`` and go back to the beginning.

    Raises
    ------
    angie.InputError
        If a limit is no whole number, or contradicts another.
    """

    description = "Patterns from a source of your own"
    startup_clocks = 0
    can_underrun = True

    def __init__(
        self,
        spec: Spec,
        *,
        longest_gap: int,
        shortest_gap: int | None = None,
        members: Mapping[str, wiring.Member] | None = None,
        gaps_per_word: int = 1,
        shortest_word: int | None = None,
        frame_steps: int | None = None,
    ) -> None:
        if not isinstance(spec, Spec):
            raise InputError(f"a source needs an angie.Spec, not {quoted(spec)}")

        def limit(name: str, given: int | None, default: int, least: int, most: int) -> int:
            return whole_number(f"`{name}`", default if given is None else given, least, most)

        self.spec, steps = spec, spec.grid_points
        self.longest_gap = gap = limit("longest_gap", longest_gap, 0, 1, 4 * limits.GRID_POINTS)
        self.shortest_gap = limit("shortest_gap", shortest_gap, spec.min_steps, 1, gap)
        self.gaps_per_word = count = limit("gaps_per_word", gaps_per_word, 1, 1, 2 * MOST_LANES)
        self.shortest_word = limit(
            "shortest_word", shortest_word, self.shortest_gap, 1, count * gap
        )
        self.frame_steps = limit("frame_steps", frame_steps, steps, steps, steps + MOST_LANES)
        gaps = stream.Signature(count * gap.bit_length())
        super().__init__({"gaps": Out(gaps), "restart": In(1), **(members or {})})

    def check_step_length(self, clocks_per_step: int, lanes: int) -> None:
        """Override this to refuse a driver that takes gaps faster than the source makes them.

        Parameters
        ----------
        clocks_per_step, lanes : int
            Those of the driver that is being made.

        Raises
        ------
        angie.InputError
            To refuse it.
        """


def allows_half_rate(source: Source, clocks_per_step: int, lanes: int) -> bool:
    """Whether every word lasts two clocks or more, which allows a faster pipeline."""
    return source.shortest_word * clocks_per_step >= 2 * lanes


def bank_gaps(bank: Bank, frame_steps: int | None = None) -> NDArray[np.int64]:
    """The gap after each sample of a correct bank, ending with the seam that closes the loop."""
    frame_steps = frame_steps or bank.spec.grid_points
    steps = (bank.points + frame_steps * np.arange(len(bank), dtype=np.int64)[:, None]).ravel()
    return np.diff(steps, append=steps[0] + frame_steps * len(bank))
