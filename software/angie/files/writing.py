"""From a bank, or a stream of patterns, to a file."""

import shutil
from collections.abc import Iterable, Iterator, Mapping
from pathlib import Path
from typing import Any

import numpy as np

from angie.errors import InputError, whole_number
from angie.files.common import sizes
from angie.files.common.interface import Options, Patterns, Rows
from angie.files.common.metadata import origin, whole_origin
from angie.files.formats import Format, output_format
from angie.points import Points, chunks, point_type
from angie.spec import Spec
from angie.system.atomic import PathLike, writing

_PIECE_SAMPLES = 2**14


def bank_rows(bank: Patterns, pattern: int | None) -> Rows:
    """The whole bank, or one pattern of it."""
    points, made = bank.points, origin(bank)
    if pattern is not None:
        row = whole_number("pattern", pattern, 1, len(points)) - 1
        points, made = points[row : row + 1], {}  # the origin would not give this bank again
    count, width = points.shape
    return Rows(bank.spec, made, count, width, lambda: _pieces(points))


def save_stream(
    path: PathLike, spec: Spec, made: Mapping[str, Any], count: int, stream: Iterable[Points]
) -> None:
    """Write `count` patterns as they are drawn, to the same bytes as their bank would give."""
    width = spec.samples
    rows = Rows(spec, whole_origin(made), int(count), width, lambda: _counted(stream, count, width))
    write_file(path, output_format(path), rows, Options())


def _counted(stream: Iterable[Points], count: int, width: int) -> Iterator[Points]:
    """The stream in small chunks. It must hold what the file's header has promised."""
    done = 0
    for points in stream:
        done += len(points)
        if points.shape[1:] != (width,) or done > count:
            raise ValueError(f"the stream is not {count} patterns of {width} points")
        yield from _pieces(points)
    if done < count:
        raise ValueError(f"the stream ended after {done} of {count} patterns")


def _pieces(points: Points) -> Iterator[Points]:
    """Runs of rows so short that their text is made within the processor's cache."""
    step = max(1, _PIECE_SAMPLES // points.shape[1])
    for _, rows in chunks(points):
        yield from (rows[at : at + step] for at in range(0, len(rows), step))


def write_file(path: PathLike, format: Format, rows: Rows, options: Options) -> None:
    """Write atomically, unless it is plain from the start that the disk is too small."""
    format.check(options)
    each = 1 if format.image else np.dtype(point_type(rows.spec)).itemsize
    least = rows.count * rows.width * each
    if least > sizes.IN_MEMORY_BYTES:
        _check_room(path, least)
    with writing(path) as file:
        format.code().write(file, rows, options)


def _check_room(path: PathLike, least: int) -> None:
    target = Path(path).resolve()
    if target.exists() and not target.is_file():
        return
    free = shutil.disk_usage(next(folder for folder in target.parents if folder.exists())).free
    if least > free:
        raise InputError(
            f"cannot write {path}: it takes {sizes.amount(least)} or more, and the disk has "
            f"{sizes.amount(free)} free; make room, or lower the count"
        )
