"""Files of evenly spaced samples: sound files, other tools' SigMF, raw I/Q and NumPy arrays."""

from pathlib import Path

from angie.files.common.input_file import opened
from angie.files.dense import array, raw, sigmf, sound
from angie.files.dense.interface import DenseFile

__all__ = ["DenseFile", "open_dense"]


def open_dense(path: Path) -> DenseFile | None:
    """What the file says of its samples, or None if it is of none of these formats."""
    with opened(path) as source:
        for module in (sigmf, array, sound, raw):
            if found := module.described(source):
                return found
    return None
