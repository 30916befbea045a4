"""A recording in memory, and as CSV."""

from dataclasses import KW_ONLY, dataclass
from pathlib import Path

import numpy as np
from numpy.typing import NDArray

from angie import atomic
from angie.errors import InputError, quoted, whole_number
from angie.spec import Spec

MOST_SAMPLES = 5 * 10**7
CHUNK = 2**16  # samples turned into text at a time


@dataclass(frozen=True, eq=False, repr=False)
class Recording:
    """`values` in volts, taken at `steps`: frame · Kg + point, with frames counted from 0.

    A lost sample is absent from both, and counted in `lost`.
    """

    spec: Spec
    steps: NDArray[np.int64]
    values: NDArray[np.float64]
    _: KW_ONLY
    lost: int = 0
    converter: str | None = None

    def __post_init__(self) -> None:
        if not isinstance(self.spec, Spec):
            raise InputError(f"a recording needs an angie.Spec, not {quoted(self.spec)}")
        steps, values = np.asarray(self.steps), np.asarray(self.values)
        if steps.ndim != 1 or steps.shape != values.shape:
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
        )

    @property
    def times(self) -> NDArray[np.float64]:
        """The instants in seconds, on the same scale as `Bank.times` in the first frame."""
        return self.steps * float(self.spec.grid.numerator) / float(self.spec.grid.denominator)

    def save(self, path: atomic.PathLike) -> Path:
        """Write PATH.sigmf-meta and its data, or CSV if `path` ends in .csv. Returns the file."""
        from angie.files.samples import write_samples
        from angie.recording.sigmf_files import save_sigmf

        if not is_csv(path):
            return save_sigmf(self, path)
        times, parts = self.times, (slice(at, at + CHUNK) for at in range(0, len(self), CHUNK))
        write_samples(path, ((times[part], self.values[part]) for part in parts), in_volts=True)
        return Path(path)

    def __len__(self) -> int:
        return len(self.steps)

    def __repr__(self) -> str:
        return f"<Recording of {len(self)} samples, {self.lost} lost, {self.spec!r}>"


def is_csv(path: atomic.PathLike) -> bool:
    """Whether a recording saved to `path` is written as CSV."""
    return Path(path).suffix.lower() == ".csv"
