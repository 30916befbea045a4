"""One generator at one variance, run until the paper's convergence rule holds or a cap is hit."""

from collections import deque
from collections.abc import Iterable, Iterator, Sequence
from dataclasses import dataclass, replace
from itertools import chain, islice
from threading import Event
from typing import Any

import numpy as np

from angie.metrics import Metrics, Tally
from angie.metrics.aliases import median_alias, sidelobe_sample, worst_aliases
from angie.metrics.tally import padded
from angie.points import Points
from angie.spec import Spec
from angie.studies.sources import Contender

# The paper: at least 100,000 patterns, and no mean moves by more than 1% over the last 20,000.
# So the window is a fifth of the count. The means are looked at four times in each window.
_TOLERANCE = 0.01
_WINDOWS = 5
_LOOKS = 4


@dataclass(frozen=True)
class TrialSize:
    """How many patterns a trial draws."""

    count: int  # at least
    max_count: int  # at most
    counted: int  # η, η*, bad seams and the sidelobe are those of the first so many

    def looks(self) -> list[int]:
        """The counts at which the means are noted."""
        step = max(1, self.count // (_WINDOWS * _LOOKS))
        marks = range(self.count - _LOOKS * step, self.max_count, step)
        return [*(mark for mark in marks if mark > 0), self.max_count]


@dataclass(frozen=True)
class Trial:
    """The metrics of one generator at one variance, and the means that had not settled."""

    generator: str
    variance: float | None
    metrics: Metrics
    unsettled: tuple[str, ...]


@dataclass(frozen=True)
class Job:
    """All that decides a trial, wherever it runs."""

    spec: Spec
    source: Contender
    variance: float | None
    seed: int
    plan: TrialSize


def run_trial(job: Job, stop: Event | None = None) -> Trial | None:
    """Run the job. None means that it was stopped."""
    plan, tally, first = job.plan, Tally(job.spec), None
    history: deque[dict[str, Any]] = deque(maxlen=_LOOKS + 1)
    looks = set(plan.looks())
    for rows in _cut(_draw(job), sorted(looks)):
        if stop and stop.is_set():
            return None
        tally.add(rows, keep_hashes=first is None)
        if tally.patterns == plan.counted:
            first = tally.metrics()
        if tally.patterns in looks:
            history.append(tally.means())
            if tally.patterns >= plan.count and not unsettled(history):
                break
    assert first is not None
    return Trial(
        job.source.name, job.variance, replace(first, **tally.totals()), unsettled(history)
    )


def with_worst_alias(job: Job, trial: Trial) -> Trial:
    """The trial, with the one metric that an older checkpoint lacks measured now."""
    if trial.metrics.worst_alias is not None or trial.metrics.peak_sidelobe is None:
        return trial
    rows = islice(chain.from_iterable(_draw(job)), min(sidelobe_sample(job.spec), job.plan.counted))
    worst = median_alias(worst_aliases(job.spec, padded(list(rows))))
    return replace(trial, metrics=replace(trial.metrics, worst_alias=worst))


def unsettled(history: Sequence[dict[str, Any]]) -> tuple[str, ...]:
    """The means that were more than 1% from their last value at some look in the window."""

    def steady(value: float | None, last: float | None) -> bool:
        if value is None or last is None:
            return value is last
        return abs(value - last) <= _TOLERANCE * last

    return tuple(
        key
        for key, last in history[-1].items()
        if len(history) <= _LOOKS or not all(steady(look[key], last) for look in history)
    )


def format_variance(variance: float | None) -> str:
    """A variance for a table."""
    return "none" if variance is None else f"{variance:g}"


def _draw(job: Job) -> Iterator[Points]:
    """A whole bank, whose closing seam is thus a real one, then a second to draw on as needed."""
    plan = job.plan
    yield from job.source.draw(job.spec, plan.counted, job.variance, job.seed)
    if plan.max_count > plan.counted:
        seed = int(np.random.SeedSequence(job.seed).generate_state(1, np.uint64)[0])
        yield from job.source.draw(job.spec, plan.max_count - plan.counted, job.variance, seed)


def _cut(chunks: Iterable[Points], marks: Sequence[int]) -> Iterator[Points]:
    """The same rows, in chunks that also end at each mark."""
    done = 0
    for rows in chunks:
        yield from np.split(rows, [mark - done for mark in marks if 0 < mark - done < len(rows)])
        done += len(rows)
