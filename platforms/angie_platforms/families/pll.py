"""What a PLL can make of its reference, in exact fractions of hertz."""

from collections.abc import Iterator, Sequence
from dataclasses import dataclass
from fractions import Fraction
from itertools import product

MHZ = 10**6


@dataclass(frozen=True)
class Dividers:
    """reference / divide * multiply is the VCO, and VCO / output_divide the output."""

    reference: Fraction
    divide: int
    multiply: int
    output_divide: int

    @property
    def vco(self) -> Fraction:
        """The oscillator's frequency."""
        return self.reference * self.multiply / self.divide

    @property
    def output(self) -> Fraction:
        """The output's frequency."""
        return self.vco / self.output_divide


@dataclass(frozen=True)
class Pll:
    """The dividers of one family's PLL, and its ranges in MHz at the slowest speed grade.

    Only whole dividers are used: fractional ones add jitter, which is noise in a sample.
    With `feeds_back_output` the output divider is inside the loop, and multiplies the VCO too.
    """

    divides: Sequence[int]
    multiplies: Sequence[int]
    output_divides: Sequence[int]
    detector: tuple[int, int]
    vco: tuple[int, int]
    output: tuple[int, int]
    feeds_back_output: bool = False

    def settings(self, reference: Fraction) -> Iterator[Dividers]:
        """Every legal setting, with the least jitter first: a fast detector, then a fast VCO."""
        loops = self._loops()
        for divide in self.divides:
            if not _within(reference / divide, self.detector):
                continue
            for multiply, output_divides in loops:
                vco = reference * multiply / divide
                if not _within(vco, self.vco):
                    continue
                fewest, most = (vco / (limit * MHZ) for limit in reversed(self.output))
                for output_divide in output_divides:
                    if fewest <= output_divide <= most:
                        yield Dividers(reference, divide, multiply, output_divide)

    def _loops(self) -> list[tuple[int, Sequence[int]]]:
        """Each ratio of VCO to detector, largest first, with the output dividers that it allows."""
        if not self.feeds_back_output:
            return [(multiply, self.output_divides) for multiply in reversed(self.multiplies)]
        pairs = product(self.multiplies, self.output_divides)
        return sorted(((multiply * divide, [divide]) for multiply, divide in pairs), reverse=True)


def _within(frequency: Fraction, limits: tuple[int, int]) -> bool:
    return limits[0] * MHZ <= frequency <= limits[1] * MHZ
