"""CSV of times: `Bank.times`, one pattern a line."""

from typing import BinaryIO

from angie.bank import trusted_bank
from angie.files import cells, metadata, text
from angie.files.formats import Options, Rows

read = text.read


def write(file: BinaryIO, rows: Rows, options: Options) -> None:
    """Seconds from the start of the frame, and `nan` where a pattern is short."""
    file.write(metadata.to_comments(rows, seconds=True).encode())
    line = ",".join(["%r"] * rows.width) + "\n"
    for chunk in rows.chunks():
        file.write(cells.formatted(line, trusted_bank(rows.spec, chunk).times))
