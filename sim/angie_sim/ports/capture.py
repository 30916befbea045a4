# amaranth: UnusedElaboratable=no
"""A capture design and its converter in the simulator, behind the methods of a serial port."""

import math
from collections.abc import Sequence
from fractions import Fraction
from typing import Any

from amaranth import Module
from amaranth.lib.wiring import In

from angie import converters
from angie.errors import InputError, quoted, whole_number
from angie.link.protocol import BAUD, BAUDS, link_rate
from angie.spec import Spec
from angie.units import Quantity, counted, format_frequency, format_time, parse_time
from angie_gateware.adc import MOST_CHANNELS, clock_range
from angie_gateware.capture import Capture
from angie_gateware.capture.design import front_end_for
from angie_gateware.driver.source import MOST_LANES
from angie_gateware.link.uart import FEWEST_CLOCKS_A_BIT
from angie_sim.converters import Analogue, ConverterModel, converter_model
from angie_sim.engine.circuit import Part
from angie_sim.ports.parts import ConverterPart, OriginPart, TriggerPart
from angie_sim.ports.uart import UartPort

_FASTEST_CLOCK = 250_000_000
_FEWEST_TRIGGER_CLOCKS = 4


class SimulatedPort(UartPort):
    """A capture design and its converter in the simulator, as a port for `angie.Device`.

    Time passes in the simulator only while the host reads. A read raises `TimingError` if the
    design breaks a limit of the converter's data sheet.

    Parameters
    ----------
    design : angie_gateware.Capture
        The design, which must not have been simulated or built before.
    signal : callable, or a list with one for each channel
        The volts at the input, from the time in seconds. Time 0 is that of each capture's
        recording, or if triggered its first edge. The design's `full_scale` applies to the volts,
        but not its `bandwidth`: the simulated input has no filter.
    trigger_period : str, number or None
        For a triggered design: its `trigger` pin is a square wave that rises at each multiple of
        this time. With None the pin stays low.

    Attributes
    ----------
    models, model
        The `converter_model` of each channel, and that of the first. They have the true `instants`
        and `codes` of their samples, in the signal's time.

    Raises
    ------
    InputError
        If `trigger_period` is under four clocks or the design is not triggered, or the signals
        are not one for each channel.
    """

    def __init__(
        self,
        design: Capture,
        signal: Analogue | Sequence[Analogue],
        *,
        trigger_period: Quantity | None = None,
    ) -> None:
        signals = list(signal) if isinstance(signal, Sequence) else [signal]
        if len(signals) != design.channels or not all(map(callable, signals)):
            raise InputError(
                f"the design has {counted(design.channels, 'channel')}, so `signal` must be a "
                f"function of time for each, not {quoted(signal)}"
            )
        self.models = [_model(design, each) for each in signals]
        self.model = self.models[0]
        top, pins = _with_io_registers(design) if design.io_registers else (design, design.adc)
        period = None if trigger_period is None else parse_time(trigger_period, "trigger_period")
        parts: list[Part] = [] if period is None else [_trigger(design, period)]
        parts.append(OriginPart(design, self.models, None if period is None else float(period)))
        super().__init__(design, top, [*parts, ConverterPart(self.models, pins)])


def _model(design: Capture, signal: Analogue) -> ConverterModel:
    gain = design.front_end.converter.full_scale / design.full_scale
    return converter_model(design.front_end, lambda seconds: gain * signal(seconds))


def _trigger(design: Capture, period: Fraction) -> TriggerPart:
    if not design.triggered:
        raise InputError("a trigger_period needs a design with `triggered=True`")
    if period * design.clock < _FEWEST_TRIGGER_CLOCKS:
        raise InputError(
            f"a trigger_period of {format_time(period)} is too short for the design to see: "
            f"lengthen it to {format_time(_FEWEST_TRIGGER_CLOCKS / design.clock)} or more"
        )
    return TriggerPart(design.trigger, float(10**9 * period), float(10**9 / design.clock))


def _with_io_registers(design: Capture) -> tuple[Module, Any]:
    """The design behind a register on each of the converter's pins, and the pins outside them."""
    m, pins = Module(), design.adc.signature.create()
    m.submodules.design = design
    for name, member in pins.signature.members.items():
        inside, outside = getattr(design.adc, name), getattr(pins, name)
        m.d.sync += inside.eq(outside) if member.flow == In else outside.eq(inside)
    return m, pins


def slowest_design(
    spec: Spec,
    adc: converters.ConverterLike,
    *,
    baud: int | None = None,
    lanes: int = 1,
    channels: int = 1,
    **options: Any,
) -> Capture:
    """A design for the spec, at a clock no faster than it needs, since each clock costs time.

    Without `baud`, the link carries the spec's rate if a board's usual link would.
    """
    lanes = whole_number("`lanes`", lanes, 1, MOST_LANES)
    if (fewest := math.ceil(1 / (spec.grid * _FASTEST_CLOCK))) > lanes:
        strobed = converters.SerialConverter | converters.StrobedConverter
        can = fewest <= MOST_LANES and isinstance(converters.find(adc), strobed)
        more_lanes = f"give `lanes={1 << (fewest - 1).bit_length()}`, or " * can
        raise InputError(
            f"grid {format_time(spec.grid)} is finer than a capture design's clock can make: "
            f"{more_lanes}lengthen it to {format_time(Fraction(1, lanes * _FASTEST_CLOCK))} or more"
        )
    if lanes > 1 and not _keeps_up(spec, adc, lanes):
        fewer = (n for n in (16, 8, 4, 2, 1) if fewest <= n < lanes and _keeps_up(spec, adc, n))
        if enough := next(fewer, None):
            raise InputError(
                f"{lanes} lanes of {format_time(spec.grid)} make a clock of "
                f"{format_frequency(1 / (lanes * spec.grid))}, which is too slow to read the "
                f"converter within the min gap: give `lanes={enough}`, or a finer grid"
            )
    channels = whole_number("`channels`", channels, 1, MOST_CHANNELS)
    rate = link_rate(1, converters.find(adc).bits, channels=channels)
    needed = math.ceil(spec.actual_rate / rate)
    least_baud = min(BAUD, max(BAUDS[0], needed))
    if baud is not None:
        least_baud = whole_number("`baud`", baud, *BAUDS)
    clock = 1 / (lanes * spec.grid) if lanes > 1 else _slowest_clock(spec, adc, least_baud)
    baud = baud or max(BAUDS[0], min(BAUD, clock // FEWEST_CLOCKS_A_BIT))
    return Capture(spec, adc, clock=clock, baud=baud, lanes=lanes, channels=channels, **options)


def _keeps_up(spec: Spec, adc: converters.ConverterLike, lanes: int) -> bool:
    """Whether the converter's cycle fits the min gap, at the clock that these lanes allow."""
    clock = 1 / (lanes * spec.grid) if lanes > 1 else _slowest_clock(spec, adc, BAUDS[0])
    if clock < clock_range(adc)[0]:
        return False
    return front_end_for(spec, adc, clock, lanes=lanes).suits(spec)


def _slowest_clock(spec: Spec, adc: converters.ConverterLike, baud: int) -> Fraction:
    clock = _on_grid(spec, max(clock_range(adc)[0], FEWEST_CLOCKS_A_BIT * baud))
    while not front_end_for(spec, adc, clock).suits(spec):
        faster = _on_grid(spec, clock * Fraction(101, 100))
        if faster > _FASTEST_CLOCK:
            break  # and let the design say which gap would do
        clock = faster
    return clock


def _on_grid(spec: Spec, least: Fraction | int) -> Fraction:
    return math.ceil(least * spec.grid) / spec.grid
