"""Files, as plain arrays and metadata: this folder knows neither `Bank` nor `Recording`.

`formats` has the table of formats, and `reading` and `writing` what is done for all of them.
NumPy is imported on first use.
"""

import io
from typing import Any

from angie.files.common.interface import Options, Patterns
from angie.files.formats import find, output_format
from angie.system.atomic import PathLike


def save(bank: Patterns, path: PathLike, *, format: str | None = None, **options: Any) -> None:
    """Write a bank atomically, by the suffix unless a `format` is named. See `Options`."""
    from angie.files.writing import bank_rows, write_file

    asked = Options(**options)
    write_file(path, output_format(path, format), bank_rows(bank, asked.pattern), asked)


def to_bytes(bank: Patterns, format: str, **options: Any) -> bytes:
    """What `save` would write."""
    from angie.files.writing import bank_rows

    asked, chosen, file = Options(**options), find(format), io.BytesIO()
    chosen.check(asked)
    chosen.code().write(file, bank_rows(bank, asked.pattern), asked)
    return file.getvalue()
