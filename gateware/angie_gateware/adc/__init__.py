# amaranth: UnusedElaboratable=no
"""Front ends: from `sample_now` to a converter's pins, and back to a stream of samples."""

from fractions import Fraction
from typing import Any

from angie.converters import (
    ConverterLike,
    PipelinedConverter,
    SerialConverter,
    StrobedConverter,
    find,
)
from angie.errors import InputError, whole_number
from angie.units import Quantity
from angie_gateware.adc.base import FrontEnd, clock_range
from angie_gateware.adc.parallel import PipelinedFrontEnd, StrobedFrontEnd
from angie_gateware.adc.serial import SerialFrontEnd
from angie_gateware.adc.xadc import XADC
from angie_gateware.driver.source import MOST_LANES

__all__ = ["XADC", "FrontEnd", "SerialFrontEnd", "clock_range", "fitted", "front_end", "pin_ports"]

MOST_CHANNELS = 16
NO_XADC_LANES = (
    "the XADC is started inside the chip, where there is no serialiser: "
    "leave out `lanes`, or use a converter on pins"
)


def front_end(
    name: ConverterLike,
    clock: Quantity,
    *,
    channel: int | None = None,
    lanes: int = 1,
    channels: int = 1,
) -> FrontEnd:
    """The logic between the driver's strobe and a converter's pins.

    The sampling edge leaves its register `latency` (1) clock after `sample_now` rises, and strobes
    may be as close as `cycle` clocks. `check(spec)` refuses a spec whose gaps may be shorter. A
    converter that samples on CS is `busy` for up to two cycles after power-up or a reset, while a
    dummy conversion wakes it. A pipelined one converts in every `period` clocks, so a strobe gets
    the next of those samples, and its code comes `lag` clocks later.

    Parameters
    ----------
    name : str or path
        A built-in converter, such as "ad7476a" or "xadc", or the TOML file of your own.
    clock : str or number
        The frequency of the sync domain, such as "25MHz".
    channel : int or None
        For the XADC: n reads VAUXn, and None reads VP/VN.
    lanes : int
        The steps that a clock holds. Above 1, the pin that starts a conversion (`start_pin` is its
        name) is a word for your serialiser, bit 0 first, with the sampling edge in the strobe's
        lane. The serialiser may take up to three clocks longer than SCLK's way to its pin.
    channels : int
        How many converters of this kind share all pins but the data, up to 16. The data pin has
        their lines side by side, and `samples` their codes, with the first lowest.

    Returns
    -------
    FrontEnd
        With the members below. The XADC's also has `registers`, the values of INIT_40 to INIT_42.

    Members
    -------
    sample_now : In(lanes)
        High for one clock to take a sample.
    samples : Out(stream.Signature(bits))
        The codes, in straight binary, or in two's complement from a differential converter.
    busy : Out(1)
        High while it converts, or a code waits in `samples`.
    missed : Out(32)
        The count of strobes that came while `busy` was high. They move no pin.
    pins : Out(wiring.Signature)
        The converter's pins, at pin level, by their names in its data sheet.

    Raises
    ------
    InputError
        If the name is unknown, the file is faulty, the clock is outside the converter's range, or
        it has no such channel or lanes.
    """
    converter, lanes = find(name), whole_number("`lanes`", lanes, 1, MOST_LANES)
    channels = whole_number("`channels`", channels, 1, MOST_CHANNELS)
    has_pins = isinstance(converter, SerialConverter | StrobedConverter | PipelinedConverter)
    if has_pins and channel is not None:
        raise InputError(f"the {converter.title} has one input: leave out `channel`")
    if isinstance(converter, SerialConverter):
        return SerialFrontEnd(converter, clock, lanes, channels)
    if isinstance(converter, StrobedConverter):
        return StrobedFrontEnd(converter, clock, lanes, channels)
    if isinstance(converter, PipelinedConverter):
        if lanes > 1:
            raise InputError(
                f"the {converter.title} samples only on its steady clock: leave out `lanes`"
            )
        return PipelinedFrontEnd(converter, clock, channels)
    if lanes > 1:
        raise InputError(NO_XADC_LANES)
    if channels > 1:
        raise InputError("the XADC converts one input at a time: leave out `channels`")
    return XADC(converter, clock, channel=channel)


def fitted(
    adc: ConverterLike,
    clock: Quantity,
    grid: Fraction | None,
    *,
    io_registers: bool = False,
    divided: bool = False,
    **options: Any,
) -> FrontEnd:
    """The `front_end` for a design with this grid, and perhaps a register on each pin.

    A pipelined converter's clock then comes from a register too, as it does if `divided`.
    """
    front = front_end(adc, clock, **options)
    front.pin_delay = 2 * bool(io_registers and not isinstance(front, XADC))
    if isinstance(front, PipelinedFrontEnd):
        front.divide(grid, 2 if io_registers or divided else 1)
    return front


def pin_ports(front: FrontEnd) -> dict[str, str]:
    """Each of its pins, by the name that its port has in Verilog."""
    data = None if isinstance(front, XADC) else front.data_pin
    return {f"adc_{'data' if pin == data else pin}": pin for pin in front.pins.signature.members}
