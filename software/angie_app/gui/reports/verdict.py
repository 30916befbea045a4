"""Whether a bank is any good, in plain words. Keeping the limits is not enough."""

from typing import NamedTuple

from angie import Bank, Metrics
from angie.bank import origin
from angie.generation.advisory import high_aliases
from angie.metrics.signal_band import alias_in_band
from angie.units import counted
from angie_app.gui.widgets.elements import Mood, sentence

# As shares of a tone: two such aliases can add up to it, and one is hardly told from it.
LARGE_ALIAS, FULL_ALIAS = 0.5, 0.9
_UNEVEN, _TIMES_CHANCE = 0.25, 4  # an e_p above both: steps differ by half the mean use
_GRAVITY: tuple[Mood, ...] = "good", "info", "busy", "warning", "error"


class Point(NamedTuple):
    """One sentence of a verdict."""

    mood: Mood
    text: str


def summed_up(*points: Point) -> tuple[Mood, str]:
    """The gravest mood, and a line for each point."""
    mood = max((point.mood for point in points), key=_GRAVITY.index)
    return mood, "\n".join(point.text for point in points)


def on_limits(subject: str, metrics: Metrics) -> Point:
    """Whether the patterns, which `subject` names, keep their limits."""
    count, wrong, seams = metrics.patterns, metrics.incorrect, metrics.bad_seams
    if wrong:
        verb = "breaks" if wrong == 1 else "break"
        return Point(
            "error", f"{subject}: {wrong:,} of {counted(count, 'pattern')} {verb} a limit."
        )
    if seams:
        return Point(
            "warning",
            f"{subject}: every pattern is correct, but {counted(seams, 'seam')} of {count:,} would "
            "break a gap limit in a loop: trigger each frame, or generate with angie-loop.",
        )
    return Point("good", f"{subject}: every pattern is correct, and so is every seam.")


def is_full_copy(alias: float | None) -> bool:
    """Whether an alias, to the two digits that are shown, is hardly told from its tone."""
    return round(alias or 0, 2) >= FULL_ALIAS


def on_aliases(alias: float | None, where: str = "") -> Point:
    """What a worst alias of this size means."""
    if alias is None:
        return Point("info", "The aliases were not measured: the grid is too large, or one point.")
    size = f"The worst alias{where} is {alias:.2f} of its tone"
    ways = "Leave the gaps more room to vary, try another variance, or put more samples in a frame."
    if is_full_copy(alias):
        return Point("error", f"{size}: nearly a full copy, as uniform sampling gives. {ways}")
    if round(alias, 2) >= LARGE_ALIAS:
        return Point("warning", f"{size}, and in one frame may pass for a real one. {ways}")
    return Point("good", f"{size}, so a few tones stand clear of their aliases.")


def on_quality(bank: Bank, metrics: Metrics, *, on_chip: bool = False) -> list[Point]:
    """The aliases, and whatever else would spoil a recovery. This blocks."""
    if metrics.incorrect:
        return []
    # With another spec than its own, a bank has no seed, and its band may be out of reach.
    if bank.band and bank.seed is not None and metrics.worst_alias is not None:
        points = [on_aliases(alias_in_band(bank, bank.band), " within the band")]
    else:
        points = [on_aliases(metrics.worst_alias)]
    if advice := high_aliases(bank.spec, bank.points, origin(bank), on_chip=on_chip):
        points.append(Point("warning", sentence(advice)))
    if 2 * metrics.unique < metrics.patterns:
        distinct = f"{metrics.unique:,} distinct"
        text = f"Of {metrics.patterns:,} patterns most are repeats ({distinct}), which add little."
        points.append(Point("warning", text))
    elif (metrics.e_p or 0) > max(_UNEVEN, _TIMES_CHANCE * metrics.noise_floor):
        text = "Some steps are sampled far more often than others, so parts of a frame are missed."
        points.append(Point("warning", text))
    return points
