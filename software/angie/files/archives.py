"""Takes a file, or a recording's files, out of an archive. No name in it is used as a path."""

import bz2
import gzip
import lzma
import re
import shutil
import struct
import tarfile
import tempfile
import weakref
import zipfile
import zlib
from collections.abc import Callable, Iterator, Sequence
from contextlib import contextmanager
from dataclasses import dataclass
from functools import partial
from itertools import islice
from pathlib import Path, PurePosixPath
from typing import Any

from angie.errors import InputError, quoted
from angie.files.common import sizes
from angie.files.common.input_file import opened
from angie.system.atomic import PathLike

_META = ".sigmf-meta"
_PARTS = _META, ".sigmf-data", ".angie-steps"
_PACKERS: dict[bytes, Callable[[Path], Any]] = {
    rb"\x1f\x8b\x08": gzip.open,
    rb"BZh\d1AY": bz2.open,
    rb"\xfd7zXZ": lzma.open,
}
_DOCUMENTS = {  # zips that are no archives, by a member that each has
    "xl/workbook.xml": "an Excel workbook: save its sheet as CSV",
    "xl/workbook.bin": "an Excel workbook: save its sheet as CSV",
    "META-INF/manifest.xml": "an OpenDocument file: save its sheet as CSV",
    "[Content_Types].xml": "an Office document: give the file that holds the samples",
    "points.npy": "a bank of patterns, which has no samples: give a recording or a table",
    "logic-1-1": "a sigrok session: export its samples as CSV",
}
# What lies beside the samples in an archive.
_NO_SAMPLES = re.compile(
    r"(?:^|/)(?:\.[^/.]|__MACOSX/|readme|licen[cs]e|thumbs\.db)"
    r"|\.(?:png|jpe?g|bmp|svg|pdf|md|json|xml|html|sigmf-collection)$",
    re.IGNORECASE,
)
_DAMAGE = (
    *(tarfile.TarError, zipfile.BadZipFile, zlib.error, lzma.LZMAError, struct.error),
    *(OSError, EOFError, RuntimeError, ValueError, OverflowError),
)
_MOST_LAYERS = 4
_MOST_MEMBERS, _MOST_LISTED = 100_000, 12
_BLOCK = 2**20

Opener = Callable[[], Any]


class _Scratch:
    """A temporary folder that lasts as long as this object."""

    def __init__(self, packed: int) -> None:
        self.folder = Path(tempfile.mkdtemp(prefix="angie-"))
        weakref.finalize(self, shutil.rmtree, self.folder, ignore_errors=True)
        self._packed = packed

    def stored(self, member: Opener, name: str) -> Path:
        most = max(sizes.IN_MEMORY_BYTES, sizes.INFLATION * self._packed)
        room = shutil.disk_usage(self.folder).free // 2
        with member() as source, (self.folder / name).open("wb") as target:
            while block := source.read(_BLOCK):
                if target.write(block) and target.tell() > min(most, room):
                    limit = f"{sizes.INFLATION} times its size" if most < room else "TMPDIR's room"
                    raise InputError(f"it unpacks to over {limit}: unpack it yourself")
        return self.folder / name


@dataclass(frozen=True)
class PlainFile:
    """An ordinary file at `path`, for as long as this is kept. Messages call it `name`."""

    path: Path
    name: str
    scratch: _Scratch | None = None

    @contextmanager
    def named_in_errors(self) -> Iterator[None]:
        """Errors in the block speak of the user's file, and not of its copy."""
        try:
            yield
        except InputError as error:
            if self.scratch is not None:
                copy = str(self.path.with_suffix(""))
                text = str(error).replace(str(self.path), self.name).replace(copy, f"{self.name}, ")
                error.args = (text.replace(Path(copy).name, "*"),)
            raise


def unpacked(path: PathLike, member: str | None = None) -> PlainFile:
    """The file itself, or what it holds if it is a pipe, is packed or is an archive.

    `member` chooses among an archive's recordings or files.
    """
    plain = _without_pipe(path)
    for layer in range(_MOST_LAYERS):
        if not plain.path.is_file():
            break
        with plain.named_in_errors(), opened(plain.path) as source:
            head = source.head(tarfile.BLOCKSIZE)
            packer = next((each for key, each in _PACKERS.items() if re.match(key, head)), None)
            is_zip = head.startswith((b"PK\x03\x04", b"PK\x05\x06"))
            if not (packer or is_zip or re.match(rb"(?s).{257}ustar[\0 ]", head)):
                break
            scratch, stem = plain.scratch or _Scratch(source.size), f"unpacked-{layer}"
            with _damage_explained():
                if packer:
                    inner = _suffix(plain.name.rpartition(".")[0])
                    copy = scratch.stored(partial(packer, plain.path), stem + inner)
                    plain = PlainFile(copy, plain.name, scratch)
                    continue
                with _members(plain.path, is_zip) as members:
                    name = _chosen(list(members), member)
                    for suffix, part in _parts(name, list(members)).items():
                        scratch.stored(members[part], stem + suffix)
            copy, member = scratch.folder / (stem + _suffix(name)), None
            plain = PlainFile(copy, f"{plain.name}, {quoted(name)}", scratch)
    if member is not None:
        raise InputError(f"{plain.name} is no archive: leave out `member`")
    return plain


def _without_pipe(path: PathLike) -> PlainFile:
    """A pipe can be read only once, so it is copied."""
    if isinstance(path, str | Path) and not (Path(path).is_fifo() or Path(path).is_char_device()):
        return PlainFile(Path(path), str(path))
    with opened(path) as source:
        scratch = _Scratch(source.size)
        source.file.seek(0)
        copy = scratch.stored(lambda: source.file, f"unpacked-pipe{_suffix(source.name)}")
        return PlainFile(copy, source.name, scratch)


@contextmanager
def _damage_explained() -> Iterator[None]:
    try:
        yield
    except InputError:
        raise
    except _DAMAGE as error:
        cause = "it needs a password" if "password" in str(error) else str(error)[:80]
        raise InputError(
            f"it cannot be unpacked ({cause or 'it ends early'}): "
            "copy it again, or unpack it yourself"
        ) from None


@contextmanager
def _members(path: Path, is_zip: bool) -> Iterator[dict[str, Opener]]:
    """The ordinary files, by name. Links are passed over."""
    if is_zip:
        with zipfile.ZipFile(path) as zipped:
            yield {
                each.filename.replace("\\", "/"): partial(zipped.open, each)
                for each in zipped.infolist()
                if not each.is_dir()
            }
    else:
        with tarfile.open(path, "r:") as tar:
            files = filter(tarfile.TarInfo.isfile, islice(tar, _MOST_MEMBERS))
            yield {each.name: partial(tar.extractfile, each) for each in files}


def _chosen(names: Sequence[str], wanted: str | None) -> str:
    for name, kind in _DOCUMENTS.items():
        if name in names and (name != "points.npy" or "metadata.npy" in names):
            raise InputError(f"it is {kind}")
    files = [name for name in names if not _NO_SAMPLES.search(name)]
    recordings = [name for name in files if _suffix(name) == _META]
    files = recordings + [name for name in files if _suffix(name) not in _PARTS]
    if not files:
        raise InputError(
            f"it holds no recording and no table{', only ' * bool(names)}{_listed(names)}"
        )
    fitting = recordings or files
    if wanted is not None:
        fitting = [name for name in files if name == wanted] or [
            name for name in files if wanted in _spellings(name)
        ]
    if len(fitting) == 1:
        return fitting[0]
    if not fitting:
        raise InputError(f"it has no `member` {quoted(wanted)}: choose from {_listed(files)}")
    what = "recordings" if set(fitting) <= set(recordings) else "files"
    raise InputError(
        f"it holds {len(fitting):,} {what}: say which with `member`, from {_listed(fitting)}"
    )


def _spellings(name: str) -> set[str]:
    """With or without its folder and its ending."""
    path = PurePosixPath(name)
    return {str(path), path.name, path.stem, str(path.parent / path.stem)}


def _listed(names: Sequence[str]) -> str:
    stems = [PurePosixPath(name).stem if _suffix(name) == _META else name for name in names]
    shown = stems if len(set(stems)) == len(stems) else names
    return ", ".join(map(quoted, shown[:_MOST_LISTED])) + ", …" * (len(names) > _MOST_LISTED)


def _parts(name: str, names: Sequence[str]) -> dict[str, str]:
    """The members that make up the chosen one, by their endings."""
    if _suffix(name) != _META:
        return {_suffix(name): name}
    stem = name[: -len(_META)]
    parts = {_suffix(each): each for each in names if each.rpartition(".")[0] == stem}
    if _PARTS[1] not in parts:
        raise InputError(f"it holds {quoted(name)}, but no {_PARTS[1]} file beside it")
    return {suffix: parts[suffix] for suffix in _PARTS if suffix in parts}


def _suffix(name: str) -> str:
    """The ending of a name, if that is safe to give a file."""
    found = re.search(r"\.[a-z0-9-]{1,16}\Z", name.lower())
    return found[0] if found else ""
