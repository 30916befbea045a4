"""Reads the recordings of `sigmf_writing`, of every version, finished or not."""

from __future__ import annotations

import hashlib
import json
from collections.abc import Callable
from dataclasses import fields
from pathlib import Path
from typing import Any, TypeVar

import numpy as np
from numpy.typing import NDArray

from angie.errors import InputError, quoted, whole_number
from angie.recording.names import DATA, META, STEPS, Files, files_of
from angie.recording.sigmf_writing import DATATYPE, FORMAT_VERSION, MOST_SAMPLES, STEP, VOLTS
from angie.recording.trigger import Trigger
from angie.spec import Spec
from angie.system import atomic

# A gap has at most 19 digits; indenting the JSON in an editor adds a line end and some spaces.
_META_BYTES, _META_BYTES_A_SAMPLE = 2**24, 40
_MOST_META_BYTES = 2**30
_MEMORY_A_SAMPLE = 40  # bytes, while it is read and its times are worked out
_MEMORY_A_CHANNEL = 12  # bytes more, for each channel after the first
_MOST_CHANNELS = 2**16
T = TypeVar("T")


def load_sigmf(path: atomic.PathLike, make: Callable[..., T], frames: range | None) -> T:
    """Read the files, and return `make(spec, steps, values, **details)`."""
    files = files_of(path)
    try:
        meta_size, count = _size(files.meta), _size(files.data) // VOLTS.itemsize
        if meta_size > min(_META_BYTES + _META_BYTES_A_SAMPLE * count, _MOST_META_BYTES):
            raise InputError(
                f"it has {meta_size:,} bytes, far too many for the {count:,} samples in "
                f"{files.data.name}: one of the two files is damaged"
            )
        header = _read_header(files.meta)
        details = _details(header)
        beside = header["angie:version"] > 1 and "angie:gaps" not in header
        steps = _steps_beside(files, header) if beside else _steps_within(files, header)
        first, end = _part(steps, details["spec"], frames, _channels(header))
        sample = _sample(header)
        values = np.fromfile(files.data, sample, end - first, offset=first * sample.itemsize)
        if end - first == len(steps):
            _check_sum(header, "core:sha512", values, "the data")
            if beside:
                _check_sum(header, "angie:steps_sha512", steps, files.steps.name)
        return make(steps=np.array(steps[first:end]), values=values, **details)
    except OSError as error:
        third = f", and a {STEPS} file if it is long or unfinished"
        third *= error.filename == str(files.steps)
        raise InputError(
            f"cannot read {error.filename or files.meta}: {error.strerror}; a recording is a "
            f"{META} file with a {DATA} file beside it{third}"
        ) from error
    except InputError as error:
        raise InputError(f"cannot read {files.meta}: {error}") from None


def _size(path: Path) -> int:
    size = path.stat().st_size
    if not path.is_file():
        raise InputError(f"{path.name} is not an ordinary file")
    return size


def _read_header(path: Path) -> dict[str, Any]:
    try:
        meta = json.loads(path.read_bytes())  # finds UTF-16 and byte-order marks itself
    except (ValueError, RecursionError) as error:
        raise InputError(f"it is not JSON, so it may be cut short or damaged ({error})") from None
    header = meta.get("global") if isinstance(meta, dict) else None
    if not isinstance(header, dict) or "angie:version" not in header:
        raise InputError(
            "it holds no instants, since `angie capture` did not write it: "
            "give its samples as a CSV file of times and values"
        )
    if not isinstance(version := header["angie:version"], int | float):
        raise InputError(f"angie:version must be a number, not {quoted(version)}")
    if version not in range(1, FORMAT_VERSION + 1):
        raise InputError(
            f"its format version is {quoted(version)}, and this angie reads "
            f"up to version {FORMAT_VERSION}: upgrade angie"
        )
    if header.get("core:datatype") != DATATYPE:
        raise InputError(f"its data must be {DATATYPE}")
    return header


def _channels(header: dict[str, Any]) -> int:
    count = header.get("core:num_channels", 1)
    return whole_number("core:num_channels", count, 1, _MOST_CHANNELS)


def _sample(header: dict[str, Any]) -> np.dtype[Any]:
    """What the data file holds for one instant."""
    return np.dtype((VOLTS, (_channels(header),)))


def _details(header: dict[str, Any]) -> dict[str, Any]:
    spec, trigger, converter = (header.get(f"angie:{k}") for k in ("spec", "trigger", "converter"))
    keys = {field.name for field in fields(Spec)}
    if not isinstance(spec, dict) or not {"duration", "grid", "rate"} <= set(spec) <= keys:
        raise InputError(f"angie:spec is no spec: {quoted(spec)}")
    if trigger is not None:
        if not isinstance(trigger, dict) or set(trigger) != {"delay", "uncertainty"}:
            raise InputError(f"angie:trigger needs a delay and an uncertainty: {quoted(trigger)}")
        trigger = Trigger(**trigger)
    return {
        "spec": Spec(**spec),
        "lost": header.get("angie:lost", 0),
        "bandwidth": header.get("angie:bandwidth"),
        "converter": converter if isinstance(converter, str) else None,
        "trigger": trigger,
    }


def _steps_within(files: Files, header: dict[str, Any]) -> NDArray[np.int64]:
    gaps = header.get("angie:gaps")
    if not isinstance(gaps, list) or not gaps or set(map(type, gaps)) != {int}:
        raise InputError("angie:gaps must be a list of whole numbers")
    if min(gaps) < 1 or sum(gaps) >= 2**63:
        raise InputError("angie:gaps must be 1 or more each, and below 2^63 in all")
    _check_length(files, header, len(gaps))
    return np.cumsum(gaps, dtype=np.int64)


def _steps_beside(files: Files, header: dict[str, Any]) -> NDArray[np.int64]:
    count = _size(files.steps) // STEP.itemsize
    if "core:sha512" in header:
        _check_length(files, header, count)
    # The capture may have ended between the writes to the two files, or may still be running.
    count = min(count, _size(files.data) // _sample(header).itemsize)
    if not count:
        raise InputError(f"{files.data.name} or {files.steps.name} is empty")
    return np.memmap(files.steps, STEP, "r", shape=count)


def _check_length(files: Files, header: dict[str, Any], count: int) -> None:
    if (size := _size(files.data)) != (needed := count * _sample(header).itemsize):
        raise InputError(
            f"it has {count:,} instants, which need {needed:,} bytes of "
            f"data, not {size:,}: a file is cut short or from another recording"
        )


def _part(
    steps: NDArray[np.int64], spec: Spec, frames: range | None, channels: int
) -> tuple[int, int]:
    """The first sample to read, and the one after the last."""
    first, end, last = 0, len(steps), int(steps[-1])
    if frames is not None:
        edges = [min(frame * spec.grid_points, last) for frame in (frames.start, frames.stop)]
        first, end = sorted(np.searchsorted(steps, edges, "right").tolist())
    if end - first > MOST_SAMPLES // channels:
        from angie.system.machine import memory_bytes

        each = _MEMORY_A_SAMPLE + _MEMORY_A_CHANNEL * (channels - 1)
        most = max(MOST_SAMPLES // channels, (memory_bytes() or 0) // each)
        if end - first > most:
            raise InputError(
                f"{end - first:,} samples are more than the {most:,} that fit this computer's "
                "memory: in Python, read and save a part, as with "
                f"angie.load_recording(path, frames=range({max(1, most // spec.samples)}))"
            )
    return first, end


def _check_sum(header: dict[str, Any], key: str, content: NDArray[Any], what: str) -> None:
    if key in header and str(header[key]).lower() != hashlib.sha512(content.data).hexdigest():
        raise InputError(f"{what} fails its checksum: it is damaged or from another recording")
