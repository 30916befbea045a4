"""What angie knows of a converter. The front end, the model and the host all work from it."""

from dataclasses import dataclass
from fractions import Fraction
from numbers import Real

from angie.errors import InputError, quoted

NAME_BYTES = 12  # the room for it in a design's identity
BITS = 8, 24  # the link needs a code to fill a byte, and a recording's float32 holds 24 bits
CS_FALL, CNV_RISE, CNV_FALL, CLOCK_RISE = "cs_fall", "cnv_rise", "cnv_fall", "clock_rise"
# Allowed for the FPGA's pads and the wires, from an edge of SCLK or RD out to its data back in.
ROUND_TRIP = Fraction(20, 10**9)


@dataclass(frozen=True, kw_only=True)
class Converter:
    """Codes are straight binary from 0 V to `full_scale`, unless they are `signed`.

    Then they are two's complement, from minus `full_scale` to plus.
    """

    name: str
    title: str
    bits: int
    full_scale: float  # volts, with the usual supply or reference
    signed: bool = False
    bandwidth: float | None = None  # hertz, of the module that it usually sits on
    poles: int = 1  # of that module's filter
    jitter: Fraction = Fraction(0)  # seconds RMS
    noise: float = 0.0  # volts RMS
    settling: Fraction = Fraction(0)  # the time constant of acquisition

    @property
    def slot_bits(self) -> int:
        """The bits that a code has in a word of `m_axis`."""
        return 16 if self.bits <= 16 else 32

    def stream_bits(self, channels: int) -> int:
        """The bits of that word: a step and the codes, padded to a power of two."""
        return 1 << (31 + channels * self.slot_bits).bit_length()


@dataclass(frozen=True, kw_only=True)
class SerialConverter(Converter):
    """One that samples on an edge of a pin, and shifts a bit out at each fall of SCLK.

    The times are the data sheet's limits, in seconds. docs/converters.md defines each.
    """

    samples_on: str
    cycle: Fraction
    sclk_period: Fraction
    access: Fraction
    hold: Fraction = Fraction(0)
    acquisition: Fraction = Fraction(0)
    quiet: Fraction = Fraction(0)
    leading_bits: int = 0
    trailing_bits: int = 0
    conversion: Fraction = Fraction(0)
    cs_setup: Fraction = Fraction(0)
    cs_high: Fraction = Fraction(0)
    acquires_after: int | None = None
    wakes_after: int | None = None
    longest_sclk_period: Fraction | None = None
    duty: float = 0.0

    @property
    def word_bits(self) -> int:
        """The periods of SCLK in one conversion."""
        return self.leading_bits + self.bits + self.trailing_bits


@dataclass(frozen=True, kw_only=True)
class ParallelConverter(Converter):
    """One with a pin for each bit. With `offset_binary`, a signed code's top bit is inverted."""

    samples_on: str
    cycle: Fraction
    access: Fraction
    pulse: Fraction = Fraction(0)
    power_up: Fraction = Fraction(0)
    offset_binary: bool = False

    @property
    def inverted_bits(self) -> int:
        """Those in which the pins differ from the code."""
        return self.offset_binary << self.bits - 1


@dataclass(frozen=True, kw_only=True)
class StrobedConverter(ParallelConverter):
    """One that samples on an edge of CONVST, and shows its code while RD is low."""

    conversion: Fraction
    acquisition: Fraction = Fraction(0)
    quiet: Fraction = Fraction(0)
    read_pulse: Fraction = Fraction(0)
    longest_pulse: Fraction | None = None


@dataclass(frozen=True, kw_only=True)
class PipelinedConverter(ParallelConverter):
    """One that samples at every rise of a steady clock, and shows the code `latency` rises on."""

    latency: int
    hold: Fraction = Fraction(0)
    duty: float = 0.0
    longest_cycle: Fraction | None = None


def above_zero(name: str, value: object, unit: str) -> float | None:
    """An input's full scale or bandwidth as a float, or None if it is not given."""
    if value is None:
        return None
    if isinstance(value, bool) or not isinstance(value, Real) or value <= 0 or not value < 1e12:
        raise InputError(f"{name} must be {unit} above zero, not {quoted(value)}")
    return float(value)
