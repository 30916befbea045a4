"""A recording in memory."""

from dataclasses import KW_ONLY, dataclass, replace
from pathlib import Path

import numpy as np
from numpy.typing import NDArray

from angie.converters import above_zero
from angie.errors import InputError, quoted, whole_number
from angie.recording import csv_writing
from angie.recording.names import is_csv
from angie.recording.sigmf_reading import load_sigmf
from angie.recording.sigmf_writing import save_sigmf
from angie.recording.trigger import Trigger
from angie.spec import Spec
from angie.system import atomic


@dataclass(frozen=True, eq=False, repr=False)
class Recording:
    """Samples with their instants, as a capture gives them. `len()` counts the samples.

    Parameters
    ----------
    spec : Spec
        The spec that the samples were taken under. Its grid is the length of a step.
    steps : array of int
        Each sample's step: frame · Kg + point, with frames counted from 0. They rise from 1.
    values : array of float
        Each sample in volts, of shape (samples,), or (samples, channels) for several channels.
    lost : int
        How many samples were taken but never arrived. They are absent from both arrays.
    converter : str or None
        The name of the converter that took them.
    bandwidth : float or None
        The analogue bandwidth of its input in hertz, if known. Tones above it are too small.
    trigger : Trigger or None
        Given if an edge on a pin began each frame. The time between frames is then unknown.

    Raises
    ------
    InputError
        If the arrays differ in length, the steps do not rise, or a value is not finite.
    """

    spec: Spec
    steps: NDArray[np.int64]
    values: NDArray[np.float64]
    _: KW_ONLY
    lost: int = 0
    converter: str | None = None
    bandwidth: float | None = None
    trigger: Trigger | None = None

    def __post_init__(self) -> None:
        if not isinstance(self.spec, Spec):
            raise InputError(f"a recording needs an angie.Spec, not {quoted(self.spec)}")
        if not isinstance(self.trigger, Trigger | None):
            raise InputError(
                f"a recording's trigger is an angie.Trigger, not {quoted(self.trigger)}"
            )
        steps, values = np.asarray(self.steps), np.asarray(self.values)
        if values.shape[1:] == (1,):
            values = values[:, 0]
        if values.ndim not in (1, 2) or steps.shape != values.shape[:1] or 0 in values.shape[1:]:
            raise InputError(
                f"a recording needs one step for each value, not {steps.shape} for {values.shape}"
            )
        if steps.size and (
            steps.dtype.kind not in "iu" or steps[0] < 1 or (steps[1:] <= steps[:-1]).any()
        ):
            raise InputError("a recording's steps must be whole numbers that rise from 1 or more")
        if values.dtype.kind not in "iuf" or not np.isfinite(values).all():
            raise InputError("a recording's values must be finite numbers")
        vars(self).update(
            steps=steps.astype(np.int64, copy=False),
            values=values.astype(np.float64, copy=False),
            lost=whole_number("lost", self.lost, 0, 2**63 - 1),
            bandwidth=above_zero("`bandwidth`", self.bandwidth, "hertz"),
        )

    @property
    def channels(self) -> int:
        """How many converters sampled at each instant."""
        return 1 if self.values.ndim == 1 else self.values.shape[1]

    def channel(self, index: int) -> "Recording":
        """One of the channels, counted from 0, as a recording of its own."""
        index = whole_number("the channel", index, 0, self.channels - 1)
        if self.channels == 1:
            return self
        return replace(self, values=np.ascontiguousarray(self.values[:, index]))

    @property
    def times(self) -> NDArray[np.float64]:
        """The instants in seconds, on the same scale as `Bank.times` in the first frame.

        With a `trigger`, each counts from the edge that began its frame, so they do not rise.
        """
        steps, delay = (self.points, self.trigger.delay) if self.trigger else (self.steps, 0.0)
        return delay + steps * float(self.spec.grid.numerator) / float(self.spec.grid.denominator)

    @property
    def frames(self) -> NDArray[np.int64]:
        """Each sample's frame, from 0."""
        return (self.steps - 1) // self.spec.grid_points

    @property
    def points(self) -> NDArray[np.int64]:
        """Each sample's point in its frame, from 1 to Kg."""
        return (self.steps - 1) % self.spec.grid_points + 1

    def save(self, path: atomic.PathLike) -> Path:
        """Write the recording, whole or not at all.

        Parameters
        ----------
        path : str or Path
            A name that ends in .csv gets the times and a column for each channel. Any other is the
            stem of a SigMF pair, PATH.sigmf-meta and PATH.sigmf-data.

        Returns
        -------
        Path
            The CSV file, or the metadata file.

        Raises
        ------
        InputError
            If the file cannot be written, or a SigMF recording would be empty.
        """
        if not is_csv(path):
            return save_sigmf(path, self)
        with atomic.writing(path) as file:
            file.write(csv_writing.heading(self.channels))
            file.writelines(csv_writing.rows(self))
        return Path(path)

    def __len__(self) -> int:
        return len(self.steps)

    def __repr__(self) -> str:
        channels = f" on {self.channels} channels" * (self.channels > 1)
        return f"<Recording of {len(self)} samples{channels}, {self.lost} lost, {self.spec!r}>"


def load_recording(
    path: atomic.PathLike, *, frames: range | None = None, member: str | None = None
) -> Recording:
    """Read a SigMF recording that `Recording.save` or `angie capture` wrote, or is writing.

    Parameters
    ----------
    path : str or Path
        Any of its files, their common stem, or an archive that holds them.
    frames : range or None
        Read only these frames, as from a recording too long for memory. The steps and `lost`
        stay those of the whole, and the checksums are not tested.
    member : str or None
        Which recording to read, if `path` is a SigMF archive or a zip of several.

    Returns
    -------
    Recording

    Raises
    ------
    InputError
        If a file is missing or damaged, holds no instants, or is of a newer format.
    """
    if frames is not None and not (
        isinstance(frames, range) and frames.step == 1 and 0 <= frames.start < frames.stop
    ):
        raise InputError(f"frames must be a range such as range(10, 20), not {quoted(frames)}")
    from angie.files.archives import unpacked

    plain = unpacked(path, member)
    with plain.named_in_errors():
        return load_sigmf(plain.path, Recording, frames)
