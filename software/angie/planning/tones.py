"""`tune_for_tones`: the plan's search, on single frames of a given spec, for any generators."""

import math
from collections.abc import Iterable, Iterator, Sequence
from contextlib import suppress
from dataclasses import dataclass, field, replace
from fractions import Fraction
from functools import partial
from threading import Event

from angie import limits
from angie.analogue.model import InputModel
from angie.bank import Bank, trusted_bank
from angie.errors import InputError, whole_number
from angie.generation.drawing import generate, make_request
from angie.generators import DEFAULT, GENERATORS
from angie.metrics.aliases import median_alias, sidelobe_sample, worst_aliases
from angie.metrics.tally import padded
from angie.planning.framing import Framing, HardwareLimits
from angie.planning.search import Cancelled, Drawing, Scores, Search
from angie.planning.signals import OfTones
from angie.recovery.samples.checks import FEWEST_SAMPLES
from angie.recovery.solver import MOST_TONES
from angie.rules import incorrect
from angie.spec import Spec
from angie.studies.sources import BuiltIn, Contender, GeneratorFunction
from angie.studies.sweeps import DEFAULT_GENERATORS, Sweep, contenders, default_count, sweep
from angie.studies.tuning import objection_to
from angie.studies.workers import Progress, parallel_map

USUAL_TRIALS = 100
NOISE = 0.01  # of the signal's RMS
RECOVERED_DB = -26.0  # a waveform within 5% has every tone, of up to about 170
_MOST_TRIALS = 10**5
_VARIANCES = 0.001, 0.01, 0.1, 0.3, 1.0, 10.0
_CLOSE = 1.25  # a generator's second variance is tried if its alias is within this of the first's
_BATCH = 20  # trials between two looks at the standings
_OPTIMISED_PATTERNS = 10
# Asking for 95% itself would let through many rates that truly give 92%.
_MISSES_ALLOWED = 0.03
_PRECISION = 1.05
_Z = 1.96  # for 95% confidence


@dataclass(frozen=True)
class Share:
    """So many signals `recovered` in so many `trials`."""

    recovered: int = 0
    trials: int = 0

    @classmethod
    def of(cls, errors: Sequence[float]) -> "Share":
        """That of trials with these errors in dB."""
        return cls(sum(error <= RECOVERED_DB for error in errors), len(errors))

    @property
    def value(self) -> float:
        return self.recovered / max(self.trials, 1)

    @property
    def interval(self) -> tuple[float, float]:
        """Wilson's 95% interval, which holds at 0 and 1 too."""
        count, pull = self.trials, _Z**2
        middle = (self.recovered + pull / 2) / (count + pull)
        reach = _Z * math.sqrt(self.recovered * (1 - self.value) + pull / 4) / (count + pull)
        return max(round(middle - reach, 12), 0.0), min(round(middle + reach, 12), 1.0)

    def __str__(self) -> str:
        return "{:.0%} ({:.0%} to {:.0%})".format(self.value, *self.interval)


@dataclass(frozen=True)
class Setting:
    """A way to draw patterns, and the signals that it recovered."""

    generator: str
    variance: float | None
    optimise: bool
    worst_alias: float | None
    objection: str | None  # why it cannot be recommended
    share: Share = field(default_factory=Share)

    @property
    def drawing(self) -> Drawing:
        return Drawing(self.generator, self.variance, self.optimise)

    def __str__(self) -> str:
        variance = "" if self.variance is None else f" at variance {self.variance:g}"
        return self.generator + variance + ", optimised" * self.optimise


@dataclass(frozen=True)
class ToneAdvice:
    """What `angie.tune_for_tones` found.

    Attributes
    ----------
    spec : Spec
    tones : int
        The problem, and the tones of each signal.
    candidates : list
        The best first. Each has its `generator`, `variance`, `optimise` and `worst_alias`, an
        `objection` that is None if it can be recommended, and a `share` with the signals
        `recovered`, the `trials`, their ratio as `value`, and its 95% `interval`.
    lowest_rate : Fraction or None
        The lowest mean rate, in hertz, that recovers 95% of signals. None if no rate does.
    at_lowest_rate
        The candidate that does so, with its share at that rate; or None.
    seed : int
        The seed of the patterns and the signals, as given or drawn.
    complete : bool
        False if it was cancelled.
    """

    spec: Spec
    tones: int
    candidates: list[Setting]
    lowest_rate: Fraction | None
    at_lowest_rate: Setting | None
    seed: int
    complete: bool

    @property
    def best(self) -> Setting | None:
        """The recommendation, or None if no candidate keeps the limits and recovers a signal."""
        allowed = (each for each in self.candidates if each.objection is None)
        return next((each for each in allowed if each.share.recovered), None)


def tune_for_tones(
    spec: Spec,
    tones: int,
    generators: Iterable[str | GeneratorFunction] | None = None,
    *,
    trials: int = USUAL_TRIALS,
    count: int | None = None,
    seed: int | None = None,
    triggered: bool = False,
    threads: int | None = None,
    progress: Progress | None = None,
    cancel: Event | None = None,
) -> ToneAdvice:
    """Rank ways to draw patterns by the share of signals that one frame recovers.

    It then finds the lowest mean rate that recovers 95%, with the rest of the spec as it is.

    Parameters
    ----------
    spec : Spec
        The sampling problem.
    tones : int
        How many tones each signal has. They lie anywhere below half the grid's rate, with
        amplitudes from 0.5 to 1, in noise of 1% of the signal's RMS.
    generators, triggered, threads, progress, cancel
        As for `angie.tune`.
    trials : int
        The signals that each candidate faces, unless it falls clearly behind.
    count : int or None
        The patterns that are checked against the limits. None is 2,000, or fewer if they are long.
    seed : int or None
        None draws a fresh one on each call, and stores it as `advice.seed`.

    Returns
    -------
    ToneAdvice

    Raises
    ------
    InputError
        If an argument is out of range, the grid is too large, or a function returns no patterns.
    """
    seed = make_request(spec, 1, DEFAULT, None, seed).seed
    if not 2 * FEWEST_SAMPLES <= spec.grid_points <= limits.TRIAL_POINTS:
        raise InputError(
            f"`tones` takes frames of {2 * FEWEST_SAMPLES} to {limits.TRIAL_POINTS:,} steps, "
            f"and this one has {spec.grid_points:,}: change the duration or the grid"
        )
    signals = OfTones(grid=spec.grid, seed=seed, count=1, top=float(0.5 / spec.grid), peak=1)
    most = min(MOST_TONES, signals.most(spec.grid_points))
    signals = replace(signals, count=whole_number("tones", tones, 1, most))
    trials = whole_number("trials", trials, 1, _MOST_TRIALS)
    if generators is None:
        generators = DEFAULT_GENERATORS
    elif not isinstance(generators, str) and not callable(generators):
        generators = list(generators)
    sources = {source.name: source for source in contenders(generators)}
    count = default_count(spec, 2000, 200_000) if count is None else count
    screen = sweep(
        spec, generators, _VARIANCES, count=count, seed=seed, threads=threads, cancel=cancel
    )
    settings, steps = list(_shortlist(screen, triggered)), spec.grid_points
    with parallel_map(threads) as mapper:
        search = Search(
            signals,
            Framing(HardwareLimits(spec.grid), steps, steps, spec.min_gap, spec.max_gap),
            InputModel(),
            {"model": signals.model, "max_tones": signals.max_tones},
            partial(_drawn, sources, trials, seed, threads),
            lambda number, _: number * steps,  # each signal has a pattern of its own
            mapper,
            progress,
            cancel,
            expected=(len(settings) + 3) * trials,
            noise_share=NOISE,
        )
        slowest, complete = None, False
        with suppress(Cancelled):
            _race(search, spec, settings, trials)
            leader = _ranked(search, spec, settings)[0]
            if _is_worth_optimising(leader, sources[leader.generator], spec):
                settings.append(replace(leader, optimise=True))
                _race(search, spec, settings, trials)
            slowest, complete = _lowest(search, _ranked(search, spec, settings), trials), True
            search.finish()
    rate, setting = slowest or (None, None)
    ranked = _ranked(search, spec, settings)
    return ToneAdvice(spec, signals.count, ranked, rate, setting, seed, complete)


def _shortlist(screen: Sweep, triggered: bool) -> Iterator[Setting]:
    """Each generator's variance or two with the lowest aliases, of those that keep the limits."""
    for name in dict.fromkeys(trial.generator for trial in screen.trials):
        own = [trial for trial in screen.trials if trial.generator == name]
        own.sort(key=lambda trial: (trial.metrics.gamma, trial.metrics.worst_alias or 1))
        settings = [
            Setting(
                name, t.variance, False, t.metrics.worst_alias, objection_to(t, screen, triggered)
            )
            for t in own
        ]
        allowed = [each for each in settings if each.objection is None]
        best, *rest = allowed or settings[:1]
        close = [e for e in rest[:1] if (e.worst_alias or 1) < _CLOSE * (best.worst_alias or 1)]
        yield from dict.fromkeys([best, *close, *filter(_is_default, rest)])


def _is_default(setting: Setting) -> bool:
    return (setting.generator, setting.variance) == (DEFAULT, GENERATORS[DEFAULT].variance)


def _rank(setting: Setting) -> tuple[object, ...]:
    """Among equals, what costs no time comes first, and then the lowest alias."""
    ruled_out = setting.objection is not None
    return ruled_out, -setting.share.value, setting.optimise, setting.worst_alias or 1


def _drawn(
    sources: dict[str, Contender],
    trials: int,
    seed: int,
    threads: int | None,
    spec: Spec,
    frames: int,
    drawing: Drawing,
) -> Bank:
    name, variance, optimise = drawing
    if optimise:
        return generate(spec, _OPTIMISED_PATTERNS, name, variance, seed, threads, optimise=True)
    chunks = sources[name].draw(spec, default_count(spec, trials, 10**7), variance, seed)
    return trusted_bank(spec, padded([row for rows in chunks for row in rows]))


def _is_playable(scores: Scores) -> bool:
    """What patterns that break the limits recover means nothing."""
    return not incorrect(scores.bank.spec, scores.bank.points).any()


def _race(search: Search, spec: Spec, settings: list[Setting], trials: int) -> None:
    """Give each its trials, until it is clearly behind one that can be recommended."""
    entrants = {each: search.at(spec, each.drawing) for each in settings}
    running = list(filter(_is_playable, entrants.values()))
    for done in range(0, trials, _BATCH):
        search.measure(running, range(done, min(done + _BATCH, trials)))
        allowed = (scores for each, scores in entrants.items() if not each.objection)
        bar = max((Share.of(each.errors).interval[0] for each in allowed), default=0)
        shares = ((each, Share.of(each.errors)) for each in running)
        running = [each for each, share in shares if share.recovered and share.interval[1] >= bar]


def _ranked(search: Search, spec: Spec, settings: list[Setting]) -> list[Setting]:
    scored = (_with(each, search.at(spec, each.drawing), each.optimise) for each in settings)
    return sorted(scored, key=_rank)


def _with(setting: Setting, scores: Scores, is_new: bool) -> Setting:
    """With its share, and with its alias if these patterns are not those that were screened."""
    spec, points, alias = scores.bank.spec, scores.bank.points, setting.worst_alias
    if is_new:
        alias = median_alias(worst_aliases(spec, points[: sidelobe_sample(spec)]))
    return replace(setting, share=Share.of(scores.errors), worst_alias=alias)


def _is_worth_optimising(leader: Setting, source: Contender, spec: Spec) -> bool:
    """Only where signals are lost, and some are found."""
    can = isinstance(source, BuiltIn) and spec.samples <= limits.OPTIMISE_SAMPLES
    return can and leader.objection is None and 0 < leader.share.value < 1


def _lowest(search: Search, ranked: list[Setting], trials: int) -> tuple[Fraction, Setting] | None:
    allowed = [each for each in ranked if each.objection is None and not each.optimise]
    if not allowed:
        return None
    # The other generators' variances were chosen for one rate, and `flat` has none.
    setting = next((each for each in allowed if each.generator == "flat"), allowed[0])

    def rule(errors: Sequence[float], count: int) -> bool:
        return len(errors) - Share.of(errors).recovered <= _MISSES_ALLOWED * count

    def excess(scores: Scores) -> float:
        passes = _is_playable(scores) and search.passes(scores, rule, trials)
        return -math.inf if passes else math.inf

    steps = search.framing.steps
    guess = search.signals.samples_needed(steps) / float(steps * search.signals.grid)
    found = search.lowest(setting.drawing, 0.8 * guess, excess, _PRECISION)
    return (found.bank.spec.actual_rate, _with(setting, found, True)) if found else None
