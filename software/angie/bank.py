"""Many patterns, with their spec and their origin."""

from collections.abc import Mapping
from dataclasses import KW_ONLY, dataclass
from typing import Any

import numpy as np
from numpy.typing import NDArray

from angie import files, limits
from angie.errors import InputError, quoted, whole_number
from angie.files.common.input_file import opened, wrapped
from angie.files.common.interface import Reading
from angie.files.common.metadata import origin
from angie.files.reading import read_bank
from angie.points import Points, checked_points, in_seconds
from angie.showing import Shown
from angie.spec import Spec
from angie.system.atomic import PathLike
from angie.system.machine import memory_bytes


@dataclass(frozen=True, eq=False, repr=False)
class Bank(Shown):
    """Patterns as the rows of `points`: step numbers from 1, in order, then zeros where short.

    The patterns need not keep the spec's limits; `angie.evaluate` says whether they do.
    The other fields tell how `angie.generate` made them, and are unset for patterns from elsewhere.

    `len()` counts the patterns.

    Parameters
    ----------
    spec : Spec
        The problem that the patterns are for.
    points : array of int
        Of shape (patterns, samples). It is kept as `uint16` below 65,536 steps, and else as
        `uint32`, so sums wrap: `steps_played` adds the frames' offsets safely.
    generator, variance, balance, best_of, unique, optimise, band
        The arguments of `angie.generate` that made them.
    seed : int or None
        The seed that draws them again. None means that none is known.

    Raises
    ------
    InputError
        If a point is off the grid or out of order, or the array is not of whole numbers in rows.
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
    optimise: bool = False
    band: str | None = None

    def __post_init__(self) -> None:
        if not isinstance(self.spec, Spec):
            raise InputError(f"a bank needs an angie.Spec, not {quoted(self.spec)}")
        object.__setattr__(self, "points", checked_points(self.spec, self.points))

    @property
    def times(self) -> NDArray[np.float64]:
        """The points times the grid, in seconds; NaN where a row is short.

        Point 1 is at one step, as in the paper and in `Recording.times`. `angie_sim.play().times`
        puts it at 0, the start of the frame's first step, so those times are one step less.
        """
        return in_seconds(self.spec, self.points)

    def steps_played(self, frames: int | None = None) -> NDArray[np.int64]:
        """The step of every sample when the bank is played in a loop, as in `Recording.steps`.

        Parameters
        ----------
        frames : int or None
            How many frames are played. None plays each pattern once.

        Returns
        -------
        array of int64
            frame · Kg + point, in one row, with frames counted from 0. Short patterns give fewer.

        Raises
        ------
        InputError
            If `frames` is negative or no whole number, or the steps would not fit in memory.
        """
        most = (memory_bytes() or limits.BANK_SAMPLES) // (24 * self.points.shape[1])
        most = min(most, (2**63 - 1) // self.spec.grid_points)
        frame = np.arange(
            whole_number("frames", len(self) if frames is None else frames, 0, most), dtype=np.int64
        )
        points = self.points[frame % len(self)]
        return (points + self.spec.grid_points * frame[:, None])[points != 0]

    def times_played(self, frames: int | None = None) -> NDArray[np.float64]:
        """The time of every sample when the bank is played in a loop, on the scale of `times`.

        Parameters
        ----------
        frames : int or None
            How many frames are played. None plays each pattern once.

        Returns
        -------
        array of float
            `steps_played(frames)` times the grid, in seconds.

        Raises
        ------
        InputError
            As `steps_played` does.
        """
        return in_seconds(self.spec, self.steps_played(frames))

    def save(self, path: PathLike) -> None:
        """Write the bank atomically, in the format that the suffix names.

        Parameters
        ----------
        path : str or Path
            A name that ends in .npz (the native format), .npy, .mat, .txt, .csv or .nuslist, or for
            a memory image in .mem, .coe, .mif, .hex or .h.

        Raises
        ------
        InputError
            If the suffix is unknown, the format cannot hold this bank, or the file cannot be
            written.
        """
        files.save(self, path)

    def __len__(self) -> int:
        return len(self.points)

    def __repr__(self) -> str:
        made = "".join(f", {key}={value!r}" for key, value in origin(self).items() if value)
        return f"<Bank of {len(self)} patterns, {self.spec!r}{made}>"


def trusted_bank(spec: Spec, points: Points, **made: Any) -> Bank:
    """A bank around points that are known to be well formed, without a pass over them."""
    bank = object.__new__(Bank)
    vars(bank).update(spec=spec, points=points, **made)  # the other fields keep their defaults
    return bank


def load(
    path: PathLike,
    spec: Spec | Mapping[str, Any] | None = None,
    *,
    format: str | None = None,
    base: int | None = None,
    layout: str | None = None,
    labels: str | None = None,
    variable: str | None = None,
) -> Bank:
    """Read a bank from `.npz`, `.npy`, `.mat`, text, CSV or a nuslist.

    The keywords settle what a file leaves open, and None leaves each to the file. The points of
    a large bank are a read-only map of a private copy on disk: they take no memory until used,
    and stay as they are if the file changes.

    Parameters
    ----------
    path : str or Path
        The file.
    spec : Spec, dict or None
        A `Spec` replaces the one in the file. A dict of its keywords overrides just those values.
    format : str or None
        The format's name, if the file's name does not tell.
    base : 0, 1 or None
        The number of a frame's first step in the file.
    layout : "rows", "columns" or None
        Which of them are the patterns.
    labels : "none", "row", "column", "both" or None
        A first row or column that only numbers the others.
    variable : str or None
        The array to take from a file that holds several.

    Returns
    -------
    Bank

    Raises
    ------
    InputError
        If the file is missing, damaged or ambiguous, or has no spec and none is given.
    """
    reading = Reading(format, base, layout, labels, variable)
    with opened(path) as source:
        spec, points, made = read_bank(source, spec, reading)
    return trusted_bank(spec, points, **made)


def load_bytes(
    data: bytes, name: str, spec: Spec | Mapping[str, Any] | None = None, **reading: Any
) -> Bank:
    """`load` for the contents of a file called `name`."""
    with wrapped(data, name) as source:
        spec, points, made = read_bank(source, spec, Reading(**reading))
    return trusted_bank(spec, points, **made)
