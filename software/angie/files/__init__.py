"""Banks in files. `formats` has the table of formats; NumPy is imported on first use."""

import io
from collections.abc import Iterable, Mapping
from typing import TYPE_CHECKING, Any

from angie.atomic import PathLike
from angie.files.formats import Options, Reading, find, output_format
from angie.files.source import opened, wrapped
from angie.spec import Spec

if TYPE_CHECKING:
    from angie.bank import Bank, Points


def load(
    path: PathLike,
    spec: Spec | Mapping[str, Any] | None = None,
    *,
    format: str | None = None,
    base: int | None = None,
    layout: str | None = None,
    labels: str | None = None,
    variable: str | None = None,
) -> "Bank":
    """Read a bank from `.npz`, `.npy`, `.mat`, text, CSV or a nuslist.

    A `Spec` replaces the one in the file, and a dict of its keywords overrides just those values.
    The rest settle what a file leaves open: its `format`, the `base` that it counts from (0 or 1),
    the `layout` of its patterns ("rows" or "columns"), whether it has numbers as `labels`
    ("none", "row", "column" or "both"), and the `variable` to take from several arrays.
    The points of a large bank are a read-only view of a file, and take no memory until used.
    """
    from angie.files.reading import read_bank

    reading = Reading(format, base, layout, labels, variable)
    with opened(path) as source:
        return read_bank(source, spec, reading)


def load_bytes(
    data: bytes, name: str, spec: Spec | Mapping[str, Any] | None = None, **reading: Any
) -> "Bank":
    """`load` for the contents of a file called `name`."""
    from angie.files.reading import read_bank

    with wrapped(data, name) as source:
        return read_bank(source, spec, Reading(**reading))


def save(bank: "Bank", path: PathLike, *, format: str | None = None, **options: Any) -> None:
    """Write a bank atomically, by the suffix unless a `format` is named. See `Options`."""
    from angie.files.writing import bank_rows, write_file

    asked = Options(**options)
    write_file(path, output_format(path, format), bank_rows(bank, asked.pattern), asked)


def to_bytes(bank: "Bank", format: str, **options: Any) -> bytes:
    """What `save` would write."""
    from angie.files.writing import bank_rows

    asked, chosen, file = Options(**options), find(format), io.BytesIO()
    asked.check(chosen)
    chosen.code().write(file, bank_rows(bank, asked.pattern), asked)
    return file.getvalue()


def save_stream(
    path: PathLike,
    spec: Spec,
    origin: Mapping[str, Any],
    count: int,
    chunks: Iterable["Points"],
    *,
    format: str | None = None,
) -> None:
    """Write `count` patterns as they come, in chunks of rows that are `spec.samples` wide."""
    from angie.files.writing import stream_rows, write_file

    rows = stream_rows(spec, origin, count, chunks)
    write_file(path, output_format(path, format), rows, Options())
