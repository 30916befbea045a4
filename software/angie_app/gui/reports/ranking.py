"""A sweep's ranking in plain words."""

from angie import Metrics
from angie.generators import GENERATORS
from angie.metrics import format_value
from angie.studies import Advice
from angie.studies.trials import format_variance
from angie.studies.tuning import Candidate
from angie_app.gui.reports.verdict import is_full_copy

HEADINGS = "Generator", "Verdict", "Variance", "Worst alias", "Grid use", "Repeats"

# An e_p* up to so many times what chance leaves.
_EVENNESS = (2, "even"), (10, "nearly even"), (100, "uneven")


def recommended(advice: Advice) -> Candidate | None:
    """The best, unless it is no better than uniform sampling."""
    best = advice.best
    return None if best is None or is_full_copy(best.metrics.worst_alias) else best


def reasons(advice: Advice, triggered: bool) -> list[str]:
    """Why the best is recommended, but for its aliases."""
    best = advice.best
    if best is None:
        return ["No generator kept every limit at any variance: try angie-loop or flat."]
    if not recommended(advice):
        return [f"Even the best, {best}, has aliases that are nearly full copies of a tone."]
    metrics, kind = best.metrics, GENERATORS[best.generator]
    loops = "" if metrics.bad_seams else ", also when they are played back to back"
    repeats = _repeats(metrics, advice)
    said = [
        f"All {metrics.patterns:,} patterns that were tried keep the limits{loops}.",
        f"Their use of the grid is {_evenness(metrics)}, and {repeats} of them are repeats.",
    ]
    if not (kind.always_correct and (kind.good_seams or triggered)):
        said.append(f"{best.generator} does not guarantee the limits: check each bank it makes.")
    for each in advice.candidates:
        own = (trial.metrics for trial in advice.sweep.trials if trial.generator == each.generator)
        lowest = min((other.worst_alias or 1 for other in own if other.incorrect), default=1)
        if not each.objection and 1.5 * lowest < (each.metrics.worst_alias or 0):
            said.append(f"{each.generator} has lower aliases only where it breaks the limits.")
    return said


def rows(advice: Advice) -> list[tuple[str, ...]]:
    """Each generator at its best variance, best first."""
    return [
        (
            each.generator,
            _verdict(each, advice.best),
            format_variance(each.variance),
            "not measured" if (alias := each.metrics.worst_alias) is None else f"{alias:.2f}",
            _evenness(each.metrics),
            _repeats(each.metrics, advice),
        )
        for each in advice.candidates
    ]


def _unevenness(metrics: Metrics) -> float:
    """In multiples of what chance alone leaves."""
    e_p = metrics.e_p if metrics.e_p_star is None else metrics.e_p_star
    return max((e_p or 0) / (metrics.noise_floor or 1), 1)


def _evenness(metrics: Metrics) -> str:
    return next((word for most, word in _EVENNESS if _unevenness(metrics) <= most), "very uneven")


def _repeats(metrics: Metrics, advice: Advice) -> str:
    share = 1 - metrics.unique / advice.sweep.plan.counted
    return f"{format_value(100.0 * share)}%" if share > 0 else "none"


def _verdict(candidate: Candidate, best: Candidate | None) -> str:
    if candidate.objection or best is None:
        return f"Ruled out: {candidate.objection}"
    theirs, ours = candidate.metrics, best.metrics
    if is_full_copy(theirs.worst_alias):
        return "Aliases are nearly full copies"
    if candidate is best:
        return "Recommended"
    worse = {
        "larger aliases": (theirs.worst_alias or 0) > 1.1 * (ours.worst_alias or 0),
        "less even": _unevenness(theirs) > 1.5 * _unevenness(ours),
        "more repeats": theirs.unique_star < 0.9 * ours.unique_star,
    }
    return (", ".join(name for name, so in worse.items() if so) or "about as good").capitalize()
