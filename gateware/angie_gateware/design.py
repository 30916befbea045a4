# amaranth: UnusedElaboratable=no
"""What to play, and in which mode, before the clock is known."""

from dataclasses import KW_ONLY, dataclass

from angie import Bank, InputError, Spec
from angie.errors import quoted
from angie_gateware.driver import Driver
from angie_gateware.onchip import OnChipSource
from angie_gateware.source import Source


@dataclass(frozen=True)
class Design:
    """A bank for a ROM or, with no bank, the variance and the seed of the on-chip generator."""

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
        if self.bank is not None and (
            not isinstance(self.bank, Bank) or self.bank.spec != self.spec
        ):
            raise InputError(f"a design needs a bank of its own spec, not {quoted(self.bank)}")

    def driver(self, *, clocks_per_step: int = 1, lanes: int = 1) -> Driver:
        """A fresh driver."""
        return Driver(
            self._generator(clocks_per_step, lanes) if self.bank is None else self.bank,
            clocks_per_step=clocks_per_step,
            lanes=lanes,
            triggered=self.triggered,
            allow_bad_seams=self.allow_bad_seams,
        )

    def _generator(self, clocks_per_step: int, lanes: int) -> Source:
        return OnChipSource(
            self.spec,
            variance=self.variance,
            seed=self.seed or 0,
            clocks_per_step=clocks_per_step,
            lanes=lanes,
        )
