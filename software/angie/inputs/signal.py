"""A dense recording, whatever its format, to be read a piece at a time."""

from collections.abc import Callable
from dataclasses import dataclass, field, replace
from functools import partial
from typing import Any

import numpy as np
from numpy.typing import NDArray

from angie.errors import InputError
from angie.files.archives import PlainFile, unpacked
from angie.files.common.input_file import named_in_errors
from angie.files.dense import DenseFile, open_dense
from angie.files.dense.sigmf import is_foreign
from angie.files.samples import Account, SampleChoice, Samples, read_table
from angie.inputs.channels import as_values, channel_at, chosen_channels, in_words
from angie.recording import load_recording
from angie.recording.names import files_of, is_recording
from angie.system.atomic import PathLike
from angie.units import counted, format_frequency, format_time

_OFF_STEP = 0.1  # how far from even, in steps, a dense table's times may be


@dataclass(frozen=True)
class DenseSignal:
    """`length` values, real or complex, at an even `rate` in hertz. The first is at time 0."""

    name: str
    rate: float
    length: int
    in_volts: bool
    notes: tuple[str, ...]
    account: Account
    values: Callable[[int, int], NDArray[Any]] = field(repr=False)  # unchecked

    @property
    def duration(self) -> float:
        """In seconds."""
        return self.length / self.rate

    @property
    def is_complex(self) -> bool:
        """Whether the values are I/Q."""
        return np.iscomplexobj(self.values(0, 1))

    def read(self, start: int = 0, stop: int | None = None) -> NDArray[Any]:
        """The values that the slice `start:stop` would give. Only those are loaded."""
        start, stop, _ = slice(start, stop).indices(self.length)
        values = self.values(start, max(start, stop))
        if not (is_finite := np.isfinite(values)).all():
            at = int(is_finite.argmin())
            raise InputError(
                f"{self.name}: sample {start + at + 1:,} is {values[at]}, "
                "and a signal needs a number at every step"
            )
        return values


def open_signal(path: PathLike, **choices: Any) -> DenseSignal:
    """Open a sound file, SigMF, raw I/Q, `.npy` or table, or an archive of one.

    The keywords are the fields of `SampleChoice`, such as `sample_rate` and `column`.
    """
    choice = SampleChoice(**choices)
    plain = unpacked(path, choice.member)
    if is_own_recording(plain):
        with plain.named_in_errors():
            load_recording(plain.path, frames=range(1))  # which says if it is only damaged
        raise InputError(
            f"{plain.name} was sampled at random, so it is no dense signal: rebuild one first, "
            "with angie recover FILE -o signal.sigmf-meta"
        )
    found = signal_or_samples(plain, choice)
    if isinstance(found, DenseSignal):
        return found
    with named_in_errors(plain.name):
        return _evened(plain.name, with_rising_times(found))


def is_own_recording(plain: PlainFile) -> bool:
    """Whether it is for `load_recording`, which also says what is wrong with a damaged one."""
    return is_recording(plain.path) and not is_foreign(files_of(plain.path).meta)


def signal_or_samples(plain: PlainFile, choice: SampleChoice) -> DenseSignal | Samples:
    """Any file but a recording of ours. It gives samples if it has a time for each."""
    with plain.named_in_errors():
        dense = open_dense(files_of(plain.path).meta if is_recording(plain.path) else plain.path)
        if dense is None:
            return read_table(plain.path, choice)
    with named_in_errors(plain.name):
        if not dense.length:
            raise InputError("it holds no samples")
        choice.refuse("signed", *["time_unit"] * (choice.time_column is None))
        if choice.time_column is not None:
            return _with_times(dense, choice.time_column, choice)
        channels = _channels(dense, choice)
        rate = choice.rate or dense.rate
        if rate is None:
            raise InputError(
                'it states no rate: give `sample_rate`, such as `sample_rate="2.4MHz"`'
                + _times_hint(dense)
            )
        as_values(dense.rows(0, 1)[:, channels])  # refuses now what it would refuse later
    source = "as given" if choice.rate else "as the file states"
    times = f"one sample every {format_time(1 / rate)} ({format_frequency(rate)}), {source}"
    values = f"{in_words(channels)}, " * (dense.channels > 1) + dense.form
    account = Account(times, values, None, tuple(at + 1 for at in channels), 1 / rate)
    read = partial(_read, plain, dense, channels)
    return DenseSignal(
        plain.name, float(rate), dense.length, dense.in_volts, dense.notes, account, read
    )


def with_rising_times(samples: Samples) -> Samples:
    """In order of time. A counter is unwrapped here, where the length of a count is known."""
    times = samples.times
    if not (times[1:] < times[:-1]).any() or not 1e-30 < np.ptp(times) < 1e30:
        return samples
    from angie.recovery.samples.wrapping import unwrapped

    first_channel = samples.values.reshape(len(times), -1)[:, 0]
    times, notes = unwrapped(times, first_channel, samples.account.time_unit_s)
    order = np.argsort(times, kind="stable")
    return replace(
        samples, times=times[order], values=samples.values[order], notes=samples.notes + notes
    )


def _read(
    plain: PlainFile, dense: DenseFile, channels: list[int], start: int, stop: int
) -> NDArray[Any]:
    with named_in_errors(plain.name):
        return as_values(dense.rows(start, stop)[:, channels])


def _channels(dense: DenseFile, choice: SampleChoice) -> list[int]:
    if dense.channels == 1 and choice.iq and np.iscomplexobj(dense.rows(0, 1)):
        return [0]
    if (channels := chosen_channels(dense.channels, choice)) or dense.channels == 1:
        return channels or [0]
    as_iq = ", or take them as I and Q with `column=1` `q_column=2`" * (dense.channels == 2)
    raise InputError(
        f"it has {counted(dense.channels, 'channel')}: say which with `column`, "
        f"from 1 to {dense.channels}{as_iq}{_times_hint(dense)}"
    )


def _times_hint(dense: DenseFile) -> str:
    if dense.rate or dense.channels == 1:
        return ""
    rises = (np.diff(dense.rows(0, min(dense.length, 100))[:, 0].real) > 0).all()
    return "; if its first column holds the times, give `time_column=1`" * bool(rises)


def _with_times(dense: DenseFile, time_column: str, choice: SampleChoice) -> Samples:
    """An array that has its times in a column."""
    if dense.rate or dense.channels == 1:
        choice.refuse("time_column")
    at, unit = channel_at(time_column, dense.channels), choice.unit or 1.0
    channels = [1 - at] if dense.channels == 2 else _channels(dense, choice)
    rows = dense.rows(0, dense.length)
    account = Account(
        f"column {at + 1}, in units of {format_time(unit)}",
        f"{in_words(channels)}, {dense.form}",
        at + 1,
        tuple(each + 1 for each in channels),
        unit,
    )
    return Samples(rows[:, at].real * unit, as_values(rows[:, channels]), False, (), account)


def _evened(name: str, samples: Samples) -> DenseSignal:
    """A table's rows. Rounded times and a simulator's steps are mended as for a recovery."""
    from angie.recovery.samples.checks import checked_samples
    from angie.recovery.samples.grid import find_band

    if samples.values.ndim > 1:
        raise InputError(f"it has {samples.values.shape[1]} channels: say which with `column`")
    times, values = checked_samples(samples.times, samples.values, keep_all=True)
    notes = samples.notes
    if _even_step(times) is None:
        band = find_band(times, None, None)
        times, values, notes = band.times, band.values(values), notes + band.warnings
    if (step := _even_step(times)) is None:
        gaps = np.diff(times)
        raise InputError(
            f"its rows are from {format_time(gaps.min(), 3)} to {format_time(gaps.max(), 3)} "
            "apart, and a signal needs a value at every step: give `sample_rate` to space them "
            "evenly, or rebuild the signal first, with angie recover FILE -o signal.sigmf-meta"
        )
    rate, read = float(f"{1 / step:.10g}"), partial(_sliced, values)
    return DenseSignal(name, rate, len(values), samples.in_volts, notes, samples.account, read)


def _even_step(times: NDArray[Any]) -> float | None:
    counts = np.arange(len(times))
    step, start = np.polyfit(counts, times - times[0], 1)
    miss = np.abs(times - times[0] - start - step * counts).max()
    return float(step) if miss < _OFF_STEP * step else None


def _sliced(values: NDArray[Any], start: int, stop: int) -> NDArray[Any]:
    return values[start:stop].copy()
