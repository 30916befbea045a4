"""`recover`: checks the samples, has a model chosen, and says how far to trust the answer."""

import math
from collections.abc import Callable, Sequence
from dataclasses import replace
from functools import partial
from numbers import Real

import numpy as np
from numpy.typing import ArrayLike

from angie.analogue.model import InputModel
from angie.errors import InputError, quoted, unknown, whole_number
from angie.recording import Recording
from angie.recovery.arrays import Floats, Values
from angie.recovery.channels import each_channel, shared_tones, together
from angie.recovery.choice import USUAL_FLOOR, USUAL_TONES
from angie.recovery.fitter import Fitter
from angie.recovery.fitting.blas import one_thread
from angie.recovery.fitting.model import Model
from angie.recovery.fitting.threads import using
from angie.recovery.flattening import boost_at, flattened, require_response, stated_input
from angie.recovery.judging.advice import beyond_bandwidth, misfit, short_event
from angie.recovery.judging.aliases import look_alikes
from angie.recovery.models import MODELS
from angie.recovery.result import WARNED, Recovery
from angie.recovery.samples.checks import given_samples, positive_quantity
from angie.recovery.samples.screening import Screened, screen
from angie.recovery.tones.shared import with_shared_frequencies
from angie.recovery.tones.steady import Tones
from angie.units import Quantity, parse_frequency

MOST_TONES = 200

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
    iq: bool = False,
    flatten: bool = False,
    bandwidth: Quantity | None = None,
    poles: int | None = None,
    settling: Quantity | None = None,
    threads: int | None = None,
    progress: Callable[[int, int], None] | None = None,
) -> Recovery:
    """Rebuild a signal from its `values` at `times`, in seconds.

    Parameters
    ----------
    times, values : array
        The samples, 8 or more, in any order. The values may be complex, or have a column for
        each channel. A `Recording` can stand for both; a triggered one's frames are laid over
        each other. The times may also be quantities, durations or dates. Masked samples are left
        out.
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
    iq : bool
        Take two channels as the real and imaginary parts of one signal.
    flatten : bool
        Divide out the response of the converter's input, in size and phase.
    bandwidth, poles, settling : str, number or None
        That response: where its Butterworth filter is 3 dB down, that filter's order, and the
        time constant of the sample-and-hold. None takes what a recording states.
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
    given = each_channel(times, values, grid, keep_all, iq)
    most = whole_number("max tones", max_tones, 1, MOST_TONES)
    if not isinstance(floor, Real) or not 0 <= floor < 1:
        raise InputError(f"floor must be a number from 0 to below 1, not {quoted(floor)}")
    if model not in ("auto", *MODELS):
        raise InputError(unknown("model", model, ("auto", *MODELS)))
    highest = positive_quantity("max frequency", max_frequency, parse_frequency)
    stated = stated_input(given[0].recording, bandwidth, poles, settling)
    if flatten:
        require_response(stated)

    def advance(number: int, share: float) -> None:
        if progress is not None:
            progress(int((number + share) / len(given) * _PROGRESS_TOTAL), _PROGRESS_TOTAL)

    def judged(samples: Screened, fitted: Model | None) -> Recovery:
        found = _result(samples, fitted, was_chosen=model == "auto")
        if flatten:
            return flattened(found, fitted, stated) if fitted else found
        doubts = beyond_bandwidth(found, stated.bandwidth)
        return replace(found, warnings=(*found.warnings, *doubts))

    with using(threads):
        fits = [
            Fitter(model, most, floor, partial(advance, number)).best(
                screen(each, highest, keep_all), keep_all
            )
            for number, each in enumerate(given)
        ]
        samples, models = zip(*fits, strict=True)
        found = together(list(map(judged, samples, _sharing_tones(models))))
    advance(len(given), 0)
    if found.channels:
        return replace(
            found, details=found.details | {"shared_tones": shared_tones(found.channels)}
        )
    return found


def _sharing_tones(models: Sequence[Model | None]) -> list[Model | None]:
    tones = [each for each in models if isinstance(each, Tones)]
    shared = iter(with_shared_frequencies(tones) if len(tones) > 1 else tones)
    return [next(shared) if isinstance(each, Tones) else each for each in models]


@one_thread()
def rebuilt(
    times: Floats,
    values: Values,
    *,
    grid: Quantity,
    max_frequency: float | None = None,
    max_tones: int = USUAL_TONES,
    model: str = "auto",
    flatten: InputModel | None = None,
) -> Callable[[Floats], Values]:
    """The waveform that `recover` gives, unjudged, for a caller that knows the true signal."""
    given = screen(given_samples(times, values, grid, False), max_frequency, False)
    samples, fitted = Fitter(model, max_tones, USUAL_FLOOR).best(given, False)
    if fitted and flatten and not flatten.is_flat:
        fitted = fitted.flattened(partial(boost_at, flatten))
    return fitted.waveform if fitted else lambda at: np.full(len(at), samples.values.mean())


def _result(samples: Screened, model: Model | None, was_chosen: bool) -> Recovery:
    band, left_out = samples.band, samples.left_out
    searched = band.top, band.step, band.times, samples.values
    if model is None:
        mean = samples.values.mean().item()
        return Recovery(
            (), mean, 0.0, True, samples.warnings, *searched, left_out=left_out, epoch=samples.epoch
        )
    is_dense = np.diff(band.times).max() < 1.5 * (band.step or 0)
    error = model.residual() if is_dense else model.waveform_error()  # then nothing is unseen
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
        epoch=samples.epoch,
    )
