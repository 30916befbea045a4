"""The on-chip generator, put together: random words, the placer, and a buffer for bursts."""

from fractions import Fraction
from typing import Any

from amaranth import Module, ResetInserter, Signal
from amaranth.lib import wiring
from amaranth.lib.fifo import SyncFIFOBuffered
from amaranth.lib.wiring import In

from angie import InputError, Spec
from angie.generators.integer.constants import IntegerConstants
from angie.generators.integer.xorshift import STIR_ROUNDS
from angie_gateware.driver.component import checked_step_length
from angie_gateware.driver.source import Source
from angie_gateware.onchip.placer import Placer, turn_clocks
from angie_gateware.onchip.random_words import RandomWords
from angie_gateware.onchip.throughput import FifoSize, fifo_size


class OnChipSource(Source):
    """Feeds a `Driver` with the endless patterns of `angie-int`, made on the chip.

    Each start plays from frame 0. A FIFO carries the bursts, and is sized for the worst that any
    random bits can do, so the driver never runs dry. `angie.rebuild` gives the same patterns.

    Parameters
    ----------
    spec : angie.Spec
        The sampling problem.
    variance : float, optional
        σ², fixed when the design is built. The default is 0.3.
    seed : int or None
        From 0 to 2**64 - 1. None draws a fresh one, which the attribute `seed` then holds.
    clocks_per_step, lanes : int
        Those of the driver. A driver with shorter steps is refused.
    seed_port : bool
        Add the member `seed_in`.

    Attributes
    ----------
    variance, seed
        The values in use.
    startup_clocks : int
        The most clocks from the fall of `restart` to the first valid gap.

    Members
    -------
    gaps, restart
        As for `Source`.
    seed_in : In(64)
        Only with `seed_port`. The seed is what this held at the last clock edge with `restart`
        high, so set it while the driver is disabled. Left undriven, it holds `seed`.

    Raises
    ------
    angie.InputError
        If no FIFO would be enough. The message names the slowest clock that would do.
    """

    def __init__(
        self,
        spec: Spec,
        *,
        variance: float | None = None,
        seed: int | None = 0,
        clocks_per_step: int = 1,
        lanes: int = 1,
        seed_port: bool = False,
    ) -> None:
        self._constants = constants = IntegerConstants(spec, variance, seed)
        self._step_length = checked_step_length(clocks_per_step, lanes)
        self._fifo = fifo_size(constants, Fraction(*self._step_length))
        self._seed_port = seed_port
        self.variance, self.seed = constants.variance, constants.seed
        members = {"seed_in": In(64, init=constants.seed)} if seed_port else {}
        super().__init__(spec, longest_gap=constants.longest_gap, members=members)
        turns = 2 + (self._fifo.lead if self._fifo else 0)
        self.startup_clocks = turns * turn_clocks(constants) + (STIR_ROUNDS if seed_port else 0)
        self.description = (
            f"Patterns from angie-int on the chip: variance {self.variance!r}, "
            f"seed {'from seed_in' if seed_port else self.seed}"
        )

    def check_step_length(self, clocks_per_step: int, lanes: int) -> None:
        """Refuse a driver whose steps are shorter than those that the FIFO was sized for."""
        if Fraction(clocks_per_step, lanes) < Fraction(*self._step_length):
            raise InputError(
                "the driver would take gaps faster than this generator was built for: "
                f"give OnChipSource `clocks_per_step={clocks_per_step}` and `lanes={lanes}` too"
            )

    def elaborate(self, platform: Any) -> Module:
        m = Module()
        m.submodules.words = words = RandomWords(None if self._seed_port else self.seed)
        placer = Placer(self._constants)
        m.submodules.placer = ResetInserter(self.restart | ~words.valid)(placer)
        m.d.comb += words.restart.eq(self.restart), words.advance.eq(placer.advance)
        m.d.comb += placer.word.eq(words.word)
        if self._seed_port:
            m.d.comb += words.seed.eq(self.seed_in)
        if self._fifo:
            m.submodules.buffer = ResetInserter(self.restart)(self._buffered(placer, self._fifo))
        else:
            wiring.connect(m, placer.gaps, wiring.flipped(self.gaps))
        return m

    def _buffered(self, placer: Placer, size: FifoSize) -> Module:
        m = Module()
        # One word sits in the output register, and a memory of 2^n words needs no wrap logic.
        depth = 1 + 2 ** (size.depth - 2).bit_length()
        m.submodules.fifo = fifo = SyncFIFOBuffered(width=len(self.gaps.payload), depth=depth)
        wiring.connect(m, placer.gaps, fifo.w_stream)
        filled = Signal()
        with m.If(fifo.level == size.lead):
            m.d.sync += filled.eq(1)
        # Block RAM is slow to answer, so a register stands between it and the driver's comparator.
        free = ~self.gaps.valid | self.gaps.ready
        m.d.comb += fifo.r_en.eq(free & filled)
        with m.If(free):
            m.d.sync += self.gaps.payload.eq(fifo.r_data), self.gaps.valid.eq(fifo.r_rdy & filled)
        return m
