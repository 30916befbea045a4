"""Which channels of a recording or of a dense file are the values."""

import re
from typing import Any

from numpy.typing import NDArray

from angie.errors import InputError, quoted
from angie.files.samples import SampleChoice
from angie.units import counted

_SIDES = {"left": 0, "l": 0, "i": 0, "right": 1, "r": 1, "q": 1}


def chosen_channels(count: int, choice: SampleChoice) -> list[int]:
    """From 0: one, those of I and Q, or none if the user has not said."""
    if choice.iq and choice.q_column is None:
        if count != 2 or choice.column is not None:
            raise InputError(
                f"`iq` takes a file's two channels, and it has {counted(count, 'channel')}: "
                "leave it out, or name them with `column` and `q_column`"
            )
        return [0, 1]
    named = [channel_at(name, count) for name in (choice.column, choice.q_column) if name]
    if choice.q_column and not choice.column:
        named.insert(0, int(named[0] == 0))
    if len(named) == 2 and (named[0] == named[1] or count == 1):
        raise InputError("I and Q must be two channels: check `column` and `q_column`")
    return named


def channel_at(name: str, count: int) -> int:
    """A bare number counts from 1, as a table's columns do, and `channel 0` is the first."""
    key = str(name).strip().lower()
    found = re.fullmatch(r"(ch(?:annel)?[ _]?)?([0-9]{1,9})", key)
    at = int(found[2]) - (not found[1]) if found else _SIDES.get(key, -1) if count == 2 else -1
    if not 0 <= at < count:
        numbers = "1" if count == 1 else f"a number from 1 to {count}"
        raise InputError(
            f"it has {counted(count, 'channel')}, and no column {quoted(name)}: give {numbers}"
        )
    return at


def as_values(columns: NDArray[Any]) -> NDArray[Any]:
    """One column as it is, or two as I and Q."""
    if columns.shape[1] == 1:
        return columns[:, 0]
    if columns.dtype.kind == "c":
        raise InputError("its channels are complex already: choose one, with `column` alone")
    values = columns[:, 0].astype(complex)
    values.imag = columns[:, 1]
    return values


def in_words(channels: list[int]) -> str:
    """For the account of how a file was read."""
    names = [f"column {at + 1}" for at in channels]
    return names[0] if len(names) == 1 else f"I: {names[0]}; Q: {names[1]}"
