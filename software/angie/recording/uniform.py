"""A rebuilt signal at even steps, in the files that other tools take."""

import hashlib
import json
import math
import os
import struct
from collections.abc import Callable, Iterator
from dataclasses import dataclass
from pathlib import Path
from typing import Any, Protocol

import numpy as np
from numpy.typing import NDArray

from angie.errors import InputError, quoted
from angie.files.samples import write_samples
from angie.recording.names import DATA, META, files_of, is_recording
from angie.recording.sigmf_writing import MOST_RATE, SIGMF_VERSION
from angie.system import atomic
from angie.units import Quantity, format_frequency, format_time, parse_time

_MOST_ROWS = 10**8
_CHUNK = 2**16
_WAV_FLOATS = 3  # the format's tag


class HasWaveform(Protocol):
    """A `Recovery` or a `Folded`."""

    @property
    def times(self) -> NDArray[np.floating[Any]]: ...
    @property
    def grid_s(self) -> float | None: ...
    @property
    def max_frequency_hz(self) -> float: ...
    def waveform(self, times: Any) -> NDArray[Any]: ...


@dataclass(frozen=True)
class Uniform:
    """`count` values of a signal, `step` seconds apart from `start`."""

    signal: Callable[[Any], NDArray[Any]]
    start: float
    step: float
    count: int
    in_volts: bool

    def runs(self) -> Iterator[tuple[NDArray[np.float64], NDArray[Any]]]:
        """The times and the values, a part at a time."""
        for at in range(0, self.count, _CHUNK):
            times = self.start + self.step * np.arange(at, min(at + _CHUNK, self.count))
            yield times, self.signal(times)

    @property
    def is_complex(self) -> bool:
        return np.iscomplexobj(self.signal(np.array([self.start])))

    @property
    def row_shape(self) -> tuple[int, ...]:
        """() for one channel, or else (channels,)."""
        return self.signal(np.array([self.start])).shape[1:]

    @property
    def channels(self) -> int:
        return math.prod(self.row_shape)

    def __str__(self) -> str:
        start = format_time(self.start, 9)
        return f"{self.count:,} values, {format_time(self.step, 9)} apart from {start}"


def check_waveform(path: atomic.PathLike, source: atomic.PathLike) -> None:
    """Refuse, before the work, a name that cannot take the waveform of the samples in `source`."""
    targets = files_of(path)[:2] if _writer(path) is _write_sigmf else (Path(path),)
    sources = files_of(source) if is_recording(source) else (Path(source),)
    if set(map(os.path.realpath, targets)) & set(map(os.path.realpath, sources)):
        raise InputError(f"the waveform would replace the samples in {source}: give another name")
    for target in targets:
        atomic.require_writable(target)


def write_waveform(
    path: atomic.PathLike, found: HasWaveform, waveform_step: Quantity | None, in_volts: bool
) -> Uniform:
    """Write the signal from the first sample to the last, in the format that the name ends in."""
    write = _writer(path)
    step = found.grid_s or 1 / (4 * found.max_frequency_hz)
    if waveform_step is not None:
        step = float(parse_time(waveform_step, "`waveform_step`"))
    start, span = float(found.times[0]), float(found.times[-1] - found.times[0])
    if step <= 0:
        raise InputError(f"`waveform_step` must be more than zero, not {quoted(waveform_step)}")
    if write is _write_wav:  # its rate is a whole number, so the signal is rebuilt at that rate
        step = 1 / max(1, round(1 / step))
    if step * _MOST_ROWS < span:
        raise InputError(
            f"a waveform in steps of {format_time(step)} would pass the limit of "
            f"{_MOST_ROWS:,} rows: give a `waveform_step` of "
            f"{format_time(1.1 * span / _MOST_ROWS, 2)} or more"
        )
    uniform = Uniform(found.waveform, start, step, int(span / step + 1e-6) + 1, in_volts)
    write(path, uniform)
    return uniform


def _writer(path: atomic.PathLike) -> Callable[[atomic.PathLike, Uniform], None]:
    try:
        return _WRITERS[Path(path).suffix.lower()]
    except KeyError:
        raise InputError(
            f"the waveform cannot go to {path}: end the name in .csv, {META}, .wav or .npy, "
            "or use `plot` for a picture"
        ) from None


def _write_csv(path: atomic.PathLike, uniform: Uniform) -> None:
    write_samples(path, uniform.runs(), uniform.in_volts)


def _write_npy(path: atomic.PathLike, uniform: Uniform) -> None:
    kind = "<c16" if uniform.is_complex else "<f8"
    with atomic.writing(path) as file:
        shape = uniform.count, *uniform.row_shape
        header = {"descr": kind, "fortran_order": False, "shape": shape}
        np.lib.format.write_array_header_1_0(file, header)
        file.writelines(values.astype(kind).tobytes() for _, values in uniform.runs())


def _write_wav(path: atomic.PathLike, uniform: Uniform) -> None:
    channels, rate = (1 + uniform.is_complex) * uniform.channels, round(1 / uniform.step)
    row = 4 * channels
    _check_rate("WAV", rate, (2**32 - 1) // row)
    if uniform.count * row > 2**32 - 64:
        raise InputError("a WAV file holds under 4 GiB: end the name in .npy or .sigmf-meta")
    chunks = (
        struct.pack("<4sI2H2I3H", b"fmt ", 18, _WAV_FLOATS, channels, rate, rate * row, row, 32, 0)
        + struct.pack("<4s2I", b"fact", 4, uniform.count)
        + struct.pack("<4sI", b"data", uniform.count * row)
    )
    with atomic.writing(path) as file:
        file.write(struct.pack("<4sI4s", b"RIFF", 4 + len(chunks) + uniform.count * row, b"WAVE"))
        file.write(chunks)
        file.writelines(_single_precision(uniform))


def _write_sigmf(path: atomic.PathLike, uniform: Uniform) -> None:
    files, checksum, rate = files_of(path), hashlib.sha512(), float(f"{1 / uniform.step:.15g}")
    _check_rate("SigMF", rate, MOST_RATE)
    with atomic.writing(files.meta) as meta, atomic.writing(files.data) as data:
        for block in _single_precision(uniform):
            checksum.update(block)
            data.write(block)
        header = {
            "core:version": SIGMF_VERSION,
            "core:datatype": "cf32_le" if uniform.is_complex else "rf32_le",
            "core:sample_rate": rate,
            **({"core:num_channels": uniform.channels} if uniform.channels > 1 else {}),
            "core:sha512": checksum.hexdigest(),
            "core:recorder": "angie",
            "core:description": "A signal rebuilt from uneven samples, at a uniform rate"
            f"{', in volts' * uniform.in_volts}. Its first value is at {uniform.start!r} s.",
        }
        content = {"global": header, "captures": [{"core:sample_start": 0}], "annotations": []}
        meta.write(f"{json.dumps(content, indent=2)}\n".encode())
        meta.flush()


def _single_precision(uniform: Uniform) -> Iterator[bytes]:
    kind = "<c8" if uniform.is_complex else "<f4"
    return (values.astype(kind).tobytes() for _, values in uniform.runs())


def _check_rate(name: str, rate: float, most: float) -> None:
    if rate > most:
        raise InputError(
            f"{name} cannot state a rate of {format_frequency(rate)}: give a `waveform_step` of "
            f"{format_time(1.1 / most, 2)} or more, or end the name in .npy"
        )


_WRITERS = {
    **dict.fromkeys(("", ".csv", ".txt"), _write_csv),
    **dict.fromkeys((META, DATA), _write_sigmf),
    ".wav": _write_wav,
    ".npy": _write_npy,
}
