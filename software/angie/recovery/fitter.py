"""Fits a model, and sets aside the samples that only a fit can show to be bad."""

import math
from collections.abc import Iterable
from dataclasses import dataclass, replace

import numpy as np

from angie.recovery.choice import choose
from angie.recovery.fitting.model import Advance, Model
from angie.recovery.fitting.task import Task
from angie.recovery.interpolation.model import Interpolated
from angie.recovery.judging.glitches import (
    are_foreseen,
    glitches,
    have_company,
    stand_out,
    suspects,
)
from angie.recovery.periodic.model import Periodic
from angie.recovery.result import WARNED, Tone
from angie.recovery.samples.checks import FEWEST_SAMPLES
from angie.recovery.samples.screening import Screened
from angie.recovery.tones.search import SAMPLES_A_TONE

_MOST_PASSES = 3
_GUESSES = 4


@dataclass
class Fitter:
    """Fits samples as the user asked, and again without those that the fit shows to be bad."""

    model: str
    max_tones: int
    floor: float
    progress: Advance = lambda _: None
    done: float = 0.0

    def advance(self, share: float) -> None:
        self.done = max(self.done, share)
        self.progress(self.done)

    def best(self, samples: Screened, keep_all: bool) -> tuple[Screened, Model | None]:
        """The samples that are good, and their fit."""
        fitted = self.fit(samples)
        if fitted is None or keep_all or samples.band.resampled_from is not None:
            return samples, fitted
        samples, fitted = self.without_flat_tops(*self.with_events(samples, fitted))
        fewer, other = self.without_glitches(samples, fitted)
        if other is None or fewer.left_out == samples.left_out:
            return fewer, other
        # They were judged by a fit that lacked other suspects too, and so seemed better than it is.
        taken = fewer.group("glitch")
        is_sure = stand_out(other, taken.times, taken.values)
        is_sure |= np.isin(taken.times, samples.group("glitch").times)
        if is_sure.all():
            return fewer, other
        more = fewer.restored("glitch", ~is_sure)
        return more, fitted if more.left_out == samples.left_out else self.fit(more)

    def fit(
        self, samples: Screened, like: Model | None = None, tones: Iterable[Tone] = ()
    ) -> Model | None:
        """None for a constant. One that is to be `like` an interpolated model needs no choice."""
        most, start = min(self.max_tones, len(samples.values) // SAMPLES_A_TONE), self.done
        task = Task.of(samples.band, samples.values, most, self.floor).with_tones(tones)
        if not task.scale:
            return None
        if isinstance(like, Interpolated):
            return like.likewise(task)
        return choose(task, self.model, lambda x: self.advance(start + 0.9 * (1 - start) * x))

    def with_events(self, samples: Screened, fitted: Model) -> tuple[Screened, Model]:
        """What was taken for a glitch is none, if the fit foresees it or misses its neighbours."""
        spikes, taken = samples.group("spikes"), samples.group("glitch")
        if (
            math.isfinite(fitted.parameters)
            and are_foreseen(fitted, spikes.times, spikes.values).all()
        ):
            others = tuple(group for group in samples.groups if group is not spikes)
            samples = replace(samples, groups=others)
        is_event = have_company(fitted, taken.times, taken.values)
        is_event |= are_foreseen(fitted, taken.times, taken.values)
        if not is_event.any():
            return samples, fitted
        more = samples.restored("glitch", is_event)
        return more, self.fit(more) or fitted

    def without_flat_tops(self, samples: Screened, fitted: Model) -> tuple[Screened, Model]:
        """They are clipped if the rest gives a simpler or better fit that passes beyond them."""
        tops = samples.flat_tops()
        # With holes at all its peaks a tone looks like its own harmonics, so start at the tones.
        fewer = samples.as_clipped()
        if len(tops) == 0 or (other := self.fit(fewer, tones=fitted.tones()[:_GUESSES])) is None:
            return samples, fitted
        flat, middle = samples.values[tops], fitted.task.mean
        is_beyond = np.abs(other.waveform(samples.band.times[tops]) - middle) > np.abs(
            flat - middle
        )
        is_simpler = other.parameters < fitted.parameters / 2 and other.leaves_white_noise
        error, rival = other.waveform_error(), fitted.waveform_error()
        if is_beyond.mean() > 0.7 and error < WARNED and (is_simpler or error < 0.7 * rival):
            return fewer, other
        return samples, fitted

    def without_glitches(
        self, samples: Screened, fitted: Model, looks: int = 2
    ) -> tuple[Screened, Model | None]:
        """Set suspects aside while that helps. Those that the fit then misses are glitches."""
        every, aside, trial = samples.band.times, np.empty(0, int), fitted
        for _ in range(_MOST_PASSES):
            more = np.delete(np.arange(len(every)), aside)[suspects(trial)]
            if len(more) == 0 or len(trial.task.times) - len(more) < FEWEST_SAMPLES:
                break
            aside, before = np.union1d(aside, more), trial
            fewer = samples.having("glitch", aside)
            if (other := self.fit(fewer, trial)) is None:
                return fewer, None
            if isinstance(other, Periodic) and not isinstance(fitted, Periodic):
                # Its edges were among the suspects, and it needs them.
                whole = Periodic.fitted(fitted.task.with_tones(other.tones()))
                if whole and _usual_miss(whole) < 0.5 * _usual_miss(fitted):
                    return self.without_glitches(samples, whole, looks)
            trial = other
            has_helped = _usual_miss(trial) < 0.75 * _usual_miss(before)
            if not has_helped and not stand_out(trial, every[aside], samples.values[aside]).any():
                break
        found = glitches(trial, every, aside, samples.values[aside]) if len(aside) else []
        screened = samples.without(found)
        if screened.left_out == samples.left_out:
            return screened, fitted
        if (other := self.fit(screened)) is None or not looks:
            return screened, other
        return self.without_glitches(screened, other, looks - 1)  # large ones hide smaller ones


def _usual_miss(model: Model) -> float:
    return float(np.median(model.misses())) * model.task.scale
