"""`recover`: checks the samples, has a model chosen, and says how far to trust the answer."""

import math
from collections.abc import Callable, Iterable
from dataclasses import dataclass, replace
from numbers import Real

import numpy as np
from numpy.typing import ArrayLike

from angie.errors import InputError, quoted, unknown, whole_number
from angie.recording import Recording
from angie.recovery.arrays import Floats, Values
from angie.recovery.choice import USUAL_FLOOR, USUAL_TONES, choose
from angie.recovery.fitting.blas import one_thread
from angie.recovery.fitting.model import Model
from angie.recovery.fitting.task import Task
from angie.recovery.fitting.threads import using
from angie.recovery.interpolation.model import Interpolated
from angie.recovery.judging.advice import beyond_bandwidth, misfit, short_event
from angie.recovery.judging.aliases import look_alikes
from angie.recovery.judging.glitches import glitches, have_company, suspects
from angie.recovery.models import MODELS
from angie.recovery.result import WARNED, Recovery, Tone
from angie.recovery.samples.checks import FEWEST_SAMPLES, given_samples, positive_quantity
from angie.recovery.samples.screening import Screened, screen
from angie.recovery.tones.search import SAMPLES_A_TONE
from angie.units import Quantity, parse_frequency

MOST_TONES = 200

_MOST_PASSES = 3
_GUESSES = 4
_PROGRESS_TOTAL = 1000


@one_thread()
def recover(
    times: ArrayLike | Recording,
    values: ArrayLike | None = None,
    *,
    grid: Quantity | None = None,
    max_frequency: Quantity | None = None,
    max_tones: int = USUAL_TONES,
    floor: float = USUAL_FLOOR,
    model: str = "auto",
    keep_all: bool = False,
    threads: int | None = None,
    progress: Callable[[int, int], None] | None = None,
) -> Recovery:
    """Rebuild a signal from its `values` at `times`, in seconds.

    Parameters
    ----------
    times, values : array
        The samples, 8 or more, in any order. The values may be complex. A `Recording` can stand
        for both; a triggered one's frames are laid over each other.
    grid : str, number or None
        The step that the times lie on. None infers it from them.
    max_frequency : str, number or None
        Where the search ends. None is half the grid's rate.
    max_tones : int
        The most tones to find, up to 200. It takes six samples for each.
    floor : float
        Tones under this part of the strongest are left in the residual.
    model : str
        "tones", "periodic", "damped", "bands" or "varying". "auto" takes the simplest that
        predicts held-out samples about as well as any.
    keep_all : bool
        Use every sample. Otherwise glitches, no-data markers and clipped samples are left out,
        and repeats are merged, with a warning.
    threads : int or None
        None is one for each core. The result is the same for any number.
    progress : callable or None
        Called with (done, total) as the work goes on.

    Returns
    -------
    Recovery
        A signal that no model fits is no error: see its `waveform_error` and `warnings`.

    Raises
    ------
    InputError
        If the samples are too few, a time is not finite, nothing says how high to search, or the
        model that is named cannot be fitted at all.
    """
    given = given_samples(times, values, grid, keep_all)
    most = whole_number("max tones", max_tones, 1, MOST_TONES)
    if not isinstance(floor, Real) or not 0 <= floor < 1:
        raise InputError(f"floor must be a number from 0 to below 1, not {quoted(floor)}")
    if model not in ("auto", *MODELS):
        raise InputError(unknown("model", model, ("auto", *MODELS)))
    highest = positive_quantity("max frequency", max_frequency, parse_frequency)
    fitter = _Fitter(model, most, floor, progress)
    with using(threads):
        found = _result(*fitter.best(screen(given, highest, keep_all), keep_all), model == "auto")
    fitter.advance(1)
    bandwidth = given.recording.bandwidth if given.recording else None
    return replace(found, warnings=(*found.warnings, *beyond_bandwidth(found, bandwidth)))


@one_thread()
def rebuilt(
    times: Floats,
    values: Values,
    *,
    grid: Quantity,
    max_frequency: float | None = None,
    max_tones: int = USUAL_TONES,
    model: str = "auto",
) -> Callable[[Floats], Values]:
    """The waveform that `recover` gives, unjudged, for a caller that knows the true signal."""
    given = screen(given_samples(times, values, grid, False), max_frequency, False)
    samples, fitted = _Fitter(model, max_tones, USUAL_FLOOR, None).best(given, False)
    return fitted.waveform if fitted else lambda at: np.full(len(at), samples.values.mean())


@dataclass
class _Fitter:
    """Fits samples as the user asked, and again without those that the fit shows to be bad."""

    model: str
    max_tones: int
    floor: float
    progress: Callable[[int, int], None] | None
    done: float = 0.0

    def advance(self, share: float) -> None:
        self.done = max(self.done, share)
        if self.progress is not None:
            self.progress(int(self.done * _PROGRESS_TOTAL), _PROGRESS_TOTAL)

    def best(self, samples: Screened, keep_all: bool) -> tuple[Screened, Model | None]:
        """The samples that are good, and their fit."""
        fitted = self.fit(samples)
        if fitted is None or keep_all or samples.band.resampled_from is not None:
            return samples, fitted
        return self.without_glitches(*self.without_flat_tops(*self.with_events(samples, fitted)))

    def fit(
        self, samples: Screened, like: Model | None = None, tones: Iterable[Tone] = ()
    ) -> Model | None:
        """None for a constant. One that is to be `like` an interpolated model needs no choice."""
        most, start = min(self.max_tones, len(samples.values) // SAMPLES_A_TONE), self.done
        task = Task.of(samples.band, samples.values, most, self.floor).with_tones(tones)
        if not task.scale:
            return None
        if isinstance(like, Interpolated) and (again := like.fitted(task)):
            return again.completed(lambda _: None)
        return choose(task, self.model, lambda x: self.advance(start + 0.9 * (1 - start) * x))

    def with_events(self, samples: Screened, fitted: Model) -> tuple[Screened, Model]:
        """What was taken for a glitch is none, if the fit misses its neighbours too."""
        taken = samples.group("glitch")
        is_event = have_company(fitted, taken.times, taken.values)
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
            trial = other
            if _usual_miss(trial) > 0.75 * _usual_miss(before):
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


def _result(samples: Screened, model: Model | None, was_chosen: bool) -> Recovery:
    band, left_out = samples.band, samples.left_out
    searched = band.top, band.step, band.times, samples.values
    if model is None:
        mean = samples.values.mean().item()
        return Recovery((), mean, 0.0, True, samples.warnings, *searched, left_out=left_out)
    error = model.waveform_error()
    is_forced = error > WARNED and math.isfinite(model.parameters) and not model.leaves_white_noise
    if is_forced and look_alikes(model, is_suspected=False):
        error = math.hypot(error, 0.7)  # lines that do not fit may as well be their aliases
    poor = misfit(model, error, was_chosen)
    # Where the samples themselves are missed, the model's finer doubts are beside the point.
    doubts = [*model.doubts()] if not poor or error > 2 * model.sample_error() else []
    if band.asked > band.top * 1.001:  # an alias is as far off as one signal is from another
        error = math.hypot(error, math.sqrt(2))
        doubts += filter(None, [look_alikes(model)])
    return Recovery(
        model.tones(),
        model.offset(),
        model.residual(),
        model.is_only_tones() and not poor and not short_event(model),
        (*samples.warnings, *filter(None, [poor]), *doubts),
        *searched,
        model.name,
        model.held_out_error,
        model.details(),
        model.waveform,
        waveform_error=error,
        left_out=left_out,
    )
