"""What a plan found."""

from dataclasses import dataclass, field
from typing import Any

from angie.bank import Bank
from angie.showing import Shown
from angie.units import format_frequency


def in_samples_a_second(rate: float) -> str:
    """A mean rate for people."""
    return format_frequency(rate, 3).replace("Hz", "S/s")


@dataclass(frozen=True)
class RateTried:
    """One point of a plan's curve, from so many `trials`. The errors are as in `Plan`."""

    rate_hz: float
    error_db: float
    typical_error_db: float
    trials: int
    uniform_error_db: float


@dataclass(frozen=True, eq=False, kw_only=True)
class Plan(Shown):
    """A bank for a signal and a goal, and how well it does.

    An error is the RMS difference between the rebuilt waveform and the true one, at every step,
    in dB of the true one's RMS about its mean.

    Attributes
    ----------
    feasible : bool
        Whether the bank meets the goal. If not, it is the best that was found.
    bank : Bank
        The patterns. `angie.generate` gives them again from their origin.
    frames : int
        How many frames to capture. The errors are for a recording of that length.
    goal_db : float or None
        The error that was asked for.
    error_db, typical_error_db : float
        The error that nine signals in ten reach, and the median.
    range_hz : pair of float, or None
        The lowest and the highest mean rate that were seen to meet the goal.
    curve : tuple
        By rising rate, each with its `rate_hz`, `error_db`, `typical_error_db`, `trials` and
        `uniform_error_db`. All are for the bank's generator.
    uniform_rate_hz, uniform_error_db : float
        The rate at which uniform sampling's aliases would be as low as the goal, and how high they
        are at the bank's rate.
    limit : str
        What sets the error: "rate", "min gap", "bandwidth", "bits", "noise", "jitter", "settling"
        or "clipping".
    effects : dict
        The error in dB that each of the input's effects leaves in the samples.
    recovery : dict
        The keywords that `angie.recover` needs to do as well.
    signal, headline : str
        What was sampled, and the result in a sentence.
    findings, warnings : tuple of str
        Sentences on uniform sampling and on the limit, and on what else stands in the way.
    lanes : int
        The steps that a clock must hold, for a grid that is finer than a clock.
    seed : int
        That of the search, as given or drawn. The bank's own seed follows from it.
    complete : bool
        False if it was cancelled.
    """

    feasible: bool
    bank: Bank
    frames: int
    goal_db: float | None
    error_db: float
    typical_error_db: float
    range_hz: tuple[float, float] | None
    curve: tuple[RateTried, ...] = field(repr=False)
    uniform_rate_hz: float
    uniform_error_db: float
    limit: str
    effects: dict[str, float] = field(repr=False)
    recovery: dict[str, Any] = field(repr=False)
    signal: str
    findings: tuple[str, ...] = field(repr=False)
    warnings: tuple[str, ...]
    lanes: int
    seed: int
    complete: bool
    _example: dict[str, Any] = field(
        repr=False
    )  # the simulated board's options for one such signal

    @property
    def rate_hz(self) -> float:
        """The bank's mean rate."""
        return float(self.bank.spec.actual_rate)

    @property
    def uniform_is_as_good(self) -> bool:
        """Whether uniform sampling at the bank's rate does as well, or meets the goal."""
        return self.uniform_error_db <= max(self.error_db, self.goal_db or self.error_db)

    @property
    def headline(self) -> str:
        """The result in a sentence."""
        rate, error = in_samples_a_second(self.rate_hz), f"{self.error_db:.1f} dB"
        if self.error_db > -80:
            error += f" ({float(f'{10 ** (self.error_db / 20 + 2):.2g}'):g}%)"
        if self.goal_db is None:
            return f"At a mean of {rate} the error is {error}."
        if self.feasible:
            return f"A mean of {rate} meets the goal of {self.goal_db:.3g} dB, with {error}."
        return f"The goal of {self.goal_db:.3g} dB is not met: the best is {error}, at {rate}."
