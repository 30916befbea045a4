"""A recommendation: which generator and variance suit a spec, and why."""

import math
from collections.abc import Iterable
from dataclasses import dataclass
from threading import Event

from angie.generators import GENERATORS
from angie.metrics import Metrics, format_value
from angie.spec import Spec
from angie.studies.sources import GeneratorFunction
from angie.studies.sweeps import Sweep, default_count, sweep
from angie.studies.trials import Trial
from angie.studies.workers import Progress

_COUNT = 10_000
_TRIAL_SAMPLES = 2 * 10**6


@dataclass(frozen=True)
class Candidate:
    """A generator at its best variance.

    `score` is 1 for a trial that is best on all three counts, and higher otherwise.
    `objection` says why it cannot be recommended, if so.
    """

    generator: str
    variance: float | None
    metrics: Metrics
    score: float
    objection: str | None

    def __str__(self) -> str:
        return self.generator + ("" if self.variance is None else f" at variance {self.variance:g}")


@dataclass(frozen=True)
class Advice:
    """Each generator's best trial, best first, with the reasons in sentences.

    Attributes
    ----------
    candidates : list
        Each has its `generator`, `variance` and `metrics`, a `score` that is 1 at best and else
        higher, and an `objection` that is None if it can be recommended.
    reasons : list of str
        Why they rank as they do.
    sweep : Sweep
        All the trials.
    """

    candidates: list[Candidate]
    reasons: list[str]
    sweep: Sweep

    @property
    def best(self) -> Candidate | None:
        """The recommendation, or None if every generator has an objection."""
        return next((each for each in self.candidates if each.objection is None), None)


def tune(
    spec: Spec,
    generators: Iterable[str | GeneratorFunction] | None = None,
    *,
    count: int | None = None,
    seed: int | None = None,
    triggered: bool = False,
    threads: int | None = None,
    progress: Progress | None = None,
    cancel: Event | None = None,
) -> Advice:
    """Recommend a generator and a variance, weighing e_p*, uniqueness and the sidelobe.

    Only correct patterns will do, and only good seams unless each frame is `triggered`.

    Parameters
    ----------
    spec : Spec
        The sampling problem.
    generators : iterable or None
        Names, or functions `function(spec, count, variance, rng)` that return `count` patterns.
        None is every built-in one but `angie-int`.
    count : int or None
        The patterns that each trial draws. None is 10,000, or fewer if they are long.
    seed : int or None
        None draws a fresh one on each call, and stores it as `advice.sweep.seed`.
    triggered : bool
        Whether each frame waits for a trigger, so that seams do not matter.
    threads : int or None
        None uses every core. It does not change the result.
    progress : callable or None
        Called with (done, total) as the trials finish.
    cancel : threading.Event or None
        Once it is set, the call returns with the trials that have finished.

    Returns
    -------
    Advice

    Raises
    ------
    InputError
        If an argument is out of range, or a function does not return patterns.
    """
    if count is None and isinstance(spec, Spec):
        count = default_count(spec, _COUNT, _TRIAL_SAMPLES)
    result = sweep(
        spec, generators, count=count, seed=seed, threads=threads, progress=progress, cancel=cancel
    )
    return advise(result, triggered=triggered)


def advise(result: Sweep, *, triggered: bool = False) -> Advice:
    """Rank the trials of a sweep."""
    objections = [objection_to(trial, result, triggered) for trial in result.trials]
    costs = [_costs(trial.metrics) for trial in result.trials]
    allowed = [each for each, objection in zip(costs, objections, strict=True) if not objection]
    ideal = math.prod(map(min, zip(*(allowed or costs), strict=True)))
    ranked = sorted(
        (
            Candidate(
                trial.generator, trial.variance, trial.metrics, _ratio(cost, ideal), objection
            )
            for trial, cost, objection in zip(result.trials, costs, objections, strict=True)
        ),
        key=lambda each: (each.objection is not None, each.score),
    )
    # Walking from the worst to the best leaves each generator's best.
    bests = {each.generator: each for each in reversed(ranked)}
    candidates = [each for each in ranked if bests[each.generator] is each]
    reasons = _reasons(candidates, result, triggered) + _near_misses(ranked)
    return Advice(candidates, reasons, result)


def _costs(metrics: Metrics) -> tuple[float, float, float]:
    """Three amplitudes, each the lower the better."""
    if metrics.e_p_star is None:
        return math.inf, math.inf, math.inf
    # An e_p* under the floor is luck. Its root is the density's error, on the sidelobe's scale.
    density = math.sqrt(max(metrics.e_p_star, metrics.noise_floor)) or 1.0
    sidelobe = 1.0 if metrics.peak_sidelobe is None else max(metrics.peak_sidelobe, 1e-6)
    return density, 1 / max(metrics.unique_star, 1), sidelobe


def _ratio(costs: tuple[float, ...], ideal: float) -> float:
    return math.prod(costs) / ideal if math.isfinite(ideal) else math.inf


def objection_to(trial: Trial, result: Sweep, triggered: bool) -> str | None:
    """Why the trial's generator and variance cannot be recommended, if so."""
    metrics = trial.metrics
    if metrics.incorrect:
        return f"{_share(metrics.gamma)} of its patterns are incorrect"
    # On the chip, angie-int never loops, so its closing seam is no fault.
    excused = trial.generator in GENERATORS and GENERATORS[trial.generator].good_seams
    if metrics.bad_seams > excused and not triggered:
        return f"{_share(metrics.bad_seams / result.plan.counted)} of its seams are bad"
    return None


def _share(value: float) -> str:
    return f"{format_value(100.0 * value)}%"


def _reasons(candidates: list[Candidate], result: Sweep, triggered: bool) -> list[str]:
    allowed = [each for each in candidates if each.objection is None]
    if not allowed:
        return ["No generator kept every limit at any variance: try angie-loop or flat."]
    best, *others = allowed
    metrics, seams = best.metrics, "" if best.metrics.bad_seams else ", and so is every seam"
    reasons = [
        f"Every one of {metrics.patterns:,} patterns is correct{seams}.",
        f"{metrics.unique_star:,} of {result.plan.counted:,} patterns are distinct.",
    ]
    if metrics.noise_floor and metrics.e_p_star is not None:
        times = metrics.e_p_star / metrics.noise_floor
        reasons.append(f"e_p* is {times:,.1f} times the noise floor, which is what chance leaves.")
    if metrics.worst_alias is None:
        reasons.append("This grid has no sidelobe to weigh: it is too large, or a single point.")
    else:
        reasons.append(f"The worst alias is typically {metrics.worst_alias:.2f} of its tone.")
    known = GENERATORS.get(best.generator)
    if not (known and known.always_correct and (known.good_seams or triggered)):
        reasons.append(f"{best.generator} does not guarantee the limits: check each bank it makes.")
    if others:
        reasons.append(f"The runner-up, {others[0]}, {_difference(others[0].metrics, metrics)}.")
    return reasons


def _near_misses(ranked: list[Candidate]) -> list[str]:
    """Why a generator is shown at a poor variance: its better ones are ruled out."""
    sentences = []
    for name in dict.fromkeys(each.generator for each in ranked):
        own = [each for each in ranked if each.generator == name]
        better = min(own, key=lambda each: each.score)
        if better.score < own[0].score:
            sentences.append(f"{better} would do better, but {better.objection}.")
    return sentences


def _difference(other: Metrics, best: Metrics) -> str:
    """Where a runner-up stands against the best, on the counts where they differ by over 5%."""
    phrases = [
        f"{theirs / ours:,.2f} times the {name}"
        for name, theirs, ours in (
            ("e_p*", other.e_p_star, best.e_p_star),
            ("distinct patterns", other.unique_star, best.unique_star),
            ("sidelobe", other.peak_sidelobe, best.peak_sidelobe),
        )
        if theirs and ours and abs(theirs / ours - 1) > 0.05
    ]
    return f"has {' and '.join(phrases)}" if phrases else "is about as good"
