"""What a user has said about how to read a file of samples."""

import re
from dataclasses import dataclass

from angie.errors import InputError, quoted
from angie.files.samples import quantities
from angie.units import Quantity, parse_frequency, parse_time, retyped


@dataclass(frozen=True)
class SampleChoice:
    """Columns are given by name, or by number from 1."""

    column: str | None = None
    q_column: str | None = None  # makes the values complex
    iq: bool = False  # the same, for a file of just two channels
    signed: bool = False  # a bus is two's complement
    time_column: str | None = None
    time_unit: Quantity | None = None
    sample_rate: Quantity | None = None  # spaces the rows evenly
    member: str | None = None  # of an archive

    def __post_init__(self) -> None:
        if self.sample_rate is not None and (self.time_unit, self.time_column) != (None, None):
            raise InputError(
                "`sample_rate` gives the times: leave out `time_unit` and `time_column`"
            )

    @property
    def unit(self) -> float | None:
        """The unit of time, in seconds."""
        given = self.time_unit
        if given is None:
            return None
        text = retyped(given).strip() if isinstance(given, str) else ""
        count, unit = re.split(r"\s*(?=[^\W\d_]*$)", text, maxsplit=1)
        scale = quantities.seconds(unit)
        if scale is None:
            seconds = float(parse_time(f"1{text}" if text.isalpha() else given, "time unit"))
        else:
            seconds = float(parse_time(count or 1, "time unit") * parse_time(scale))
        if seconds <= 0:
            raise InputError(f"the time unit must be more than zero, not {quoted(text or given)}")
        return seconds

    @property
    def rate(self) -> float | None:
        """The sample rate, in hertz."""
        if self.sample_rate is None:
            return None
        hertz = parse_frequency(self.sample_rate, "sample rate")
        if hertz <= 0:
            raise InputError(
                f"the sample rate must be more than zero, not {quoted(self.sample_rate)}"
            )
        return float(hertz)

    def refuse(self, *names: str) -> None:
        """Refuse any of these that was given, since the file is no table."""
        if needless := [f"`{name}`" for name in names if getattr(self, name)]:
            raise InputError(f"leave out {' and '.join(needless)}, which only a table needs")
