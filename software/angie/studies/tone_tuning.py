"""Which patterns recover the most signals of so many tones, and how low the rate may go."""

from collections.abc import Iterable, Iterator
from dataclasses import dataclass, field, replace
from fractions import Fraction
from functools import partial
from threading import Event

import numpy as np

from angie import limits
from angie.errors import InputError, whole_number
from angie.generation.drawing import generate, make_request
from angie.generators import DEFAULT, GENERATORS
from angie.metrics.aliases import median_alias, sidelobe_sample, worst_aliases
from angie.metrics.tally import padded
from angie.points import Points
from angie.recovery.samples.checks import FEWEST_SAMPLES
from angie.recovery.solver import MOST_TONES
from angie.recovery.tones.search import SAMPLES_A_TONE
from angie.rules import incorrect
from angie.spec import Spec
from angie.studies.sources import BuiltIn, Contender, GeneratorFunction
from angie.studies.sweeps import DEFAULT_GENERATORS, Sweep, contenders, default_count, sweep
from angie.studies.tone_trials import Mapper, Share, is_recovered, most_tones, parallel_map
from angie.studies.tuning import objection_to
from angie.studies.workers import Progress

USUAL_TRIALS = 100
_MOST_TRIALS = 10**5
_VARIANCES = 0.001, 0.01, 0.1, 0.3, 1.0, 10.0
_CLOSE = 1.25  # a generator's second variance is tried if its alias is within this of the first's
_BATCH = 20  # trials between two looks at the standings
_OPTIMISED_PATTERNS = 10
# Asking for 95% itself would let through many rates that truly give 92%.
_MISSES_ALLOWED = 0.03
_RATE_STEP, _RATE_PRECISION = 1.2, 1.05
_RATE_BATCHES = 15  # about what the search takes at the usual trials, for the progress bar


@dataclass(frozen=True)
class Setting:
    """A way to draw patterns, and the signals that it recovered."""

    generator: str
    variance: float | None
    optimise: bool
    worst_alias: float | None
    objection: str | None  # why it cannot be recommended
    share: Share = field(default_factory=Share)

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
    if not 2 * FEWEST_SAMPLES <= spec.grid_points <= limits.TONE_TRIAL_POINTS:
        raise InputError(
            f"`tones` takes frames of {2 * FEWEST_SAMPLES} to {limits.TONE_TRIAL_POINTS:,} steps, "
            f"and this one has {spec.grid_points:,}: change the duration or the grid"
        )
    tones = whole_number("tones", tones, 1, min(MOST_TONES, most_tones(spec)))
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
    with parallel_map(threads) as mapper:
        contest = _Contest(spec, sources, tones, trials, seed, threads, mapper, progress, cancel)
        ranked = contest.ranked(list(_shortlist(screen, triggered)))
        rate, setting = contest.lowest_rate(ranked)
    return ToneAdvice(spec, tones, ranked, rate, setting, seed, not contest.cancelled)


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


@dataclass
class _Contest:
    """Trials of the same signals, a batch at a time."""

    spec: Spec
    sources: dict[str, Contender]
    tones: int
    trials: int
    seed: int
    threads: int | None
    mapper: Mapper
    progress: Progress | None
    cancel: Event | None
    done: int = 0
    expected: int = 0

    @property
    def cancelled(self) -> bool:
        return bool(self.cancel and self.cancel.is_set())

    def ranked(self, settings: list[Setting]) -> list[Setting]:
        """The settings with their shares, the best first, and that one optimised as well."""
        self.expected = (len(settings) + 1) * -(-self.trials // _BATCH) + _RATE_BATCHES
        raced = self._race({each: self._patterns(self.spec, each) for each in settings}, [])
        leader = min(raced, key=_rank, default=None)
        # Optimising is worth its time only where signals are lost, and some are found.
        if leader and leader.objection is None and 0 < leader.share.value < 1:
            raced += self._race(self._optimised(leader), raced)
        return sorted(raced, key=_rank)

    def lowest_rate(self, ranked: list[Setting]) -> tuple[Fraction | None, Setting | None]:
        """Climb from the fewest samples that could do, and then bisect the last step.

        Bisection alone would not do: near the top the min gap makes patterns regular, and worse.
        """
        allowed = [each for each in ranked if each.objection is None and not each.optimise]
        if not allowed:
            return None, None
        # The other generators' variances were chosen for one rate, and `flat` has none.
        setting = next((each for each in allowed if each.generator == "flat"), allowed[0])
        failed, passed = self._fewest_samples() - 1, None
        for samples in self._ladder():
            if passed := self._attempt(setting, samples):
                break
            failed = samples
        while passed and samples > max(failed + 1, _RATE_PRECISION * failed):
            middle = (failed + samples) // 2
            if lower := self._attempt(setting, middle):
                samples, passed = middle, lower
            else:
                failed = middle
        if not passed or self.cancelled:
            return None, None
        if self.progress:
            self.progress(self.expected, self.expected)
        return samples / self.spec.actual_duration, passed

    def _fewest_samples(self) -> int:
        for_max_gap = -(-self.spec.grid_points // (self.spec.max_steps or self.spec.grid_points))
        return max(FEWEST_SAMPLES, SAMPLES_A_TONE * self.tones, for_max_gap)

    def _ladder(self) -> Iterator[int]:
        samples, most = self._fewest_samples(), self.spec.grid_points // self.spec.min_steps
        while samples <= most and not self.cancelled:
            yield samples
            # The steps shorten near the top, where only a few rates may do.
            samples += max(1, min(int(samples * (_RATE_STEP - 1)), (most - samples) // 3))

    def _attempt(self, setting: Setting, samples: int) -> Setting | None:
        """The setting with its share at so many samples a frame, if that is high enough."""
        spec = replace(self.spec, rate=samples / self.spec.actual_duration)
        patterns, share = self._patterns(spec, setting), Share()
        if incorrect(spec, patterns).any():
            return None
        while share.trials < self.trials:
            share = self._batch(spec, patterns, share, _BATCH // 2)
            if self.cancelled or share.trials - share.recovered > _MISSES_ALLOWED * self.trials:
                return None
        return replace(setting, share=share, worst_alias=_alias(spec, patterns))

    def _race(self, entrants: dict[Setting, Points], others: list[Setting]) -> list[Setting]:
        """Give each its trials, until it is clearly behind one that can be recommended."""
        shares = dict.fromkeys(entrants, Share())
        # Patterns that break the limits cannot be played, so what they recover means nothing.
        running = [each for each in entrants if not incorrect(self.spec, entrants[each]).any()]
        while running and not self.cancelled:
            for each in running:
                shares[each] = self._batch(self.spec, entrants[each], shares[each], _BATCH)
            known = shares | {each: each.share for each in others}
            bar = max((s.interval[0] for each, s in known.items() if not each.objection), default=0)
            running = [
                each
                for each in running
                if shares[each].trials < self.trials
                and shares[each].recovered
                and shares[each].interval[1] >= bar
            ]
        return [replace(each, share=share) for each, share in shares.items()]

    def _batch(self, spec: Spec, patterns: Points, share: Share, size: int) -> Share:
        if self.cancelled:
            return share
        numbers = range(share.trials, min(share.trials + size, self.trials))
        trial = partial(is_recovered, spec, self.tones, self.seed)
        share = share.plus(self.mapper(trial, numbers, patterns[np.mod(numbers, len(patterns))]))
        self.done += 1
        self.expected = max(self.expected, self.done + 1)
        if self.progress:
            self.progress(self.done, self.expected)
        return share

    def _patterns(self, spec: Spec, setting: Setting) -> Points:
        count = default_count(spec, self.trials, 10**7)
        chunks = self.sources[setting.generator].draw(spec, count, setting.variance, self.seed)
        return padded([row for rows in chunks for row in rows])

    def _optimised(self, leader: Setting) -> dict[Setting, Points]:
        built_in = isinstance(self.sources[leader.generator], BuiltIn)
        if not built_in or self.cancelled or self.spec.samples > limits.OPTIMISE_SAMPLES:
            return {}
        given = self.spec, _OPTIMISED_PATTERNS, leader.generator, leader.variance, self.seed
        points = generate(*given, self.threads, optimise=True).points
        return {replace(leader, optimise=True, worst_alias=_alias(self.spec, points)): points}


def _alias(spec: Spec, patterns: Points) -> float | None:
    return median_alias(worst_aliases(spec, patterns[: sidelobe_sample(spec)]))
