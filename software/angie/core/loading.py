"""Puts a bank in the core's free page, and chooses where it takes over from the one that plays.

A pattern's tail is the steps after its last point, so a seam is a tail and then a first point.
"""

import zlib

import numpy as np
from numpy.typing import NDArray

from angie.bank import Bank
from angie.core import registers as reg
from angie.core.bus import CoreBus
from angie.core.registers import GapSource
from angie.core.settings import require_playing_with, settings_for
from angie.core.timing import LARGEST_WORD, Timing, timing_of
from angie.errors import InputError
from angie.rules import bad_seams, outside_limits, require_correct
from angie.spec import Spec
from angie.units import Quantity

# About the least that asking for a swap takes. If it takes longer, the swap may wait for a loop.
_ASKING_CLOCKS = 48

Steps = NDArray[np.int64]


class Loader:
    """Does the work of `Core.load`, and keeps the tails of the bank that it put in each page."""

    def __init__(self, core: CoreBus) -> None:
        self._core = core
        self._tails: dict[int, Steps] = {}

    def load(self, bank: Bank, triggered: bool, pulse_width: Quantity | None) -> int:
        core, spec = self._core, bank.spec
        timing = timing_of(spec, core.clock_hz, core.lanes)
        _require_playable(bank, core.depth, triggered)
        settings = settings_for(core, timing, GapSource.RAM, triggered, pulse_width)
        points = bank.points[:, : spec.samples].astype(np.int64)
        firsts, tails = points[:, 0], settings[reg.FRAME] - points[:, -1]
        gaps = np.diff(points, axis=1, prepend=-np.roll(tails, 1)[:, None]).ravel()
        holdoff, entry = _holdoff(timing, int(gaps.min())), 0

        if playing := core.read(reg.CONTROL):
            require_playing_with(core, settings)
            # Withdrawing first settles which bank is the old one, and which page is free.
            old_page, was_pending = self._page(), core.read(reg.SWAP)
            core.write({reg.SWAP: 0})
            try:
                exits, entry, seams = self._joins(spec, firsts, triggered)
                holdoff = max(holdoff, _holdoff(timing, int(seams.min())), core.read(reg.HOLDOFF))
            except InputError:
                core.write({reg.SWAP: was_pending and self._page() == old_page})
                raise
        else:
            core.write(settings)
        core.write_gaps(gaps.tolist())
        self._tails[1 - self._page()] = tails
        core.write(
            {
                reg.HOLDOFF: holdoff,
                reg.NEXT_LENGTH: len(gaps),
                reg.NEXT_SAMPLES: spec.samples,
                reg.NEXT_FIRST: firsts[0],
                reg.NEXT_TAIL: tails[-1],
                reg.NEXT_TAG: _tag(tails),
                reg.ENTRY: entry * spec.samples,
            }
        )
        if playing:
            soonest = self._soonest(exits, timing, spec.samples)
            core.write({reg.LEAVE: exits[soonest], reg.SEAM: seams[soonest]})
        core.write({reg.SWAP: 1})
        return entry

    def _joins(self, spec: Spec, firsts: Steps, triggered: bool) -> tuple[Steps, int, Steps]:
        """Where the playing bank can be left, the first pattern that can follow, and the seams."""
        core, tails = self._core, self._tails.get(self._page())
        if tails is None or _tag(tails) != core.read(reg.TAG):
            # It is another program's bank, so only its end is known.
            tails = np.array([core.read(reg.TAIL)], np.int64)
        exits = core.read(reg.LENGTH) // len(tails) * np.arange(1, len(tails) + 1)
        for entry, first in enumerate(firsts):
            good = ~outside_limits(spec, tails + first) | bool(triggered)
            if good.any():
                return exits[good], entry, tails[good] + first
        raise InputError(
            "no pattern of this bank can follow the playing one within the gap limits: "
            "call stop() first, or draw the bank with another seed"
        )

    def _soonest(self, exits: Steps, timing: Timing, samples: int) -> int:
        """The exit that the core will reach first, once it has been asked."""
        ahead = _ASKING_CLOCKS * samples // timing.clocks(timing.frame) + 1
        length = max(self._core.read(reg.LENGTH), 1)
        return int(((exits - 1 - self._core.read(reg.POSITION) - ahead) % length).argmin())

    def _page(self) -> int:
        return self._core.read(reg.STATUS) >> reg.STATUS["page"].low & 1


def _require_playable(bank: Bank, depth: int, triggered: bool) -> None:
    samples = bank.spec.samples
    if len(bank) * samples > depth:
        fits = depth // samples
        raise InputError(
            f"the bank has {len(bank) * samples:,} samples, and the core holds {depth:,}: "
            f"{f'use {fits:,} patterns or fewer, ' if fits else ''}stream the gaps, "
            "or build a core with a larger `depth`"
        )
    require_correct(bank, "the core")
    if not triggered and (bad := bad_seams(bank)):
        raise InputError(
            f"{bad:,} of the bank's {len(bank):,} seams break the gap limits, so looping it "
            "would too: make the bank with the generator angie-loop, or play one pattern a "
            "trigger (`triggered=True`)"
        )


def _tag(tails: Steps) -> int:
    """Tells a bank from those that other programs load. It is never 0, which is theirs in C."""
    return zlib.crc32(tails.tobytes()) or 1


def _holdoff(timing: Timing, shortest_gap: int) -> int:
    """The clocks between triggered frames that make up what a seam lacks of the minimum gap."""
    clocks = timing.clocks(max(0, timing.min_steps - shortest_gap))
    if clocks > LARGEST_WORD:
        raise InputError(
            f"a seam lacks {clocks:,} clocks of the min gap, and the core can wait "
            f"{LARGEST_WORD:,}: make the bank with the generator angie-loop"
        )
    return clocks
