"""Channels that were sampled together: how they are taken apart, and their results put together."""

import math
from collections.abc import Iterable, Iterator, Sequence
from dataclasses import replace
from typing import Any, TypeVar

import numpy as np
from numpy.typing import ArrayLike

from angie.errors import InputError
from angie.recording import Recording
from angie.recovery.description import Panel, Parts, Rows, amount
from angie.recovery.result import Recovery, Tone
from angie.recovery.samples.checks import Given, given_samples
from angie.units import Quantity, counted, format_frequency

R = TypeVar("R", bound=Any)  # a `Recovery` or a `Folded`

_SAME = 0.3  # bins
_MOST = 16


def each_channel(
    times: ArrayLike | Recording,
    values: ArrayLike | None,
    grid: Quantity | None,
    keep_all: bool,
    iq: bool,
) -> list[Given]:
    """The samples of each channel. With `iq`, two are joined as one complex signal."""
    recording = times if isinstance(times, Recording) and values is None else None
    if recording is not None:
        times, values = recording.times, recording.values
        grid = recording.spec.grid if grid is None else grid
    columns: list[Any] = [values]
    try:
        table = np.asanyarray(values)
        if table.ndim == 2 and len(table) == np.size(times) > table.shape[1] <= _MOST:  # type: ignore[arg-type]
            columns = list(table.T) or columns
    except ValueError:  # ragged, which `given_samples` puts in words
        pass
    given = [given_samples(times, column, grid, keep_all) for column in columns]
    if iq and not (len(given) == 1 and np.iscomplexobj(given[0].values)):
        if len(given) != 2 or np.iscomplexobj(given[0].values):
            raise InputError(
                f"`iq` joins two channels, and these samples have {counted(len(given), 'channel')}"
            )
        given = [given_samples(times, columns[0] + 1j * columns[1], grid, keep_all)]
    return [each._replace(recording=recording) for each in given]


def together(results: Sequence[R]) -> R:
    """The first channel's result, holding them all, with the errors and warnings of all."""
    if len(results) == 1:
        return results[0]
    common = [text for text in results[0].warnings if all(text in r.warnings for r in results)]
    own = [
        f"channel {number}: {text}"
        for number, each in enumerate(results)
        for text in each.warnings
        if text not in common
    ]
    return replace(
        results[0],
        channels=tuple(results),
        warnings=(*common, *own),
        waveform_error=max(each.waveform_error for each in results),
        left_out=sum(each.left_out for each in results),
    )


def numbered(channels: Iterable[Iterable[Panel]]) -> list[Panel]:
    """Every channel's panels, each titled with its channel."""
    return [
        replace(panel, title=f"Channel {number}. {panel.title}")
        for number, panels in enumerate(channels)
        for panel in panels
    ]


def shared_tones(channels: Sequence[Recovery]) -> list[dict[str, Any]]:
    """Each tone of channel 0 that another has too, with its size and lead on every channel."""
    rows = []
    for tone in channels[0].tones:
        twins = [_twin(tone, each) for each in channels[1:]]
        if any(twins):
            middle = float(channels[0].times[[0, -1]].mean())
            leads, errors = zip((0.0, 0.0), *_leads(tone, twins, middle), strict=True)
            rows.append(
                {
                    "frequency_hz": tone.frequency_hz,
                    "amplitudes": [each and each.amplitude for each in (tone, *twins)],
                    "relative_phases": list(leads),
                    "phase_errors": list(errors),
                }
            )
    return rows


def _twin(tone: Tone, other: Recovery) -> Tone | None:
    def bins(each: Tone) -> float:
        return abs(each.frequency_hz - tone.frequency_hz) * float(np.ptp(other.times))

    return min((each for each in other.tones if bins(each) < _SAME), key=bins, default=None)


def _leads(tone: Tone, twins: list[Tone | None], middle: float) -> Iterator[tuple[Any, Any]]:
    """Taken in the middle of the recording, where an error in frequency moves a phase least."""
    for twin in twins:
        if twin is None:
            yield None, None
            continue
        turn = math.tau * (twin.frequency_hz - tone.frequency_hz) * middle
        error = math.hypot(*(each.amplitude_error / each.amplitude for each in (tone, twin)))
        yield math.remainder(twin.phase - tone.phase + turn, math.tau), error


def shared_table(found: Recovery, unit: str) -> Parts:
    """The shared tones, if there are any."""
    rows: Rows = [
        (
            format_frequency(tone["frequency_hz"], 7),
            str(number),
            amount(size, unit),
            f"{size / tone['amplitudes'][0]:.4g}",
            f"{math.degrees(tone['relative_phases'][number]):+.2f}°",
            f"± {math.degrees(tone['phase_errors'][number]):.2g}°",
        )
        for tone in found.details.get("shared_tones", ())
        for number, size in enumerate(tone["amplitudes"])
        if number and size
    ]
    heading = "frequency", "channel", "amplitude", "ratio", "relative phase", ""
    return ["tones shared with channel 0:", [heading, *rows]] if rows else []
