# amaranth: UnusedElaboratable=no
"""The capture design on a board: its UART, and a converter on pins or the XADC on the chip."""

import math
from typing import Any

from amaranth import ClockSignal, Const, Elaboratable, Instance, Module, Signal
from amaranth.build import Attrs, Pins, Platform, Resource
from amaranth.lib import io

from angie import InputError, Spec, converters
from angie.converters import Converter
from angie.errors import quoted, whole_number
from angie.units import format_frequency, format_time
from angie_gateware import Capture, Design
from angie_gateware.adc import MOST_CHANNELS, NO_XADC_LANES, clock_range
from angie_gateware.capture.design import FIFO_DEPTH, front_end_for
from angie_gateware.link.uart import FEWEST_CLOCKS_A_BIT
from angie_platforms.boards import Board, capacity, inputs
from angie_platforms.boards.pins import Pin, assign, request
from angie_platforms.families.family import buffered
from angie_platforms.families.pll import MHZ
from angie_platforms.families.xilinx import SERIES_7
from angie_platforms.tops import converter_pins, pad_constraints, sources
from angie_platforms.tops.clocking import Clocking, clockings, in_reach, nearest_grids
from angie_platforms.tops.layout import Choices, Layout
from angie_platforms.tops.pulses import pulse_slots
from angie_platforms.tops.ratings import pin_warnings
from angie_platforms.tops.wiring import Wiring

# A PLL for the capture design runs at least this fast, which the UART and the converter need.
_CAPTURE_CLOCK = 24 * MHZ
XADC = "xadc"


def lay_out(design: Design | Spec, board: Board, choices: Choices) -> Layout:
    """The capture design, with every choice made and checked. A `Spec` leaves its RAM empty."""
    assert choices.adc is not None
    adc = converters.find(choices.adc)
    if board.platform is None:
        raise InputError(f"{board.name} has no pins for a converter: choose a board")
    spec = design if isinstance(design, Spec) else design.spec
    triggered, on_pins = isinstance(design, Design) and design.triggered, adc is not converters.XADC
    channel = choose_channel(board, adc.name, choices.adc_channel)
    baud = choices.checked_baud(board)
    clocking, notes = _capture_clocking(spec, board, choices, adc, baud)
    platform = sources.new_platform(board.platform)
    source = inputs.find(board, platform, adc, channel)
    capture = _sized(
        design,
        board,
        adc,
        clock=clocking.frequency,
        lanes=clocking.lanes,
        triggered=triggered,
        baud=baud,
        channels=choices.channels,
        channel=channel,
        full_scale=source.full_scale,
        bandwidth=source.bandwidth,
        io_registers=on_pins,
    )
    slots, pulse_notes = pulse_slots(spec, clocking, choices.pulse_width)
    notes += pulse_notes + source.notes(spec) + _link_notes(capture)
    analogue = analogue_pins(board, platform, channel, source)
    wires = converter_pins.wires(capture.front_end)
    roles = ["rx", "tx", *wires, "strobe", "frame", *["trigger"] * triggered]
    serialised = ("start", "strobe", "frame", "trigger") if clocking.lanes > 1 else ()
    given = converter_pins.spelt_out(choices.pins, capture.front_end)
    converter_pins.require_parallel_pins(capture.front_end, given, platform)
    pins = assign(board, platform, [*analogue, *roles], given, serialised)
    notes += pin_warnings(board, spec, clocking, pins, slots)
    top = CaptureTop(capture, Wiring(board, clocking, pins, slots), channel)
    files = pad_constraints.constrained(
        sources.board_sources(board, platform, top), platform, capture
    )
    return Layout(clocking, files, capture, pins | analogue, slots, notes)


def title(capture: Capture) -> str:
    """What the design is, for people."""
    channels = f"{capture.channels} channels of " * (capture.channels > 1)
    return f"capture with {channels}the {capture.front_end.converter.name}"


def _link_notes(capture: Capture) -> list[str]:
    """A triggered design waits for the link, so only a looping one can be too fast for it."""
    rate, carried = capture.spec.actual_rate, capture.identity.rate
    if capture.triggered or rate <= carried:
        return []
    return [
        f"the link carries {format_frequency(carried, 4)} of the {format_frequency(rate)} that is "
        f"sampled, so a capture must fit the FIFO of {capture.fifo_depth:,} samples: for longer "
        "ones, lower the rate or raise `baud`"
    ]


def _capture_clocking(
    spec: Spec, board: Board, choices: Choices, adc: Converter, baud: int
) -> tuple[Clocking, list[str]]:
    """The plainest that suits the UART and the converter, with a note if it may miss timing."""
    lanes, fixed = choices.lanes, choices.clocks_per_step
    if adc is converters.XADC:
        if lanes not in (None, 1):
            raise InputError(NO_XADC_LANES)
        lanes = 1
    elif isinstance(adc, converters.PipelinedConverter):
        lanes = lanes or 1
    least, most = clock_range(adc)
    slowest = max(least, FEWEST_CLOCKS_A_BIT * baud)
    fewest = math.ceil(spec.grid * min(board.clock_hz or 0, _CAPTURE_CLOCK))
    exact = clockings(
        board,
        spec.grid,
        lanes=lanes,
        clocks_per_step=fixed,
        fewest_clocks=fewest,
        logic="capture",
        slowest=slowest,
    )
    options, notes = [one for one in exact if in_reach(board, one, "capture")], []
    if not options:
        options = exact[:1]
        advice = nearest_grids(board, spec.grid, lanes, fixed, "capture", slowest)
        needs = f"grid {format_time(spec.grid, None)} needs a clock of {exact[0]}"
        if exact[0].frequency > most:
            raise InputError(f"{needs}, which is more than the {adc.title} takes: {advice}")
        notes = [f"{needs}, at which the capture design will probably miss timing: {advice}"]

    fastest = max(one.frequency for one in options)
    if FEWEST_CLOCKS_A_BIT * baud > fastest:
        bridge, limit = choices.bridge(board), fastest // FEWEST_CLOCKS_A_BIT
        raise InputError(
            f"{baud:,} baud needs a clock of {format_frequency(FEWEST_CLOCKS_A_BIT * baud)} or "
            f"more, and here {board.name} gives {format_frequency(fastest)} at most: "
            f"use `baud={bridge.at_most(limit) if bridge else limit}`"
        )
    tried = []
    for one in [one for one in options if one.frequency >= slowest] or options:
        tried.append(front := front_end_for(spec, adc, one.frequency, lanes=one.lanes))
        if front.suits(spec):
            return one, notes
    quickest = min(tried, key=lambda front: front.cycle / front.clock)
    raise quickest.too_close(spec, clock_is_fixed=True)


def _sized(design: Design | Spec, board: Board, adc: Converter, **link: Any) -> Capture:
    """The capture design. Its RAM holds the bank, and the usual count if the board has room."""
    spec, bank = (design, None) if isinstance(design, Spec) else (design.spec, design.bank)
    link["fifo_depth"] = _fifo_depth(board, adc.bits, link["channels"])
    if isinstance(design, Design) and bank is None:
        return Capture(spec, adc, on_chip=True, variance=design.variance, **link)
    usual, needed = Capture(spec, adc, **link), 1 if bank is None else len(bank)
    assert usual.patterns is not None
    fits = patterns_that_fit(board, usual)
    capacity.require_fit(board, needed, fits)
    patterns = max(needed, min(usual.patterns, fits or usual.patterns))
    return usual if patterns == usual.patterns else Capture(spec, adc, patterns=patterns, **link)


def _fifo_depth(board: Board, bits: int, channels: int) -> int:
    """The usual, halved while several channels would take over half of the block RAM."""
    depth, channels = FIFO_DEPTH, whole_number("`channels`", channels, 1, MOST_CHANNELS)
    while (
        board.block_rams is not None
        and depth > FIFO_DEPTH // channels
        and 2 * capacity.blocks_for(board, bits * channels, depth) > board.block_rams
    ):
        depth //= 2
    return depth


def choose_channel(board: Board, adc: str, given: int | str | None) -> int | None:
    """The VAUX channel of the XADC, or None for its dedicated VP and VN."""
    if adc != XADC:
        if given is not None:
            raise InputError(f"the {adc} has one input: leave out `adc_channel`")
        return None
    if board.family is not SERIES_7:
        raise InputError(
            f"the XADC is part of Xilinx 7-series chips, and {board.name} is {board.family.name}: "
            "use `adc=ad7476a` or ads8860, or a board such as arty-a7-35"
        )
    if given is None:
        return board.xadc_channel
    if str(given).lower() == "vp":
        return None
    if not str(given).isdecimal():
        raise InputError(f"the XADC's channel must be 0 to 15 or vp, not {quoted(given)}")
    return whole_number("the XADC's channel", int(str(given)[:9]), 0, 15)


def analogue_pins(
    board: Board, platform: Platform, channel: int | None, source: inputs.Input
) -> dict[str, Pin]:
    """Give the platform resources for a VAUX pair. VP and VN are wired inside the chip."""
    if source.pair is None:
        return {}
    pins = {
        f"vaux_{side}": Pin(package, f"VAUX{channel} {side.upper()}")
        for side, package in zip("pn", source.pair, strict=True)
    }
    platform.add_resources(
        Resource(f"angie_{role}", 0, Pins(pin.package, dir="i"), Attrs(**board.family.pin))
        for role, pin in pins.items()
    )
    return pins


def patterns_that_fit(board: Board, capture: Capture) -> int | None:
    """In the block RAM that the FIFO leaves, if that is known."""
    if board.block_rams is None:
        return None
    *fifo, (width, _) = capture.memories
    free = board.block_rams - sum(capacity.blocks_for(board, *memory) for memory in fifo)
    # One word more holds the first point.
    return max(0, capacity.deepest(board, width, free) - 1) // capture.spec.samples


class CaptureTop(Elaboratable):
    """Waits for a host on the UART. `channel` is the XADC's."""

    def __init__(self, capture: Capture, wiring: Wiring, channel: int | None) -> None:
        self._capture, self._wiring, self._channel = capture, wiring, channel

    def elaborate(self, platform: Platform) -> Module:
        m = self._wiring.start(platform, unlocked=self._capture.unlocked)
        m.submodules.capture = capture = self._capture
        self._wiring.send_pulses(m, platform, strobe=capture.sample_now, frame=capture.frame_start)
        m.d.comb += capture.rx.eq(buffered(m, "i", request(platform, "rx")))
        m.d.comb += buffered(m, "o", request(platform, "tx")).eq(capture.tx)
        if capture.triggered:
            m.d.comb += capture.trigger.eq(self._wiring.receive(m, request(platform, "trigger")))
        if wires := converter_pins.wires(capture.front_end):
            self._on_pins(m, platform, wires)
        else:
            self._xadc(m, platform, capture.front_end)
        return m

    def _on_pins(
        self, m: Module, platform: Platform, wires: dict[str, converter_pins.Wire]
    ) -> None:
        for role, wire in wires.items():
            line, port = wire.of(self._capture.adc), request(platform, role)
            if len(line) > 1:
                self._wiring.send(m, port, line)
                continue
            # Vivado's script finds the registers by these names.
            m.submodules[f"pad_{role}"] = pad = io.FFBuffer("o" if wire.bit is None else "i", port)
            m.d.comb += pad.o.eq(line) if wire.bit is None else line.eq(pad.i)

    def _xadc(self, m: Module, platform: Platform, front: Any) -> None:
        lines, positive, negative = self._capture.adc, Signal(16), Signal(16)
        if self._channel is not None:
            for role, side in (("vaux_p", positive), ("vaux_n", negative)):
                m.d.comb += side[self._channel].eq(buffered(m, "i", request(platform, role)))
        registers = front.registers.items()
        m.submodules.xadc = Instance(
            "XADC",
            *(("p", f"INIT_{address:02X}", Const(value, 16)) for address, value in registers),
            *(("i", port, Const(0)) for port in ("DWE", "RESET", "CONVSTCLK", "VP", "VN")),
            i_DCLK=ClockSignal(),
            i_DI=Const(0, 16),
            i_VAUXP=positive,
            i_VAUXN=negative,
            i_CONVST=lines.convst,
            i_DEN=lines.den,
            i_DADDR=lines.daddr,
            o_DO=lines.do,
            o_DRDY=lines.drdy,
            o_EOC=lines.eoc,
        )
