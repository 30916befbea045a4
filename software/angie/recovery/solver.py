"""`recover`: checks the samples, has a model chosen, and says how far to trust the answer."""

from collections.abc import Callable
from numbers import Real

from numpy.typing import ArrayLike

from angie.errors import InputError, quoted, unknown, whole_number
from angie.recovery.choice import USUAL_FLOOR, USUAL_TONES, choose
from angie.recovery.fitting.blas import one_thread
from angie.recovery.fitting.model import Task
from angie.recovery.judging.advice import misfit
from angie.recovery.models import MODELS
from angie.recovery.result import Recovery
from angie.recovery.samples.checks import checked_samples, positive_quantity
from angie.recovery.samples.grid import find_band
from angie.recovery.tones.search import SAMPLES_A_TONE
from angie.units import Quantity, parse_frequency, parse_time

MOST_TONES = 200

_PROGRESS_TOTAL = 1000


@one_thread()
def recover(
    times: ArrayLike,
    values: ArrayLike,
    *,
    grid: Quantity | None = None,
    max_frequency: Quantity | None = None,
    max_tones: int = USUAL_TONES,
    floor: float = USUAL_FLOOR,
    model: str = "auto",
    progress: Callable[[int, int], None] | None = None,
) -> Recovery:
    """Rebuild a signal from its `values` at `times`, in seconds.

    Parameters
    ----------
    times, values : array
        The samples, 8 or more, in any order. The values may be complex.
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
    progress : callable or None
        Called with (done, total) as the work goes on.

    Returns
    -------
    Recovery
        A signal that no model fits is no error: see its `held_out_error` and `warnings`.

    Raises
    ------
    InputError
        If the samples are too few or not finite, nothing says how high to search, or the model
        that is named cannot be fitted at all.
    """
    instants, samples = checked_samples(times, values)
    most = min(whole_number("max tones", max_tones, 1, MOST_TONES), len(samples) // SAMPLES_A_TONE)
    if not isinstance(floor, Real) or not 0 <= floor < 1:
        raise InputError(f"floor must be a number from 0 to below 1, not {quoted(floor)}")
    if model not in ("auto", *MODELS):
        raise InputError(unknown("model", model, ("auto", *MODELS)))
    step = positive_quantity("grid", grid, parse_time)
    band = find_band(
        instants, step, positive_quantity("max frequency", max_frequency, parse_frequency)
    )
    samples = band.values(samples)
    searched = band.top, band.step, band.times, samples
    mean, scale = samples.mean().item(), float(samples.std())

    def advance(share: float) -> None:
        if progress is not None:
            progress(int(share * _PROGRESS_TOTAL), _PROGRESS_TOTAL)

    if scale <= 1e-14 * abs(mean):
        advance(1)
        return Recovery((), mean, 0.0, True, band.warnings, *searched)
    task = Task(band, (samples - mean) / scale, mean, scale, most, floor)
    signal = choose(task, model, advance)
    residual = signal.residual()
    poor = misfit(signal, residual, was_chosen=model == "auto")
    warnings = (*band.warnings, *([poor] if poor else signal.doubts()))
    found = signal.tones(), signal.offset(), residual, not poor and signal.is_only_tones()
    described = signal.name, signal.held_out_error, signal.details(), signal
    advance(1)
    return Recovery(*found, warnings, *searched, *described)
