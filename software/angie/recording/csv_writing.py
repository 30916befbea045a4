"""Recordings as CSV: a column of times, and one of volts for each channel."""

from collections.abc import Iterator
from typing import Any

import numpy as np

from angie.files.common import cells

_ROWS = 2048  # in one call, which holds the interpreter's lock for a millisecond or two
_MOST_PLAIN_STEP = 10**12  # beyond it, fifteen digits may not tell two times apart


def heading(channels: int) -> bytes:
    """The first line."""
    names = ["value"] if channels == 1 else [f"channel {n}" for n in range(channels)]
    return ("time (s)" + "".join(f",{name} (V)" for name in names) + "\n").encode()


def rows(recording: Any) -> Iterator[bytes]:
    """The lines of a `Recording`, some at a time."""
    times = recording.times
    for at in range(0, len(recording), _ROWS):
        part = slice(at, at + _ROWS)
        time = "%r" if recording.steps[part][-1] > _MOST_PLAIN_STEP else "%.15g"
        table = np.column_stack((times[part], recording.values[part]))
        yield cells.formatted(time + ",%.9g" * recording.channels + "\n", table)
