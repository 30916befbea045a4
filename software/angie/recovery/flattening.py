"""Divides the response of a converter's input out of a result."""

import math
from dataclasses import replace
from functools import partial
from typing import Any

import numpy as np
from numpy.typing import ArrayLike

from angie.analogue.model import InputModel
from angie.converters import CONVERTERS
from angie.errors import InputError
from angie.recording import Recording
from angie.recovery.arrays import Values, rms
from angie.recovery.description import share
from angie.recovery.fitting.model import Model
from angie.recovery.result import POOR, WARNED, Recovery
from angie.units import Quantity, counted, format_frequency, format_time

_MOST_BOOST = 1000.0
_NOISY_BOOST = 10.0


def stated_input(
    recording: Recording | None,
    bandwidth: Quantity | None,
    poles: int | None,
    settling: Quantity | None,
) -> InputModel:
    """The response that the arguments state, or else the recording."""
    converter = CONVERTERS.get(recording.converter or "") if recording else None
    if bandwidth is None and recording is not None:
        bandwidth = recording.bandwidth
    return InputModel.of(converter, bandwidth=bandwidth, poles=poles, settling=settling)


def require_response(stated: InputModel) -> None:
    """Refuse to flatten an input of which nothing is known."""
    if stated.bandwidth is None and not stated.settling:
        raise InputError(
            "`flatten` needs the input's response, and these samples state none: give the "
            "frequency at which it is 3 dB down as `bandwidth`"
        )


def response_in_words(stated: InputModel) -> str:
    """What is divided out."""
    parts = [f"a settling time of {format_time(stated.settling, 3)}"] * bool(stated.settling)
    if stated.bandwidth:
        corner = format_frequency(stated.bandwidth, 3)
        parts.insert(0, f"a low-pass filter of {counted(stated.poles, 'pole')} at {corner}")
    return f"for {' and '.join(parts)}"


def boost_at(stated: InputModel, hertz: ArrayLike) -> Values:
    """The gains that undo the response, as far as is of any use."""
    inverse = 1 / stated.response(hertz)
    return inverse * np.minimum(_MOST_BOOST / np.abs(inverse), 1)


def flattened(found: Recovery, model: Model, stated: InputModel) -> Recovery:
    """The result as the signal was before the input's filter."""
    boost = partial(boost_at, stated)
    flat, instants = model.flattened(boost), model.task.instants
    before, after = model.waveform(instants), flat.waveform(instants)
    gain = rms(after - after.mean()) / (rms(before - before.mean()) or 1) or 1
    error = found.waveform_error * max(model.error_gain(boost) / gain, 1)
    doubts = [_noise_warning(found, boost, gain)]
    if error > WARNED >= found.waveform_error:
        doubts.append(f"the flattened waveform may be off by {share(error)}")
    return replace(
        found,
        tones=flat.tones(),
        details=flat.details(),
        values=found.values + flat.waveform(found.times) - model.waveform(found.times),
        warnings=(*found.warnings, *filter(None, doubts)),
        waveform_error=error,
        _signal=flat.waveform,
    )


def _noise_warning(found: Recovery, boost: Any, gain: float) -> str | None:
    """Where the boost is large, and makes the noise large beside the signal."""
    hertz = np.geomspace(1e-4, 1, 1000) * found.max_frequency_hz
    sizes = np.abs(boost(hertz))
    limit = min(max(POOR * gain / max(found.waveform_error, 1e-9), _NOISY_BOOST), _MOST_BOOST)
    if sizes[-1] < 0.999 * limit:
        return None
    at = int(np.argmax(sizes >= 0.999 * limit))
    edge = format_frequency(float(hertz[at]), 2)
    return (
        f"above {edge} flattening raises the noise by {20 * math.log10(sizes[at]):.0f} dB or more, "
        f"so do not trust what it shows there: to leave that out, give "
        f"`max_frequency={edge.replace(' ', '')}`"
    )
