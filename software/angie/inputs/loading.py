"""Any file of samples, as times and values."""

from dataclasses import replace
from typing import Any

import numpy as np

from angie.files.archives import unpacked
from angie.files.common.input_file import named_in_errors
from angie.files.samples import Account, SampleChoice, Samples
from angie.inputs.channels import as_values, chosen_channels, in_words
from angie.inputs.signal import DenseSignal, is_own_recording, signal_or_samples, with_rising_times
from angie.recording import Recording, load_recording
from angie.system.atomic import PathLike
from angie.units import format_time

MOST_DENSE = 2**21  # the samples of a dense file that are analysed


def load_samples(path: PathLike, **choices: Any) -> tuple[Samples, Recording | None]:
    """The samples, and the recording of the chosen channels if the file is one of ours.

    The keywords are the fields of `SampleChoice`.
    """
    choice = SampleChoice(**choices)
    plain = unpacked(path, choice.member)
    if not is_own_recording(plain):
        found = signal_or_samples(plain, choice)
        if isinstance(found, DenseSignal):
            return _first_part(found), None
        with named_in_errors(plain.name):
            return with_rising_times(found), None
    with named_in_errors(plain.name):
        choice.refuse("signed", "time_column", "time_unit", "sample_rate")
    with plain.named_in_errors():
        recording = load_recording(plain.path)
    columns = recording.values.reshape(len(recording), -1)
    with named_in_errors(plain.name):
        channels = chosen_channels(columns.shape[1], choice)
    if not channels or columns.shape[1] == 1:
        return recorded_samples(recording), recording
    recording = replace(recording, values=columns[:, channels])
    samples = recorded_samples(recording)
    numbers = tuple(at + 1 for at in channels)
    account = Account(samples.account.times, f"{in_words(channels)}, in V", None, numbers)
    values = as_values(samples.values.reshape(len(samples.times), -1))
    return replace(samples, values=values, account=account), recording


def recorded_samples(recording: Recording) -> Samples:
    """A recording's times and values, folded into one frame if it is triggered."""
    if not recording.trigger:
        return Samples(recording.times, recording.values, True, (), bandwidth=recording.bandwidth)
    from angie.recovery.folding import fold

    columns = recording.values.reshape(len(recording), -1).T
    folds = [fold(replace(recording, values=column)) for column in columns]
    hit = np.all([folded.hits > 0 for folded in folds], axis=0)
    values = np.column_stack([folded.values[hit] for folded in folds])
    return Samples(
        folds[0].times[hit],
        values if len(folds) > 1 else values[:, 0],
        True,
        ("the recording is triggered, so its frames are folded into one first",),
        bandwidth=recording.bandwidth,
    )


def _first_part(signal: DenseSignal) -> Samples:
    count, notes = min(signal.length, MOST_DENSE), signal.notes
    if count < signal.length:
        notes += (
            f"only the first {count:,} of its {signal.length:,} samples are used, "
            f"which is {format_time(count / signal.rate, 4)}",
        )
    times = np.arange(count) / signal.rate
    return Samples(times, signal.values(0, count), signal.in_volts, notes, signal.account)
