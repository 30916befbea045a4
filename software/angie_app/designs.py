"""What a driver plays, with a warning for each choice that is made for the user or ignored."""

from collections.abc import Callable

from angie import Bank, Spec, rules
from angie.generation.drawing import make_request
from angie_gateware import Design
from angie_gateware.driver.rom import MOST_SAMPLES

_NOTHING_LOOPS = "`allow_bad_seams` is ignored: no bank is looped"

Listener = Callable[[str], object]


def bank_design(
    bank: Bank, triggered: bool | None, allow_bad_seams: bool, warn: Listener
) -> Design:
    """A bank in a ROM. With `triggered` None, patterns that cannot be looped are triggered."""
    if bank.points.size <= MOST_SAMPLES:  # a larger one may not fit in memory twice
        bank = rules.correct_copy(bank, "the driver")
    if triggered is None and not allow_bad_seams and (reason := _why_not_looped(bank)):
        warn(f"using triggered mode, as {reason}; angie-loop's patterns can be looped")
        triggered = True
    if allow_bad_seams and triggered:
        warn(_NOTHING_LOOPS)
    looped_anyway = allow_bad_seams and not triggered
    return Design(bank.spec, bank, triggered=bool(triggered), allow_bad_seams=looped_anyway)


def chip_design(
    spec: Spec,
    variance: float | None,
    seed: int | None,
    triggered: bool | None,
    allow_bad_seams: bool,
    warn: Listener,
) -> Design:
    """The on-chip generator, with its default variance and a fresh seed where none is given."""
    if allow_bad_seams:
        warn(_NOTHING_LOOPS)
    drawn = make_request(spec, 1, "angie-int", variance, seed)
    return Design(spec, variance=drawn.variance, seed=drawn.seed, triggered=bool(triggered))


def _why_not_looped(bank: Bank) -> str | None:
    rules.require_correct(bank, "the driver")
    if bank.generator == "angie":
        return "the paper's angie does not keep the gap limits between patterns"
    bad = rules.bad_seams(bank)
    return f"{bad:,} of {len(bank):,} seams break the gap limits" if bad else None
