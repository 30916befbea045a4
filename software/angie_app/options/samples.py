"""The flags that say how to read a file of samples, and the account of how it was read."""

from dataclasses import asdict, dataclass, replace
from pathlib import Path
from typing import TYPE_CHECKING, Annotated, Any

from typer import Argument, Option

from angie import InputError
from angie.units import Quantity, counted, format_time, parse_time
from angie_app import output
from angie_app.flags import with_flags
from angie_app.options.common import SpecOptions

if TYPE_CHECKING:
    from angie import Recording
    from angie.files.samples import Samples

SamplesPath = Annotated[
    Path, Argument(metavar="FILE", help="A recording, a table such as a CSV, a WAV or raw I/Q.")
]
KeepAll = Annotated[
    bool,
    Option(
        "--keep-all", help="Use every sample, even glitches, markers, clipped ones and repeats."
    ),
]


def _column(meaning: str) -> Any:
    return Option(metavar="NAME|N", help=meaning)


@dataclass(frozen=True)
class SampleOptions:
    """Where a file has its times and values."""

    column: Annotated[str | None, _column("The column or channel that has the values.")] = None
    q_column: Annotated[str | None, _column("Their imaginary part, for I/Q samples.")] = None
    signed: Annotated[
        bool, Option("--signed", help="Read a bus such as data[11:0] as two's complement.")
    ] = False
    time_column: Annotated[str | None, _column("The column that has the times.")] = None
    time_unit: Annotated[
        str | None, Option(metavar="UNIT", help="Of a table's times, such as us, 10ns or min.")
    ] = None
    sample_rate: Annotated[
        str | None, Option(metavar="FREQUENCY", help="Of a file that has no times and no rate.")
    ] = None
    member: Annotated[
        str | None, Option(metavar="NAME", help="Which recording or file of an archive to read.")
    ] = None

    def read(self, path: Path, given: SpecOptions) -> tuple["Samples", Quantity | None]:
        """The samples, and their grid if the flags or the file state one. Prints any notes."""
        samples, grid, _ = self.load(path, stated_grid(given))
        for note in samples.notes:
            output.note(note)
        return samples, grid

    def load(
        self, path: Path, grid: Quantity | None, iq: bool = False
    ) -> tuple["Samples", Quantity | None, "Recording | None"]:
        """The same in silence, and the recording of the chosen channels if the file is one.

        With `iq`, a file's two channels are the real and imaginary parts of the values.
        """
        from angie.inputs import load_samples

        samples, recording = load_samples(path, iq=iq, **asdict(self))
        if recording is not None and grid is None:
            grid = recording.spec.grid
        account = replace(samples.account, step_s=_step(samples, grid))
        return replace(samples, account=account), grid, recording


def stated_grid(given: SpecOptions) -> Quantity | None:
    """The grid that the flags give, alone or in a whole spec."""
    values = given.values()
    return given.require().grid if {"duration", "rate"} <= set(values) else values.get("grid")


def reading_rows(samples: "Samples") -> list[tuple[str, str]]:
    """How the file was read, as rows for a command's summary."""
    account = samples.account
    step = "the times lie on no grid" if account.step_s is None else format_time(account.step_s)
    return [("times", account.times), ("values", account.values), ("step", step)]


def left_out_rows(count: int) -> list[tuple[str, str]]:
    """A row for the summary, if any samples were left out."""
    return [("left out", f"{counted(count, 'sample')}, as the warnings say")] if count else []


def reading_data(samples: "Samples") -> dict[str, Any]:
    """How the file was read, as keys to merge into a command's JSON."""
    return {"read": {**asdict(samples.account), "notes": list(map(with_flags, samples.notes))}}


def _step(samples: "Samples", grid: Quantity | None) -> float | None:
    """The step that the analysis will work with. What is wrong with the times is its to say."""
    import numpy as np

    from angie.recovery.samples.grid import find_band

    if grid is not None:
        return float(parse_time(grid, "grid"))
    times = np.sort(samples.times)
    if len(times) < 2 or not 1e-30 < np.ptp(times) <= np.abs(times).max() * 2 < 1e30:
        return None
    try:
        return find_band(times, None, None).step
    except InputError:
        return None
