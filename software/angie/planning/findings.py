"""Why a plan's error is what it is, and the sentences that say so."""

from collections.abc import Iterator
from dataclasses import replace

import numpy as np

from angie.analogue.model import InputModel
from angie.converters import CONVERTERS
from angie.planning.problem import PlanProblem
from angie.planning.result import Plan, in_samples_a_second
from angie.planning.search import Scores, Search
from angie.planning.signals import OfFile
from angie.planning.uniform import UniformSampling
from angie.units import counted, format_frequency, format_time

_MATTERS = 3.0  # dB
_CROWDED = 0.6  # of the rate that the min gap allows


def diagnosis(search: Search, scores: Scores) -> tuple[str, dict[str, float], float]:
    """What limits the hardest signals, each effect's size, and their error with an ideal input."""
    numbers, model = scores.hardest(2), search.input
    each = [search.trial(scores, number).effects_db() for number in numbers]
    names = sorted({name for found in each for name in found})
    effects = {name: max(found.get(name, -np.inf) for found in each) for name in names}

    def through(other: InputModel) -> float:
        return float(np.mean(list(search.run([search.trial(scores, n, other) for n in numbers]))))

    ideal = error = float(np.mean([scores.by_number[number] for number in numbers]))
    # A recovery may make the samples' errors larger, but not so much larger.
    if not model.is_flat or max(effects.values(), default=-np.inf) > error - 20:
        ideal = through(InputModel())
    if error - ideal < _MATTERS or not effects:
        spec = scores.bank.spec
        is_crowded = (
            spec.min_steps > 1 and spec.samples * spec.min_steps > _CROWDED * spec.grid_points
        )
        return "min gap" if is_crowded else "rate", effects, ideal
    if model.bandwidth and error - through(replace(model, bandwidth=None)) >= _MATTERS:
        return "bandwidth", effects, ideal
    return max(effects, key=effects.__getitem__), effects, ideal


def on_uniform(found: Plan, problem: PlanProblem, uniform: UniformSampling) -> Iterator[str]:
    """What uniform sampling needs, and whether it would do."""
    needed, ours = found.uniform_rate_hz, found.rate_hz
    if found.uniform_is_as_good:
        yield (
            "Uniform sampling is as good for this signal, so random sampling gains nothing: it "
            f"needs {in_samples_a_second(min(needed, ours))}."
        )
        return
    yield (
        f"Uniform sampling needs {in_samples_a_second(needed)}, which is {needed / ours:.3g} times "
        f"as much. At {in_samples_a_second(ours)} its error is {found.uniform_error_db:+.1f} dB."
    )
    goal = found.error_db if found.goal_db is None else found.goal_db
    if problem.signals.highest is None and (zone := uniform.band_pass(goal, ours)):
        rate, low = zone[0], zone[0] * zone[1] / 2
        yield (
            f"If the signal always lies from {format_frequency(low, 3)} to "
            f"{format_frequency(low + rate / 2, 3)}, uniform band-pass sampling at "
            f"{in_samples_a_second(rate)} is as good."
        )


def on_limit(found: Plan, problem: PlanProblem, ideal: float, is_judged: bool) -> Iterator[str]:
    """What sets the error, and if the goal is missed, which limit to move."""
    model, spec = problem.input, found.bank.spec
    if found.limit in ("rate", "min gap"):
        if not found.feasible:
            yield _way_out(found, problem, is_judged)
        elif not found.effects:
            yield "The input is taken to be ideal: `adc` and `noise` make it less so."
        else:
            name = max(found.effects, key=found.effects.__getitem__)
            yield (
                f"The sampling sets the error, and not the input, whose largest effect is "
                f"{_NAMES[name]} at {found.effects[name]:.0f} dB."
            )
        return
    cause, way_out = {
        "bandwidth": (
            f"the input's bandwidth of {format_frequency(model.bandwidth or 0, 3)}",
            "use an input with more `bandwidth`, or lower `max_frequency`",
        ),
        "bits": (
            f"the rounding to {model.bits} bits",
            "use an `adc` with more bits, or fill more of its range",
        ),
        "noise": (f"the noise of {1e3 * model.noise:.3g} mV", "lower the `noise`"),
        "jitter": (f"the jitter of {format_time(model.jitter, 3)}", "lower the `jitter`"),
        "settling": (
            f"the input's settling, with gaps from {format_time(spec.min_steps * spec.grid, 3)}",
            "shorten the `settling`, or raise the `min_gap`",
        ),
        "clipping": (f"clipping at ±{model.swing:.3g} V", "lower the signal's peak"),
    }[found.limit]
    said = f"{cause}: an ideal input would give {ideal:.0f} dB."
    yield (
        f"The error is set by {said}"
        if found.feasible
        else f"The limit is {said} To do better, {way_out}."
    )


_NAMES = {"bits": "rounding"} | {n: n for n in ("noise", "jitter", "settling", "clipping")}


def _way_out(found: Plan, problem: PlanProblem, is_judged: bool) -> str:
    framing, spec = problem.framing, found.bank.spec
    gap = spec.min_steps * spec.grid
    less = "or narrow the signal"
    if is_judged:
        cause = "gaps are too nearly even" if found.limit == "min gap" else "mean rate is too low"
        return f"The bank's {cause}: leave the bank out, and the plan finds a better one."
    if framing.fastest is not None and framing.fastest < _CROWDED / gap:
        return f"The limit is a `rate` of {in_samples_a_second(framing.highest)}: raise it, {less}."
    if spec.min_steps == 1:
        return "No rate rebuilds this signal so well: ask for less, or shorten the `grid`."
    whose, way_out = "", "shorten the `min_gap`"
    if problem.converter and framing.min_gap == framing.hardware.min_gap:
        whose, way_out = f" that the {problem.converter.title} needs", "use a faster `adc`"
    return (
        f"The limit is the min gap of {format_time(gap)}{whose}, since the gaps must have room to "
        f"vary below {in_samples_a_second(float(1 / gap))}: {way_out}, {less}."
    )


def obstacles(problem: PlanProblem, scores: Scores) -> Iterator[str]:
    """Warnings of what the link, the memory and the input do to the plan."""
    framing, hardware, spec = problem.framing, problem.framing.hardware, scores.bank.spec
    yield from problem.notes
    if (burst := framing.burst(spec)) is not None:
        fit = f"bursts of up to {counted(burst, 'frame')} fit" if burst else "not one frame fits"
        yield (
            f"the link carries {in_samples_a_second(float(hardware.link_rate or 0))} at "
            f"{hardware.baud:,} baud, so only {fit} in the FIFO of {hardware.fifo_depth:,} samples"
            + ", and the plan is for that length" * (0 < burst < framing.frames_wanted(spec))
            + ": for more, raise `baud`, or take the samples from the sampler or the AXI core"
        ).replace("only not", "not")
    if (fits := hardware.patterns_that_fit(scores.bank)) is not None and fits < scores.frames:
        yield f"the design's memory holds {counted(fits, 'pattern')}" + (
            ", which then repeat" if fits else ": shorten the `duration`"
        )
    gap = spec.min_steps * spec.grid
    if hardware.min_gap and gap < hardware.min_gap and problem.converter:
        yield (
            f"the {problem.converter.title} needs a min gap of {format_time(hardware.min_gap)}, "
            f"and cannot play this bank, whose gaps go down to {format_time(gap)}"
        )
    yield from _on_bandwidth(problem)


def _on_bandwidth(problem: PlanProblem) -> Iterator[str]:
    model, adc, signals = problem.input, problem.converter, problem.signals
    top = problem.recovery.get("max_frequency", float(1 / (2 * signals.grid)))
    top = top if isinstance(signals, OfFile) else signals.highest or top
    if (gain := abs(model.response(top))) < 0.7:
        yield (
            f"the input passes only {gain:.2g} of a tone at {format_frequency(top, 3)}, so the "
            "plan's error is that after `flatten`"
        )
    is_module = adc is not None and adc.name in CONVERTERS and model.bandwidth is None
    if adc and is_module and adc.bandwidth and adc.bandwidth < top:
        hertz = format_frequency(adc.bandwidth, 3)
        yield (
            f"the plan is for an input that passes {format_frequency(top, 3)}, but the bandwidth "
            f"of the {adc.title} is {hertz}: if you keep that module's filter, give "
            f"`bandwidth={hertz.replace(' ', '')}`"
        )
