# amaranth: UnusedElaboratable=no
"""What to play, and in which mode, before the clock is known."""

import warnings
from dataclasses import KW_ONLY, dataclass
from typing import Any

from angie import Bank, InputError, Spec
from angie.errors import quoted
from angie.units import Quantity
from angie_gateware.adc import front_end
from angie_gateware.driver.component import Driver
from angie_gateware.onchip import OnChipSource
from angie_gateware.sampler.chain import step_in_clocks
from angie_gateware.sampler.component import Sampler


@dataclass(frozen=True)
class Design:
    """What to play, and in which mode, before the clock is known.

    Parameters
    ----------
    spec : angie.Spec
        The sampling problem.
    bank : angie.Bank, optional
        Patterns of that spec, for a ROM. With none, the on-chip generator makes them.
    variance : float, optional
        The on-chip generator's σ². The default is 0.3.
    seed : int, optional
        The on-chip generator's seed. Here None means 0, so that every driver made from one design
        plays the same patterns. In `OnChipSource` and `angie.generate`, None draws a fresh seed.
    triggered, allow_bad_seams : bool
        As for `Driver`.

    Raises
    ------
    angie.InputError
        If `spec` is no spec, or `bank` has another.

    Warns
    -----
    UserWarning
        Of `variance` or `seed` with a bank, and of `allow_bad_seams` unless a bank is looped.
    """

    spec: Spec
    bank: Bank | None = None
    _: KW_ONLY
    variance: float | None = None
    seed: int | None = None
    triggered: bool = False
    allow_bad_seams: bool = False

    def __post_init__(self) -> None:
        if not isinstance(self.spec, Spec):
            raise InputError(f"a design needs an angie.Spec first, not {quoted(self.spec)}")
        bank = self.bank
        if bank is not None and (not isinstance(bank, Bank) or bank.spec != self.spec):
            raise InputError(f"a design needs a bank of its own spec, not {quoted(bank)}")
        for name in ("variance", "seed"):
            if bank is not None and getattr(self, name) is not None:
                warnings.warn(f"`{name}` is ignored: a bank is drawn already", stacklevel=3)
        if self.allow_bad_seams and (self.triggered or bank is None):
            warnings.warn("`allow_bad_seams` is ignored: no bank is looped", stacklevel=3)

    def driver(self, *, clocks_per_step: int = 1, lanes: int = 1) -> Driver:
        """Make a fresh driver.

        Parameters
        ----------
        clocks_per_step, lanes : int
            As for `Driver`.

        Returns
        -------
        Driver

        Raises
        ------
        angie.InputError
            If the bank cannot be played in this mode, or the generator cannot keep up.
        """
        step: dict[str, Any] = {"clocks_per_step": clocks_per_step, "lanes": lanes}
        return Driver(
            _patterns(self, **step),
            triggered=self.triggered,
            allow_bad_seams=self.allow_bad_seams,
            **step,
        )


def sampler_for(design: Design, adc: str, clock: Quantity, *, channels: int, lanes: int) -> Sampler:
    """A fresh sampler that plays the design."""
    if design.allow_bad_seams:
        raise InputError("a seam may be too short for the converter: leave out `allow_bad_seams`")
    front = front_end(adc, clock, lanes=lanes)
    clocks = step_in_clocks(design.spec, front.clock, front.lanes)
    patterns = _patterns(design, clocks_per_step=clocks, lanes=lanes)
    return Sampler(
        patterns, adc, clock=clock, channels=channels, lanes=lanes, triggered=design.triggered
    )


def _patterns(design: Design, **step: Any) -> Bank | OnChipSource:
    seed = design.seed or 0
    return design.bank or OnChipSource(design.spec, variance=design.variance, seed=seed, **step)
