# amaranth: UnusedElaboratable=no
"""Front ends: from `sample_now` to a converter's pins, and back to a stream of samples."""

from angie import converters
from angie.errors import InputError
from angie.units import Quantity
from angie_gateware.adc.base import FrontEnd
from angie_gateware.adc.serial import AD7476A, ADS8860
from angie_gateware.adc.xadc import XADC

FRONT_ENDS = {kind.converter.name: kind for kind in (AD7476A, ADS8860, XADC)}


def front_end(name: str, clock: Quantity, *, channel: int | None = None) -> FrontEnd:
    """The front end of the named converter, timed for the sync domain's `clock`.

    `channel` is for the XADC: n reads VAUXn, and the default is VP/VN.
    """
    kind = FRONT_ENDS[converters.find(name).name]
    if channel is None:
        return kind(clock)
    if kind is not XADC:
        raise InputError(f"the {kind.converter.title} has one input: leave out the channel")
    return XADC(clock, channel=channel)
