"""The table of converters, with the facts that the host needs about each."""

from dataclasses import dataclass

from angie.errors import InputError, unknown
from angie.spec import Spec


@dataclass(frozen=True)
class Converter:
    """One row of the table. Codes are straight binary, from 0 V to `full_scale`."""

    name: str
    title: str
    bits: int
    full_scale: float  # volts, with the usual supply or reference
    preset: Spec  # leaves the front end time enough even at 12 MHz, the slowest board's clock


def _preset(min_gap: str) -> Spec:
    return Spec("1ms", "1us", "100kHz", min_gap)


CONVERTERS = {
    converter.name: converter
    for converter in (
        Converter("ad7476a", "AD7476A (Pmod AD1)", 12, 3.3, _preset("3us")),
        Converter("ads8860", "ADS8860", 16, 2.5, _preset("4us")),
        Converter("xadc", "XADC (Xilinx 7-series)", 12, 1.0, _preset("6us")),
    )
}


def find(name: str) -> Converter:
    """The converter with this name, in any case."""
    if not isinstance(name, str) or name.lower() not in CONVERTERS:
        raise InputError(unknown("converter", name, CONVERTERS))
    return CONVERTERS[name.lower()]
