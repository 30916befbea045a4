"""From a mean rate to a spec, and to the frames that cover a signal."""

import math
from collections.abc import Callable
from dataclasses import dataclass
from fractions import Fraction

from angie.bank import Bank
from angie.recovery.samples.checks import FEWEST_SAMPLES
from angie.spec import Spec

_FRAMES = 1000, 500, 200, 100, 50, 20, 10, 5, 2, 1
_SAMPLES_A_FRAME = 50  # or more, which sets a rate to within 1%


def round_grids(longest: Fraction) -> list[Fraction]:
    """The grids of two digits from `longest` down to half of it."""
    unit = Fraction(10) ** math.floor(math.log10(longest) - 1 + 1e-12)
    grids = [n * unit for n in range(99, 9, -1)] + [n * unit / 10 for n in range(99, 49, -1)]
    return [grid for grid in grids if longest / 2 <= grid <= longest]


@dataclass(frozen=True)
class HardwareLimits:
    """What a converter and a board allow. `angie_platforms.planning` works them out."""

    grid: Fraction
    min_gap: Fraction | None = None
    lanes: int = 1
    bandwidth: float | None = None  # of the board's input
    full_scale: float | None = None
    baud: int | None = None
    link_rate: Fraction | None = None  # samples a second
    fifo_depth: int = 0  # the samples of a faster burst
    patterns_that_fit: Callable[[Bank], int | None] = lambda bank: None


@dataclass(frozen=True)
class Framing:
    """Signals of so many `steps`, in frames of `frame` steps, or else in as many as suit the rate.

    The gaps and `fastest`, the highest mean rate, are the user's limits and the converter's.
    """

    hardware: HardwareLimits
    steps: int
    frame: int | None = None
    min_gap: Fraction | None = None
    max_gap: Fraction | None = None
    fastest: Fraction | None = None

    @property
    def min_steps(self) -> int:
        """The shortest gap."""
        return math.ceil(self.min_gap / self.hardware.grid) if self.min_gap else 1

    @property
    def lowest(self) -> float:
        """The lowest mean rate that can be tried."""
        fewest = FEWEST_SAMPLES / max(self.steps, self.frame or 0)
        return max(fewest, 1 / (self._max_steps or math.inf)) / self.hardware.grid

    @property
    def highest(self) -> float:
        """The highest."""
        return float(min(1 / (self.min_steps * self.hardware.grid), self.fastest or math.inf))

    def spec(self, rate: float) -> Spec:
        """The one that comes nearest to this mean rate within the limits."""
        grid, longest = self.hardware.grid, self._max_steps
        suits = (n for n in _FRAMES if rate * self.steps * grid >= n * _SAMPLES_A_FRAME)
        frame = self.frame or self.steps // next(suits, 1)
        if longest and not self.frame and -(-frame // longest) > frame // self.min_steps:
            frame = max(frame - frame % longest, longest)  # the gap limits leave no other rate
        most = min(frame // self.min_steps, math.floor((self.fastest or 1 / grid) * frame * grid))
        samples = max(min(round(rate * frame * grid), most), -(-frame // (longest or frame)))
        return Spec(frame * grid, grid, samples / (frame * grid), self.min_gap, self.max_gap)

    def frames_wanted(self, spec: Spec) -> int:
        """Those that a signal lasts."""
        return max(self.steps // spec.grid_points, 1)

    def burst(self, spec: Spec) -> int | None:
        """The most frames that one capture can have, if the link is slower than the spec."""
        link = self.hardware.link_rate
        is_slower = link is not None and link < spec.actual_rate
        return self.hardware.fifo_depth // spec.samples if is_slower else None

    def frames(self, spec: Spec) -> int:
        """Those to capture."""
        wanted, burst = self.frames_wanted(spec), self.burst(spec)
        return wanted if burst is None else max(min(wanted, burst), 1)

    @property
    def _max_steps(self) -> int | None:
        return math.floor(self.max_gap / self.hardware.grid) if self.max_gap else None
