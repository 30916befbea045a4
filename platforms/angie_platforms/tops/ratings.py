"""Warnings for pins that are driven beyond their rating, have a second use, or may fail."""

import math
from collections.abc import Iterator, Mapping
from fractions import Fraction

from angie import Spec
from angie.units import format_time
from angie_platforms.boards import Board
from angie_platforms.boards.pins import Pin
from angie_platforms.families.pll import MHZ
from angie_platforms.tops.clocking import Clocking
from angie_platforms.tops.pulses import rounded_down


def pin_warnings(
    board: Board, spec: Spec, clocking: Clocking, pins: Mapping[str, Pin], pulse_slots: int
) -> list[str]:
    """A sentence for each limit of the data sheet or the board's manual that the design passes."""
    warnings = list(_shared_pins(board, pins))
    if board.clock_warning is not None:
        warnings.append(
            f"the clock of {board.name} may stop now and then, which restarts the design and ends "
            f"a capture: {board.clock_warning}"
        )
    if pulsed := [pins[role] for role in ("strobe", "frame") if role in pins]:
        warnings += _serialiser(board, clocking)
        warnings += _pulse_width(board, spec, clocking, pulsed, pulse_slots)
    return warnings


def _shared_pins(board: Board, pins: Mapping[str, Pin]) -> Iterator[str]:
    for part, shared in board.pin_rules.shared:
        for role, pin in pins.items():
            if pin.header is not None and pin.package in shared.split():
                yield (
                    f"{role} is on pin {pin}, which also goes to the board's {part}: make sure "
                    "that nothing there drives or loads it, or move it with `pins`"
                )


def _serialiser(board: Board, clocking: Clocking) -> Iterator[str]:
    if clocking.lanes == 1:
        return
    rating, mbps = board.pad_rating, 1 / (clocking.slot * MHZ)
    if rating.serial_mbps is not None and mbps > rating.serial_mbps:
        yield (
            f"the serialiser runs at {float(mbps):.6g} Mb/s, beyond its rating of "
            f"{rating.serial_mbps} Mb/s on {board.name}, so steps may be lost: lengthen `grid`"
        )
    elif rating.toggle_mhz is None:
        yield (
            "timing analysis covers the logic and not the pad, for which the data sheet gives no "
            f"rating: check the pulses at {float(mbps):.4g} Mb/s with an oscilloscope"
        )


def _pulse_width(
    board: Board, spec: Spec, clocking: Clocking, pulsed: list[Pin], high: int
) -> Iterator[str]:
    mhz, what = board.pad_rating.toggle_mhz, f"a 3.3 V pad of {board.name}"
    if board.pin_rules.slow_header is not None:
        header, header_mhz = board.pin_rules.slow_header
        if any(str(pin.header).startswith(f"{header}:") for pin in pulsed):
            mhz, what = header_mhz, f"{header} of {board.name}, behind its series resistors,"
    if mhz is None:
        return
    shortest = Fraction(1, 2 * mhz * MHZ)
    needed, gap = math.ceil(shortest / clocking.slot), spec.min_steps * clocking.clocks_per_step
    # Pulses that touch leave no low level at all.
    level, slots = ("low", gap - high) if 0 < gap - high < high else ("high", high)
    if slots >= needed:
        return
    # Widths are rounded up to whole slots, so the advice is rounded down.
    way_out = f"set `pulse_width` to {rounded_down(needed * clocking.slot)}"
    if gap < 2 * needed:
        steps = math.ceil(2 * needed / clocking.clocks_per_step)
        way_out = f"raise `min_gap` to {steps} steps and {way_out}"
    yield (
        f"the pulses' pin is {level} for only {format_time(slots * clocking.slot, 4)}, beyond its "
        f"rating: {what} is rated to {mhz} MHz, or {format_time(shortest, 3)} a level. "
        f"For a full swing, {way_out}"
    )
