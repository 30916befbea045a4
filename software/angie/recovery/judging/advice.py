"""What to tell the user when a model does not fit: only advice that holds for their case."""

import numpy as np

from angie.errors import Message
from angie.recovery.description import share
from angie.recovery.fitting.model import Model
from angie.recovery.fitting.task import Task
from angie.recovery.interpolation.model import FEWEST_SAMPLES
from angie.recovery.judging.aliases import look_alikes
from angie.recovery.result import POOR, WARNED, Recovery
from angie.recovery.tones.search import SAMPLES_A_TONE
from angie.recovery.tones.steady import Tones
from angie.units import counted, format_frequency, format_time

_SLIGHT = 0.01
_FEW_SAMPLES = 1000
_USABLE = 0.3  # of the mean rate: the width of real signal that can be found and rebuilt


def misfit(model: Model, error: float, was_chosen: bool) -> str | None:
    """The warning for a result with this `waveform_error`, if it is not to be trusted."""
    task, seen = model.task, model.sample_error()
    is_tones, count = isinstance(model, Tones), len(model.tones())
    # A full list is a sign of more to come, unless it is a very short one.
    full = is_tones and max(count, int(model.parameters) // 3) >= task.max_tones
    is_plain = is_tones and error < 1.1 * model.residual()  # then the estimate is hardly hopeful
    if error <= (0.95 * POOR if is_plain else WARNED) and not (full and task.max_tones > 4):
        return None
    off = f"the waveform may be off by {share(error)}"
    is_loose = model.replay_error > 1.5 * seen
    aliases = look_alikes(model, is_loose) if task.band.asked == task.band.top else None
    if aliases and is_loose:
        return f"do not trust the result: {off}, although it fits the samples, because {aliases}"
    ways = "; ".join(filter(None, [_ways_out(model, was_chosen, full), aliases]))
    if not is_tones:
        best = f'{"the best model" if was_chosen else "the model"}, "{model.name}"'
        if error > 2 * seen:
            return (
                f"{off}: {best}, fits the samples, but they do not pin it down between them; "
                "a higher mean rate would"
            )
        return Message.of(f"{off}: {best}, misses samples that it did not see by {seen:.0%}", ways)
    problem = (
        f"the signal is not sparse{'' if full else ', or is very noisy'}: "
        f"{counted(count, 'tone')}{', the most that were sought,' if full else ''} "
        f"leave{'s' * (count == 1)} {model.residual():.1%} of its RMS unexplained"
    )
    if count == 0:
        problem = "the signal is not sparse, or is very noisy: no tone stands out"
    elif not full and model.leaves_white_noise:
        return (
            f"{off}: {problem}. That part looks like white noise, so the tones may still be "
            "right: more frames would sharpen them, but not lower the residual"
        )
    if not full and (burst := short_event(model)):
        return f"{off}: {problem}. {burst}"
    others = ", and no other model fits" * (was_chosen and not full)
    return Message.of(f"{off}: {problem}{others}, so do not trust the result", ways)


def short_event(model: Model) -> str | None:
    """Where the error lies, if most of it lies in a few samples in a row."""
    squares, times = np.abs(model.residuals) ** 2, model.task.times
    first, last = np.searchsorted(np.cumsum(squares), squares.sum() * np.array([0.1, 0.9]))
    if last - first > len(times) / 20 or model.residual() < _SLIGHT:
        return None
    return (
        f"Most of that is a short event from {format_time(float(times[first]))} to "
        f"{format_time(float(times[last]))}, which too few samples saw: raise the mean rate"
    )


def unfitted(task: Task, model: str) -> str:
    """Why the model that was named has no fit at all."""
    if len(task.values) < FEWEST_SAMPLES:
        return (
            f'{len(task.values)} samples are too few for the model "{model}": '
            "record more frames, or leave out `model`"
        )
    narrower = ", or lower `max_frequency`" * task.band.is_thin
    return f'the model "{model}" finds nothing to fit in these samples: leave out `model`{narrower}'


def _ways_out(model: Model, was_chosen: bool, full: bool) -> str:
    task, band = model.task, model.task.band
    count, top, ways = len(task.values), format_frequency(band.top, 3), []
    if full and task.max_tones < count // SAMPLES_A_TONE:
        ways.append("if it is more tones than that, raise `max_tones`")
    elif count < _FEW_SAMPLES:
        ways.append(
            f"{count} samples can show about {max(count // 8, 1)} steady "
            f"tone{'s' * (count >= 16)} at most, so if there are more, record more frames"
        )
    if band.step is None or band.top * band.step < 0.499:
        ways.append(f"if it reaches above {top}, raise `max_frequency`")
    if not was_chosen:
        return "; ".join([*ways, "to try the other models, leave out `model`"])
    if band.step is not None and task.span < 1.1 * count * band.step:
        ways.append(
            f"the samples are evenly spaced, so they need no model below {top} and cannot see "
            "above it: `angie spectrum` gives their power spectrum"
        )
        return "; ".join(ways)
    if model.name == "varying" and model.held_out_error < 0.4:
        ways.append(
            "if it hops, most of that error is at the hops, and a higher mean rate would lower it"
        )
    if band.is_thin:
        ways.append(f"if it lies well below {top}, lower `max_frequency`")
    width = _USABLE * (1 + task.is_complex) * count / task.span
    ways.append(
        f"if it is noise, or fills more than about {format_frequency(width, 2)} at a time, more "
        "frames will not help: raise the mean rate, filter the input, or settle for its power "
        "spectrum from `angie spectrum`"
    )
    return "; ".join(ways)


def beyond_bandwidth(found: Recovery, bandwidth: float | None) -> list[str]:
    """The warning for a result, or else a search, that reaches above the analogue input."""
    if bandwidth is None or found.max_frequency_hz <= bandwidth * 1.001:
        return []
    reach = f"the converter's input bandwidth of {format_frequency(bandwidth, 3)}"
    frequencies = [tone.frequency_hz for tone in found.tones]
    for band in found.details.get("bands", ()):
        frequencies += band["low_hz"], band["high_hz"]
    if track := found.details.get("track"):
        frequencies += list(track["frequencies_hz"][track["power"] > track["power"].max() / 100])
    if (highest := max(map(abs, frequencies), default=0)) > bandwidth:
        return [
            f"the signal reaches {format_frequency(float(highest), 4)}, beyond {reach}: what is "
            "above that is stronger at the input than it shows here, and shifted in phase; "
            "`flatten=True` undoes that"
        ]
    return [
        f"the search went to {format_frequency(found.max_frequency_hz, 3)}, beyond {reach}: "
        "a signal above that is weakened, and may have been missed; to search no further, give "
        f"`max_frequency={format_frequency(bandwidth, 3).replace(' ', '')}`"
    ]
