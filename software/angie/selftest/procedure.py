"""The self-test from start to end: the strobes, the cause of a failure, and the clock."""

import math
from collections.abc import Callable
from dataclasses import dataclass, replace
from enum import StrEnum

import numpy as np

from angie.link.transport import Transport
from angie.selftest.comparison import EdgeMatch, WrongStrobe, compare
from angie.selftest.connection import Connection, Measurement
from angie.selftest.protocol import UPTIME_BITS, Seen
from angie.selftest.setup import LONGEST_DELAY, Setup
from angie.units import format_frequency, format_time

CLOCK_SECONDS = 2.0
# Far more than a crystal is off, or than a computer's clock is while it is being corrected.
_CLOCK_TOLERANCE = 0.005
# A whole period of the mains, which is what a floating pin picks up.
_QUIET_SECONDS = 0.025


class Fault(StrEnum):
    """Why a self-test failed."""

    NO_JUMPER = "no-jumper"
    STUCK_LOW = "stuck-low"
    FLOATING = "floating"
    FRAME_PIN = "frame-pin"
    TIMING = "timing"
    CLOCK = "clock"


@dataclass(frozen=True)
class Outcome:
    """What a self-test found. With a `fault`, `message` explains it and names the two pins.

    `clock_range` bounds the board's clock in hertz, by the host's time, if that was measured.
    """

    strobes: int
    comparison: EdgeMatch
    fault: Fault | None = None
    message: str | None = None
    clock_range: tuple[float, float] | None = None


def run_selftest(
    transport: Transport,
    setup: Setup,
    strobes: int,
    *,
    clock_seconds: float = 0,
    progress: Callable[[int, int], None] | None = None,
) -> Outcome:
    """Compare the first `strobes` strobes with the bank, then watch the clock for `clock_seconds`.

    Raises `SetupError` if the link fails, or if the board holds another design.
    """
    due = setup.due(strobes)
    board = Connection(transport, setup)
    board.identify()
    last = int(due[-1]) + LONGEST_DELAY
    played = board.measure(
        last,
        2 * strobes + LONGEST_DELAY,  # a noisy pin can rise every second clock
        play=True,
        progress=progress and (lambda edges: progress(min(edges, strobes), strobes)),
    )
    comparison = compare(due, np.array(played.edges, np.int64), setup.slack)
    outcome = Outcome(strobes, comparison)
    if comparison.first_wrong is not None:
        quiet = board.measure(min(last, math.ceil(_QUIET_SECONDS * setup.clock)), 1, play=False)
        fault, message = _wiring_fault(setup, played, quiet, last) or (
            Fault.TIMING,
            f"the timing is wrong: {_first_wrong(setup, comparison.first_wrong, played)}",
        )
        return replace(outcome, fault=fault, message=message)
    return _with_clock(outcome, board, setup, clock_seconds) if clock_seconds else outcome


def _wiring_fault(
    setup: Setup, played: Measurement, quiet: Measurement, last: int
) -> tuple[Fault, str] | None:
    """While the driver rests, a pin that is joined to the strobe is low. Alone, it is pulled up."""
    echo, join = f"the echo pin {setup.echo_pin}", f"join it to the strobe pin {setup.strobe_pin}"
    if Seen.LOW not in played.seen | quiet.seen:
        return Fault.NO_JUMPER, f"no jumper: {echo} stays high, as with nothing on it: {join}"
    if Seen.HIGH in quiet.seen:
        return Fault.FLOATING, (
            f"no jumper, or a loose one: {echo} is not low while the strobe rests, so it floats "
            f"or carries another signal: {join}, and to nothing else"
        )
    if Seen.HIGH not in played.seen and Seen.FIRED in played.seen:
        return Fault.STUCK_LOW, (
            f"the jumper is misplaced or shorted: {echo} stays low while the driver fires: "
            f"{join}, and keep both off ground"
        )
    frame = setup.bank.spec.grid_points * setup.clocks_per_step
    frames = np.arange(0, last - LONGEST_DELAY + frame, frame)
    if len(frames) > 1 and not compare(frames, np.array(played.edges, np.int64), setup.slack).wrong:
        return Fault.FRAME_PIN, (
            f"the jumper is on the frame pin: {echo} rises once at each frame's start: {join}"
        )
    return None


def _first_wrong(setup: Setup, wrong: WrongStrobe, played: Measurement) -> str:
    def at(clocks: int) -> str:
        return f"{format_time(clocks / setup.clock, 9)} (clock {clocks:,})"

    frame, sample = divmod(wrong.index, setup.bank.spec.samples)
    pattern = frame % len(setup.bank)
    text = (
        f"strobe {wrong.index + 1:,} (pattern {pattern + 1:,}, sample {sample + 1:,}) "
        f"was expected at {at(wrong.expected)}"
    )
    if wrong.seen is None:
        text += ", and no more edges came" if played.edges else ", and the driver never fired"
    elif wrong.kind == "missing":
        text += f" and is missing: the next edge was seen at {at(wrong.seen)}"
    elif wrong.kind == "extra":
        text += f", and an extra edge was seen before it, at {at(wrong.seen)}"
    else:
        error = format_time(abs(wrong.seen - wrong.expected) / setup.clock, 4)
        text += f" and seen at {at(wrong.seen)}, {error} {wrong.kind}"
    text += f". Check that the jumper between {setup.jumper} is short and firm"
    if setup.may_straddle and not setup.slack:
        text += (
            ". At this clock an error of one clock can be the jumper's own delay: "
            "try one of another length"
        )
    return f"{text}. If it fails again, do not use this build"


def _with_clock(outcome: Outcome, board: Connection, setup: Setup, seconds: float) -> Outcome:
    """Bound the clock by readings that are `seconds` apart.

    The board took each between the question and the answer, so a slow link or a busy host widens
    the bounds, and cannot move them off the truth.
    """
    readings = [board.identify()]
    while len(readings) < 2 or readings[-1].asked - readings[0].answered < seconds:
        readings.append(board.identify())
    low, high, some = 0.0, math.inf, min(32, len(readings) // 2)
    for start in readings[:some]:
        for end in readings[-some:]:
            clocks = (end.uptime - start.uptime) % 2**UPTIME_BITS
            low = max(low, (clocks - 1) / (end.answered - start.asked))
            if end.asked > start.answered:
                high = min(high, (clocks + 1) / (end.asked - start.answered))
    outcome = replace(outcome, clock_range=(low, high))
    if low <= setup.clock * (1 + _CLOCK_TOLERANCE) and high >= setup.clock * (1 - _CLOCK_TOLERANCE):
        return outcome
    message = (
        f"the clock is wrong: every strobe between {setup.jumper} is at the right clock, but by "
        f"this computer's time the clock is {format_frequency(low, 5)} to "
        f"{format_frequency(high, 5)}, and not {format_frequency(setup.clock)}: "
        "check that `board` names this very board, and that it was not reset meanwhile"
    )
    return replace(outcome, fault=Fault.CLOCK, message=message)
