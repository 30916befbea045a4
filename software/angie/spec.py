"""The user's sampling problem, checked once and turned into whole steps."""

import math
from collections.abc import Callable, Iterator
from dataclasses import dataclass, fields
from fractions import Fraction
from functools import cached_property
from numbers import Real
from typing import Any

from angie import limits
from angie.errors import InputError, SpecError, quoted
from angie.units import (
    Quantity,
    format_frequency,
    format_time,
    parse_frequency,
    parse_time,
    round_half_up,
)

_ROUND = 10, 12, 15, 20, 25, 30, 40, 50, 60, 80  # the first two digits of a suggested value
_LEAST = Fraction(1, 10**30)  # the freedom of a spec that is only just possible


@dataclass(frozen=True, init=False, repr=False)
class Spec:
    """Frames of `duration`, sampled on a `grid` at a mean `rate`, with limits on the gaps.

    Each value is text with a unit, or a number of seconds or hertz, and is kept as an exact
    fraction. A spec exists only if its patterns can be played back to back, which is when
    Ks·Kmin ≤ Kg ≤ Ks·Kmax; otherwise `SpecError` names values that work well.

    Parameters
    ----------
    duration : str or number
        The length of a frame, such as "1ms".
    grid : str or number
        The length of a step. Samples fall on whole steps.
    rate : str or number
        The mean sampling rate, such as "100kHz".
    min_gap, max_gap : str, number or None
        The shortest and the longest time from one sample to the next. None is no limit.

    Raises
    ------
    SpecError
        If a value is unreadable, or the values cannot hold together. Its `field` names the one to
        change.
    """

    duration: Fraction
    grid: Fraction
    rate: Fraction
    min_gap: Fraction | None
    max_gap: Fraction | None

    def __init__(
        self,
        duration: Quantity,
        grid: Quantity,
        rate: Quantity,
        min_gap: Quantity | None = None,
        max_gap: Quantity | None = None,
    ) -> None:
        vars(self).update(
            duration=_positive("duration", duration),
            grid=_positive("grid", grid),
            rate=_positive("rate", rate),
            min_gap=None if min_gap is None else _positive("min_gap", min_gap) or None,
            max_gap=None
            if max_gap is None or is_endless(max_gap)
            else _positive("max_gap", max_gap),
        )
        self._check_grid()
        self._check_rate()
        self._check_gaps()

    @cached_property
    def grid_points(self) -> int:
        """Kg: the steps in a frame."""
        return math.floor(self.duration / self.grid)

    @cached_property
    def samples(self) -> int:
        """Ks: the points in a pattern."""
        return round_half_up(self.actual_duration * self.rate)

    @cached_property
    def min_steps(self) -> int:
        """Kmin: the shortest gap, in steps."""
        return math.ceil(self.min_gap / self.grid) if self.min_gap else 1

    @cached_property
    def max_steps(self) -> int | None:
        """Kmax: the longest gap, in steps, if there is a limit."""
        return math.floor(self.max_gap / self.grid) if self.max_gap else None

    @property
    def actual_duration(self) -> Fraction:
        """The frame length that the grid gives, in seconds."""
        return self.grid_points * self.grid

    @property
    def actual_rate(self) -> Fraction:
        """The mean rate that a whole number of samples in a frame gives, in hertz."""
        return self.samples / self.actual_duration

    @property
    def notes(self) -> list[str]:
        """A sentence for each requested value that the grid cannot give exactly."""
        longest = None if self.max_steps is None else self.max_steps * self.grid
        rows = [
            ("duration", self.duration, self.actual_duration, format_time),
            ("rate", self.rate, self.actual_rate, format_frequency),
            ("min gap", self.min_gap, self.min_steps * self.grid, format_time),
            ("max gap", self.max_gap, longest, format_time),
        ]
        notes = []
        for name, asked, given, show in rows:
            if asked and given and asked != given:
                digits = next((n for n in range(6, 60) if show(asked, n) != show(given, n)), None)
                notes.append(
                    f"the grid gives a {name} of {show(given, digits)}, not {show(asked, digits)}"
                )
        return notes

    def as_dict(self) -> dict[str, str]:
        """The values that were given, as exact text: `Spec(**spec.as_dict()) == spec`."""
        return {
            field.name: (format_frequency if field.name == "rate" else format_time)(value, None)
            .replace(" ", "")
            .replace("µ", "u")
            for field in fields(self)
            if (value := getattr(self, field.name)) is not None
        }

    def __repr__(self) -> str:
        return f"Spec({', '.join(f'{key}={text!r}' for key, text in self.as_dict().items())})"

    def _steps(self, count: int) -> str:
        return format_time(count * self.grid, None)

    def _check_grid(self) -> None:
        duration, grid = format_time(self.duration, None), self._steps(1)
        if self.grid_points < 1:
            raise SpecError(
                f"grid {grid} is longer than the duration {duration}: "
                f"shorten the grid to {self._suggested('grid')} or less",
                "grid",
            )
        if self.grid_points > limits.GRID_POINTS:
            raise SpecError(
                f"duration {duration} holds {self.grid_points:,} steps of {grid}, and the limit "
                f"is {limits.GRID_POINTS:,}: shorten the duration to "
                f"{self._suggested('duration')}, since frames follow each other for as long as "
                "you record",
                "duration",
            )

    def _check_rate(self) -> None:
        rate = format_frequency(self.rate)
        if self.samples < 1:
            raise SpecError(
                f"rate {rate} puts no sample in a frame of {self._steps(self.grid_points)}: "
                f"raise the rate to {self._suggested('rate')}, or lengthen the duration",
                "rate",
            )
        if self.samples > self.grid_points:
            raise SpecError(
                f"rate {rate} is more than one sample a step of {self._steps(1)}: "
                f"lower the rate to {self._suggested('rate')} or less, or shorten the grid",
                "rate",
            )

    def _check_gaps(self) -> None:
        period = Fraction(self.grid_points, self.samples)
        mean, problems = format_time(period * self.grid, 9), {}
        if self.min_gap and self.min_steps > period:
            problems["min_gap"] = (
                f"min gap {self._gap(self.min_gap, self.min_steps)} is longer than the mean period "
                f"{mean}: {self._by_rate('lower the rate to {} or less, or ')}"
                f"lower the min gap to {self._suggested('min_gap')} or less"
            )
        if self.max_gap and self.max_steps is not None and self.max_steps < period:
            problems["max_gap"] = (
                f"max gap {self._gap(self.max_gap, self.max_steps)} is shorter than the mean "
                f"period {mean}: {self._by_rate('raise the rate to {} or more, or ')}"
                f"raise the max gap to {self._suggested('max_gap')} or more"
            )
        if problems:
            raise SpecError("; and ".join(problems.values()), next(iter(problems)))

    def _by_rate(self, advice: str) -> str:
        """The advice, unless the gap limits are too close for any rate to suit them."""
        has_room = self.max_steps is None or self.max_steps >= 2 * self.min_steps
        return advice.format(self._suggested("rate")) if has_room else ""

    def _suggested(self, field: str) -> str:
        """A round value for one field, which leaves the patterns about as much freedom as any.

        The exact limit would not do: there every gap is the same, which is uniform sampling.
        """
        if field == "grid":
            decade = Fraction(10) ** math.ceil(math.log10(self.duration))
            values = [decade / n for n in _round_numbers(limits.GRID_POINTS, (10, 20, 50))]
        elif field == "rate":
            rates = (n / self.actual_duration for n in _round_numbers(self.grid_points))
            values = [parse_frequency(format_frequency(rate, 2)) for rate in rates]
        else:
            values = [n * self.grid for n in _round_numbers(2 * limits.GRID_POINTS)]
        if field != "duration":  # of those that will do, the nearest; but the shortest frame
            values.sort(key=lambda value: abs(value - getattr(self, field)))
        # If the gap limits allow none of them, those have an error of their own to come.
        for others in {}, {"min_gap": None, "max_gap": None}:
            freedoms = [self._with(others | {field: value})._freedom() for value in values]
            if max(freedoms) > 0:
                break
        enough = max(freedoms) * Fraction(9, 10)
        best = next(value for value, own in zip(values, freedoms, strict=True) if own >= enough)
        return (format_frequency if field == "rate" else format_time)(best, None)

    def _with(self, changes: dict[str, Any]) -> "Spec":
        """A copy that is not checked."""
        other = object.__new__(Spec)
        vars(other).update({each.name: getattr(self, each.name) for each in fields(self)} | changes)
        return other

    def _freedom(self) -> Fraction:
        """0 if the spec is impossible, and 1 if it leaves as much to chance as experiment 1."""
        if not 1 <= self.samples <= self.grid_points <= limits.GRID_POINTS:
            return Fraction(0)
        period = Fraction(self.grid_points, self.samples)
        longest = 2 * period if self.max_steps is None else self.max_steps
        if not self.min_steps <= period <= longest:
            return Fraction(0)
        # A gap may be half as long as the mean, and half as long again.
        shorter, longer = 2 - 2 * self.min_steps / period, 2 * longest / period - 2
        shares = shorter, longer, Fraction(self.samples, 100), period / 10
        return math.prod((min(share, Fraction(1)) for share in shares), start=Fraction(1)) + _LEAST

    def _gap(self, asked: Fraction, steps: int) -> str:
        on_grid = "" if asked == steps * self.grid else f" ({self._steps(steps)} on the grid)"
        return format_time(asked, None) + on_grid


def is_endless(gap: object) -> bool:
    """Whether a max gap is infinity, as a number or as text, or "none": each means no limit."""
    if isinstance(gap, str):
        return gap.lower() in ("inf", "none")
    return isinstance(gap, Real) and gap == math.inf


def _round_numbers(most: int, starts: tuple[int, ...] = _ROUND) -> Iterator[int]:
    """1, 2, 3, … 8, 10, 12, 15, 20, … in order."""
    for power in range(len(str(most))):
        tenths = (start * 10**power for start in starts)
        yield from (each // 10 for each in tenths if each % 10 == 0 and each <= 10 * most)


def _positive(field: str, value: Quantity) -> Fraction:
    name = field.replace("_", " ")
    parse: Callable[[Quantity, str], Fraction] = parse_frequency if field == "rate" else parse_time
    try:
        number = parse(value, name)
    except InputError as error:
        raise SpecError(str(error), field) from None
    if number < 0 or (number == 0 and field != "min_gap"):
        raise SpecError(f"{name} must be more than zero, not {quoted(value)}", field)
    return number
