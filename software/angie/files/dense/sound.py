"""WAV of any depth, and the other sound files that libsndfile reads."""

import re
from collections.abc import Iterator
from contextlib import contextmanager
from functools import partial
from importlib import import_module
from pathlib import Path
from typing import Any

from numpy.typing import NDArray

from angie.errors import InputError, SetupError
from angie.files.common.input_file import InputFile
from angie.files.dense.interface import DenseFile

_SIGNATURE = re.compile(
    rb"R(?:IF[FX]|F64).{4}WAVE|riff\x2e\x91|fLaC[\0\x80]|FORM.{4}AIF|OggS\0|caff\0|\.snd\0|ID3[\2-\4]",
    re.DOTALL,
)


def described(source: InputFile) -> DenseFile | None:
    """Whole numbers are scaled to ±1, and floats stay as they are."""
    if not _SIGNATURE.match(source.head(16)):
        return None
    path = Path(source.name)
    with _sound_file(path) as file:
        form = f"{file.format} ({file.subtype_info}), with full scale as 1"
        is_cut = re.search(r"data : \d+ \(should be", file.extra_info) is not None
        notes = ("it is shorter than its header says, and is read as far as it goes",) * is_cut
        rows = partial(_rows, path)
        return DenseFile(rows, file.frames, file.channels, form, file.samplerate, notes=notes)


def _rows(path: Path, start: int, stop: int) -> NDArray[Any]:
    with _sound_file(path) as file:
        if file.seekable():
            file.seek(start)
        else:
            file.read(start, "int16")
        rows: NDArray[Any] = file.read(stop - start, "float64", always_2d=True)
    if len(rows) < stop - start:
        raise InputError("it is shorter than its header says: copy or save it again")
    return rows


@contextmanager
def _sound_file(path: Path) -> Iterator[Any]:
    try:
        soundfile = import_module("soundfile")
    except (ImportError, OSError) as error:
        raise SetupError(
            f"sound files need soundfile and its libsndfile: run pip install soundfile ({error})"
        ) from error
    try:
        with path.open("rb") as stream, soundfile.SoundFile(stream.fileno(), closefd=False) as file:
            yield file
    except soundfile.LibsndfileError as error:
        raise InputError(
            f"it is a sound file that cannot be read ({error.error_string.rstrip('. ')}): "
            "save it again, as WAV"
        ) from None
