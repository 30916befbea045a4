# amaranth: UnusedElaboratable=no
"""Every choice that a design leaves open on a board, made and checked; the result is sources."""

import math
from collections.abc import Mapping
from dataclasses import dataclass, field
from typing import Any

from angie import InputError, Spec, converters
from angie.link.protocol import BAUD
from angie.units import Quantity, format_time
from angie_gateware.capture import Capture
from angie_gateware.design import Design
from angie_gateware.onchip import fewest_clocks_per_step
from angie_platforms import capacity, capture_top, sources
from angie_platforms.boards import Board
from angie_platforms.clocking import EASY_CLOCK, Clocking, choose
from angie_platforms.pins import Pin, assign
from angie_platforms.pll import MHZ
from angie_platforms.pulses import pulse_slots
from angie_platforms.top import DriverTop, Wiring, driver_roles

# A PLL for the capture design runs at least this fast, which the UART and the converter need.
_CAPTURE_CLOCK = 24 * MHZ


@dataclass(frozen=True)
class Choices:
    """The keywords of `Project`."""

    lanes: int | None = None
    clocks_per_step: int | None = None
    pins: Mapping[str, str] = field(default_factory=dict)
    pulse_width: Quantity | None = None
    adc: str | None = None
    baud: int | None = None
    adc_channel: int | str | None = None


@dataclass(frozen=True)
class Layout:
    """The choices as they were made, and the project's files apart from the Verilog."""

    clocking: Clocking
    files: dict[str, str]
    pins: dict[str, Pin] = field(default_factory=dict)
    pulse_slots: int = 1
    notes: list[str] = field(default_factory=list)

    def rows(self) -> list[tuple[str, str]]:
        """The clock and the pins, for people."""
        rows = [("clock", str(self.clocking))]
        if self.pins:
            rows.append(("pins", ", ".join(f"{role} {pin}" for role, pin in self.pins.items())))
        if self.pins.keys() & {"strobe", "frame"}:
            rows.append(("pulses", f"{format_time(self.pulse_slots * self.clocking.slot, 4)} wide"))
        return rows


def lay_out(design: Design | Spec, board: Board, choices: Choices) -> Layout:
    """A bare `Spec` stands for the capture design with an empty RAM."""
    if choices.adc is not None:
        return _capture(design, board, choices, converters.find(choices.adc).name)
    if isinstance(design, Spec):
        raise InputError("a spec alone has no patterns: give a bank, or name a converter (--adc)")
    if choices.baud is not None or choices.adc_channel is not None:
        raise InputError("--baud and --adc-channel belong to the capture design: add --adc NAME")
    return _driver(design, board, choices)


def driver_clocking(spec: Spec, board: Board, choices: Choices, *, on_chip: bool) -> Clocking:
    """The clocking of a design with no converter."""
    return choose(
        board,
        spec.grid,
        lanes=choices.lanes,
        clocks_per_step=choices.clocks_per_step,
        fewest_clocks=fewest_clocks_per_step(spec) if on_chip else 1,
    )


def _driver(design: Design, board: Board, choices: Choices) -> Layout:
    clocking = driver_clocking(design.spec, board, choices, on_chip=design.bank is None)
    if design.bank is not None:
        fits = capacity.patterns_that_fit(
            design.bank, board, lanes=clocking.lanes, triggered=design.triggered
        )
        capacity.require_fit(board, len(design.bank), fits)
    driver = design.driver(clocks_per_step=clocking.clocks_per_step, lanes=clocking.lanes)
    if board.platform is None:
        if choices.pins or choices.pulse_width is not None:
            raise InputError(f"{board.name} has no pins: leave out --pin and --pulse-width")
        return Layout(clocking, sources.bare_sources(board, driver))
    slots, notes = pulse_slots(design.spec, clocking, choices.pulse_width)
    platform = sources.new_platform(board.platform)
    if board.family.fast_table and clocking.frequency > EASY_CLOCK:
        platform.get_angie_table = board.family.fast_table
    pins = assign(board, platform, driver_roles(design), choices.pins)
    top = DriverTop(driver, Wiring(board, clocking, pins, slots))
    return Layout(clocking, sources.board_sources(board, platform, top), pins, slots, notes)


def _capture(design: Design | Spec, board: Board, choices: Choices, adc: str) -> Layout:
    if board.platform is None:
        raise InputError(f"{board.name} has no pins for a converter: choose a board")
    if choices.lanes not in (None, 1) or (isinstance(design, Design) and design.triggered):
        raise InputError(
            "the capture design has one lane and is started by the host: "
            "leave out --lanes and --triggered"
        )
    spec = design if isinstance(design, Spec) else design.spec
    channel = capture_top.choose_channel(board, adc, choices.adc_channel)
    clocking = _capture_clocking(spec, board, choices.clocks_per_step)
    baud = BAUD if choices.baud is None else choices.baud
    capture = _sized(design, spec, adc, clock=clocking.frequency, baud=baud, channel=channel)
    capture_top.require_room(board, capture)
    slots, notes = pulse_slots(spec, clocking, choices.pulse_width)
    platform = sources.new_platform(board.platform)
    analogue = capture_top.analogue_pins(board, platform, channel)
    pins = assign(board, platform, [*analogue, *capture_top.capture_roles(adc)], choices.pins)
    top = capture_top.CaptureTop(capture, Wiring(board, clocking, pins, slots), channel)
    files = sources.board_sources(board, platform, top)
    return Layout(clocking, files, pins | analogue, slots, notes)


def _capture_clocking(spec: Spec, board: Board, clocks_per_step: int | None) -> Clocking:
    fewest = math.ceil(spec.grid * min(board.clock_hz or 0, _CAPTURE_CLOCK))
    return choose(board, spec.grid, lanes=1, clocks_per_step=clocks_per_step, fewest_clocks=fewest)


def _sized(design: Design | Spec, spec: Spec, adc: str, **link: Any) -> Capture:
    """The capture design, with a RAM of the usual size or as large as the bank needs."""
    if isinstance(design, Design) and design.bank is None:
        return Capture(spec, adc, on_chip=True, variance=design.variance, **link)
    usual = Capture(spec, adc, **link)
    if isinstance(design, Design) and len(design.bank or ()) > (usual.patterns or 0):
        return Capture(spec, adc, patterns=len(design.bank or ()), **link)
    return usual
