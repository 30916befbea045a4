"""Whether a design can make a capture, what to load for it, and when its samples fall."""

import math
from dataclasses import dataclass

import numpy as np
from numpy.typing import NDArray

from angie import rules
from angie.bank import Bank, trusted_bank
from angie.errors import InputError, quoted, whole_number
from angie.link.protocol import Identity, word_bytes
from angie.recording import MOST_SAMPLES
from angie.spec import Spec
from angie.units import format_frequency, format_time

_LAST_STEP = 2**62


@dataclass(frozen=True)
class CapturePlan:
    """One capture: `frames` frames or no end, from `bank` in a loop or from the on-chip `seed`."""

    spec: Spec
    frames: int | None
    bank: Bank | None = None
    seed: int = 0
    variance: float = 0.0

    @property
    def samples(self) -> int | None:
        """How many strobes the capture has; None if it has no end."""
        return None if self.frames is None else self.frames * self.spec.samples

    def steps(self, indices: NDArray[np.int64]) -> NDArray[np.int64]:
        """The steps at which the strobes with these rising numbers fall."""
        frames, places = np.divmod(indices, self.spec.samples)
        steps = frames * self.spec.grid_points
        if self.bank is not None:
            return steps + self.bank.points[frames % len(self.bank), places]
        from angie.generation.drawing import rebuild

        # Only the frames that have samples are drawn, however late they are or far apart.
        edges = np.flatnonzero(np.diff(frames, prepend=-2, append=_LAST_STEP) > 1).tolist()
        for part in map(slice, edges[:-1], edges[1:]):
            first = int(frames[part][0])
            rows = frames[part] - first
            count = int(rows[-1]) + 1
            drawn = rebuild(self.spec, first, seed=self.seed, variance=self.variance, count=count)
            steps[part] += drawn.points[rows, places[part]]
        return steps


def checked_frames(spec: Spec, frames: int, channels: int) -> int:
    """`frames`, refused unless a recording in memory can hold that many."""
    if spec.samples > (most := MOST_SAMPLES // channels):
        raise InputError(
            f"a frame has {spec.samples:,} samples, and a recording holds {most:,}: "
            "shorten the duration"
        )
    return whole_number("frames", frames, 1, most // spec.samples)


def countable_frames(spec: Spec, frames: int | None) -> int | None:
    """`frames`, refused unless their steps can be counted. None stands for no end."""
    if frames is None:
        return None
    return whole_number("frames", frames, 1, _LAST_STEP // spec.grid_points)


def patterns_played(bank: Bank, frames: int | None, triggered: bool = False) -> Bank:
    """The patterns that a capture of this many frames reaches. A trigger waits out any seam."""
    if not isinstance(bank, Bank):
        raise InputError(f"a capture needs an angie.Bank, not {quoted(bank)}")
    frames = countable_frames(bank.spec, frames)
    reached = trusted_bank(bank.spec, bank.points[:frames])
    rules.require_correct(reached, "a capture")
    seams = rules.seams(reached)[: frames and frames - 1]
    if not triggered and (bad := int(rules.outside_limits(bank.spec, seams).sum())):
        raise InputError(
            f"{bad:,} of the {len(seams):,} seams in this capture break the gap limits: "
            "make the bank with the generator angie-loop, or capture one frame"
        )
    return trusted_bank(bank.spec, reached.points[:, : bank.spec.samples])


def ram_image(design: Identity, plan: CapturePlan) -> bytes:
    """The words for the pattern RAM, refused unless the design can play them."""
    assert plan.bank is not None
    spec, built = plan.spec, design.spec
    if (spec.grid, spec.grid_points) != (built.grid, built.grid_points):
        raise InputError(
            f"the bank has {_frames(spec)}, but the design was built for {_frames(built)}: "
            "build it again for this bank"
        )
    count = len(plan.bank) * spec.samples
    if count >= design.ram_words:
        fit = (design.ram_words - 1) // spec.samples
        raise InputError(
            f"the capture plays {len(plan.bank):,} patterns, and the design's RAM holds {fit:,}: "
            "use a bank or a count of frames no larger, or build the design again for this bank"
        )
    words = np.diff(plan.steps(np.arange(count + 1)), prepend=0)
    if design.trigger is not None:
        words[spec.samples :: spec.samples] += design.trigger.frame_steps - spec.grid_points
    if plan.samples == count:  # the closing seam is never played, so any legal gap will do
        words[-1] = built.min_steps
    for wrong, step, limit in (
        (words[1:].min() < built.min_steps, words[1:].min(), f"at least {built.min_steps}"),
        (words.max() > design.longest_gap, words.max(), f"at most {design.longest_gap}"),
    ):
        if wrong:
            raise InputError(
                f"the bank has a gap of {step} steps, but the design was built for gaps of "
                f"{limit}: build it again for this bank"
            )
    as_bytes = words.astype("<u8").view(np.uint8).reshape(-1, 8)
    return as_bytes[:, : word_bytes(design.longest_gap)].tobytes()


def check_rate(plan: CapturePlan, design: Identity) -> None:
    """Refuse a capture that is faster than the link, unless the FIFO holds all of it.

    A triggered design waits for room before each frame, so there one frame must fit.
    """
    spec, depth = plan.spec, design.fifo_depth
    samples = plan.samples if design.trigger is None else spec.samples
    if spec.actual_rate <= design.rate or (samples is not None and samples <= depth):
        return
    fit = depth // spec.samples
    burst = f"capture a burst of at most {fit:,} frames" if fit else "shorten the frame"
    overflow = (
        "a capture with no end overflows" if samples is None else f"{samples:,} samples overflow"
    )
    baud = math.ceil(design.baud * spec.actual_rate / design.rate)
    shared = f" with {design.channels} channels" * (design.channels > 1)
    raise InputError(
        f"a mean rate of {format_frequency(spec.actual_rate)} is more than the "
        f"{format_frequency(design.rate, 4)} that the link carries at {design.baud:,} baud"
        f"{shared}, and {overflow} the FIFO of {depth:,}: {burst}, lower the rate, "
        f"or build for a `baud` of {baud:,} or more"
    )


def _frames(spec: Spec) -> str:
    return f"frames of {spec.grid_points:,} steps of {format_time(spec.grid, None)}"
