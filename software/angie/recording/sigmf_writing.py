"""Recordings as SigMF: volts in the data file, and the instants in the metadata or beside it."""

import hashlib
import json
from collections.abc import Iterable
from contextlib import suppress
from dataclasses import asdict
from pathlib import Path
from typing import Any, BinaryIO

import numpy as np
from numpy.typing import NDArray

from angie.errors import InputError
from angie.recording.names import STEPS, files_of, require_free
from angie.system import atomic

FORMAT_VERSION = 3
MOST_SAMPLES = 5 * 10**7  # whose instants the metadata holds
CHUNK = 2**16  # samples turned into text at a time
DATATYPE, VOLTS, STEP = "rf32_le", np.dtype("<f4"), np.dtype("<i8")
SIGMF_VERSION = "1.2.0"
MOST_RATE = 1e12  # SigMF's limit

_UNEVEN = (
    "NOT UNIFORMLY SAMPLED: volts at uneven instants. The sample rate is only the mean, so a "
    "viewer that takes it for uniform shows a wrong waveform and spectrum. `angie recover "
    "--waveform` writes the signal as uniform SigMF. "
)


def header_of(recording: Any, lost: int) -> dict[str, Any]:
    """The metadata's global object for a `Recording`, without its instants or checksum."""
    spec, trigger = recording.spec, recording.trigger
    return {
        "core:version": SIGMF_VERSION,
        "core:datatype": DATATYPE,
        "core:sample_rate": min(float(spec.actual_rate), MOST_RATE),
        **({"core:num_channels": recording.channels} if recording.channels > 1 else {}),
        "core:recorder": "angie",
        "angie:spec": spec.as_dict(),
        "angie:converter": recording.converter,
        "angie:lost": lost,
        "angie:bandwidth": recording.bandwidth,
        "angie:grid": float(spec.grid),
        **({"angie:trigger": asdict(trigger)} if trigger else {}),
    }


def save_sigmf(path: atomic.PathLike, recording: Any) -> Path:
    """Write a `Recording`, and return the name of its metadata file."""
    if not len(recording):
        raise InputError("a recording with no samples cannot be saved as SigMF")
    files, steps = files_of(path), recording.steps
    volts = np.ascontiguousarray(recording.values, VOLTS).ravel()
    header = header_of(recording, recording.lost)
    header["core:sha512"] = hashlib.sha512(volts.data).hexdigest()
    require_free(*files)
    # Every draft is on the disk before any takes the place of an older file.
    with atomic.writing(files.meta) as meta:
        if len(steps) <= MOST_SAMPLES:
            write_meta(meta, header, (steps[at : at + CHUNK] for at in range(0, len(steps), CHUNK)))
            replace_files({files.data: volts.data})
        else:
            as_bytes = np.ascontiguousarray(steps, STEP).data
            write_meta(meta, header | {"angie:steps_sha512": hashlib.sha512(as_bytes).hexdigest()})
            replace_files({files.data: volts.data, files.steps: as_bytes})
    if len(steps) <= MOST_SAMPLES:
        with suppress(OSError):
            files.steps.unlink()  # of an older recording
    return files.meta


def replace_files(contents: dict[Path, Any]) -> None:
    """Write the files, none of which takes an older one's place until all are written."""
    (path, data), *rest = contents.items()
    with atomic.writing(path) as file:
        file.write(data)
        file.flush()
        if rest:
            replace_files(dict(rest))


def write_meta(
    file: BinaryIO, header: dict[str, Any], steps: Iterable[NDArray[np.int64]] | None = None
) -> None:
    """Write the metadata, with the gaps between these runs of steps, or else with no instants.

    It is of version 1, which every release reads, unless it needs more.
    """
    triggered = "angie:trigger" in header
    version = 3 if "core:num_channels" in header else 2 if steps is None or triggered else 1
    where = "The running sum of angie:gaps"
    if steps is None:
        where = f"Each little-endian int64 in the {STEPS} file"
    meaning = ", times angie:grid, gives each sample's instant in seconds."
    if triggered:
        meaning = " gives each sample's step. A trigger began each frame: see angie:trigger."
    header = header | {
        "core:description": _UNEVEN + where + meaning,
        "core:extensions": [{"name": "angie", "version": f"{version}.0.0", "optional": False}],
        "angie:version": version,
        **({} if steps is None else {"angie:gaps": []}),
    }
    meta = {"captures": [{"core:sample_start": 0}], "annotations": [], "global": header}
    text = json.dumps(meta, indent=2)
    if steps is not None:
        # The gaps go in by chunks and on one line: they can number many millions.
        before, _, after = text.rpartition("[]")
        file.write(before.encode())
        last, text = 0, f"]{after}"
        for run in steps:
            numbers = ",".join(map(str, np.diff(run, prepend=last).tolist()))
            file.write(f"{',' if last else '['}{numbers}".encode())
            last = run[-1]
    file.write(f"{text}\n".encode())
    file.flush()
