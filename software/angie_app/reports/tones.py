"""What `angie tune --tones` prints."""

from typing import TYPE_CHECKING, Any

from angie.units import counted, format_frequency
from angie_app import output
from angie_app.options.study import as_flags

if TYPE_CHECKING:
    from angie.planning.tones import Setting, ToneAdvice


def data(advice: "ToneAdvice") -> dict[str, Any]:
    """The JSON object."""
    best, slowest = advice.best, advice.at_lowest_rate
    return {
        "generator": best and best.generator,
        "variance": best and best.variance,
        "optimise": best and best.optimise,
        "reasons": _reasons(advice),
        "seed": advice.seed,
        "tones": advice.tones,
        "candidates": [_record(each) for each in advice.candidates],
        "lowest_rate_hz": advice.lowest_rate,
        "at_lowest_rate": slowest and _record(slowest),
    }


def lines(advice: "ToneAdvice") -> list[str]:
    """The recommendation, the lowest rate, and the ranking."""
    from angie.metrics import format_value
    from angie.studies.trials import format_variance

    rows = [["generator", "variance", "worst alias", "trials", "recovered (95% interval)"]]
    for each in advice.candidates:
        name, share = each.generator + " --optimise" * each.optimise, each.share
        tried = (share.trials, share) if share.trials else ("none", "not tried")
        figures = format_variance(each.variance), format_value(each.worst_alias), *map(str, tried)
        rows.append([name, *figures, f"ruled out: {each.objection}" if each.objection else ""])
    return [
        f"recommended: {_flags(advice.best)}" if advice.best else "no recommendation",
        *(f"  {reason}" for reason in _reasons(advice)),
        f"lowest rate: {_lowest_rate(advice)}",
        "",
        *output.columns(rows),
        "",
        f"A trial is one frame of {counted(advice.tones, 'tone')}, with amplitudes from 0.5 "
        "to 1 and 1% noise.",
        f"Seed {advice.seed}.",
    ]


def _flags(setting: "Setting") -> str:
    return as_flags(setting.generator, setting.variance) + " --optimise" * setting.optimise


def _record(setting: "Setting") -> dict[str, Any]:
    share = setting.share
    counts = {"recovered": share.recovered, "trials": share.trials, "interval": share.interval}
    return vars(setting) | counts | {"share": share.value if share.trials else None}


def _reasons(advice: "ToneAdvice") -> list[str]:
    best, signals = advice.best, f"signals of {counted(advice.tones, 'tone')}"
    allowed = [each for each in advice.candidates if each.objection is None]
    if not allowed:
        return ["No generator kept every limit at any variance: try angie-loop or flat."]
    if best is None:
        return [f"No {signals} were recovered from {counted(advice.spec.samples, 'sample')}."]
    reasons = [f"It recovers {best.share} of {signals}."]
    close = [e for e in allowed if e is not best and e.share.interval[1] >= best.share.interval[0]]
    if close:
        reasons.append(f"These trials cannot tell it from {'; '.join(map(str, close))}.")
    return reasons


def _lowest_rate(advice: "ToneAdvice") -> str:
    rate, setting = advice.lowest_rate, advice.at_lowest_rate
    if rate is None or setting is None:
        return "none recovers 95%: lengthen the duration, or loosen the gap limits"
    samples = int(rate * advice.spec.actual_duration)
    typed = format_frequency(rate, len(str(samples)) + 2).replace(" ", "").replace("µ", "u")
    return f"--rate {typed} {_flags(setting)} recovers {setting.share}, from {samples:,} samples"
