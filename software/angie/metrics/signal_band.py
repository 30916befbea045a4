"""The band that a signal lies in, and the aliases that can confuse two tones within it."""

from fractions import Fraction

from angie.bank import Bank
from angie.errors import InputError, quoted
from angie.metrics.aliases import Offsets, all_offsets, median_alias, sidelobe_sample, worst_aliases
from angie.spec import Spec
from angie.units import Quantity, format_frequency, parse_frequency

# "LOW:HIGH", a pair, or the top of a band that starts at 0.
SignalBand = Quantity | tuple[Quantity, Quantity]


def band_edges(spec: Spec, band: SignalBand) -> tuple[Fraction, Fraction]:
    """The lowest and the highest frequency, in hertz."""
    given = band.split(":") if isinstance(band, str) else band
    edges = list(given) if isinstance(given, list | tuple) else [given]
    if len(edges) not in (1, 2):
        raise InputError(
            f"`band` must be HIGH or LOW:HIGH, such as 100kHz or 400kHz:450kHz, not {quoted(band)}"
        )
    low, high = (parse_frequency(edge, "`band`") for edge in [0, *edges][-2:])
    top, width = 1 / (2 * spec.grid), 1 / spec.actual_duration
    if not 0 <= low < high <= top:
        raise InputError(
            f"`band` cannot run from {format_frequency(low)} to {format_frequency(high)}: it must "
            f"rise, from 0 or more to at most {format_frequency(top)}, half the grid's rate"
        )
    if high - low < width:
        raise InputError(
            f"`band` is {format_frequency(high - low)} wide, and a frame resolves only "
            f"{format_frequency(width)}: widen it to that, or lengthen the duration"
        )
    return low, high


def band_text(spec: Spec, band: SignalBand) -> str:
    """The band as exact text, which is how a bank stores it."""
    return ":".join(
        format_frequency(edge, None).replace(" ", "").replace("µ", "u")
        for edge in band_edges(spec, band)
    )


def band_offsets(spec: Spec, band: SignalBand | None) -> list[Offsets]:
    """The distances between two tones of the band, and from one to another's mirror image."""
    if band is None:
        return all_offsets(spec)
    low, high = (edge * spec.grid for edge in band_edges(spec, band))
    one_bin, half = Fraction(1, spec.grid_points), Fraction(1, 2)
    # A real tone at f has an image at -f. A distance d past a half is the same as 1 - d.
    images = max(min(2 * low, 1 - 2 * high), one_bin), min(2 * high, 1 - 2 * low, half)
    return [(float(near), float(far)) for near, far in ((one_bin, high - low), images)]


def alias_in_band(bank: Bank, band: SignalBand | None) -> float | None:
    """As the metric `worst_alias`, of the aliases that fall within the band."""
    rows = bank.points[: sidelobe_sample(bank.spec)]
    return median_alias(worst_aliases(bank.spec, rows, band_offsets(bank.spec, band)))
