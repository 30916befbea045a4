"""Many patterns, with their spec and their origin."""

import mmap
import sys
from collections.abc import Iterator
from dataclasses import KW_ONLY, dataclass, fields
from typing import Any

import numpy as np
from numpy.typing import NDArray

from angie.atomic import PathLike
from angie.errors import InputError, quoted
from angie.spec import Spec

Points = NDArray[np.unsignedinteger[Any]]

_CHUNK_SAMPLES = 2**20


@dataclass(frozen=True, eq=False, repr=False)
class Bank:
    """Patterns as the rows of `points`: step numbers from 1, in order, then zeros where short.

    The patterns need not keep the spec's limits; `angie.evaluate` says whether they do.
    The other fields tell how `angie.generate` made them, and are unset for patterns from elsewhere.
    """

    spec: Spec
    points: Points
    _: KW_ONLY
    generator: str | None = None
    variance: float | None = None
    seed: int | None = None
    balance: bool = False
    best_of: int | None = None
    unique: bool = False

    def __post_init__(self) -> None:
        if not isinstance(self.spec, Spec):
            raise InputError(f"a bank needs an angie.Spec, not {quoted(self.spec)}")
        object.__setattr__(self, "points", _checked(self.spec, self.points))

    @property
    def times(self) -> NDArray[np.float64]:
        """The points in seconds from the start of their frame; NaN where a row is short."""
        grid = self.spec.grid
        times = self.points * float(grid.numerator) / float(grid.denominator)
        times[self.points == 0] = np.nan
        return times

    def save(self, path: PathLike) -> None:
        """Write the bank atomically, in the format that the suffix names."""
        from angie.files import save

        save(self, path)

    def __len__(self) -> int:
        return len(self.points)

    def __repr__(self) -> str:
        made = "".join(f", {key}={value!r}" for key, value in origin(self).items() if value)
        return f"<Bank of {len(self)} patterns, {self.spec!r}{made}>"


def origin(bank: Bank) -> dict[str, Any]:
    """How the bank was made: the keywords of `Bank`, which `angie.generate` takes too."""
    return {field.name: getattr(bank, field.name) for field in fields(bank) if field.kw_only}


def trusted_bank(spec: Spec, points: Points, **made: Any) -> Bank:
    """A bank around points that are known to be well formed, without a pass over them."""
    bank = Bank(spec, np.ones((1, 1), point_type(spec)), **made)
    object.__setattr__(bank, "points", points)
    return bank


def point_type(spec: Spec) -> type[np.uint16] | type[np.uint32]:
    """The type that holds the spec's points."""
    return np.uint16 if spec.grid_points < 2**16 else np.uint32


def chunk_rows(width: int) -> int:
    """How many patterns of this width make a chunk of a few megabytes."""
    return max(1, _CHUNK_SAMPLES // max(1, width))


def chunks(points: NDArray[Any]) -> Iterator[tuple[int, NDArray[Any]]]:
    """Runs of rows with the index of each one's first, so that temporaries stay small."""
    rows = chunk_rows(points.shape[1])
    for start in range(0, len(points), rows):
        yield start, points[start : start + rows]
        _drop_mapped_pages(points)


def _drop_mapped_pages(points: NDArray[Any]) -> None:
    """Keep a pass over a bank that is mapped from a file from filling the process's memory."""
    base: Any = points
    while isinstance(base, np.ndarray):
        base = base.base
    if isinstance(base, mmap.mmap) and not points.flags.writeable and sys.platform != "win32":
        base.madvise(mmap.MADV_DONTNEED)


def _checked(spec: Spec, given: Any) -> Points:
    try:
        points = np.asanyarray(given)
    except ValueError:
        raise InputError("the patterns differ in length: end the short ones with zeros") from None
    if points.ndim != 2 or points.size == 0 or points.dtype.kind not in "iu":
        raise InputError(
            "points must be whole numbers in an array of shape (patterns, samples), "
            f"not {points.dtype} of shape {points.shape}"
        )
    for start, rows in chunks(points):
        if rows.min() < 0 or rows.max() > spec.grid_points:
            row, column = np.argwhere((rows < 0) | (rows > spec.grid_points))[0]
            raise InputError(
                f"pattern {start + row + 1} has the point {rows[row, column]}, "
                f"which is off the grid of 1 to {spec.grid_points}"
            )
        before, after = rows[:, :-1], rows[:, 1:]
        disorder = (after != 0) & ((after < before) | (before == 0))
        if disorder.any():
            row, column = np.argwhere(disorder)[0]
            raise InputError(
                f"pattern {start + row + 1} has {after[row, column]} after {before[row, column]}: "
                "points count from 1 and must be in order, with zeros only at the end"
            )
    return points.astype(point_type(spec), order="C", copy=False)
