"""SigMF at an even rate, as other tools write it."""

import hashlib
import json
import re
from dataclasses import replace
from pathlib import Path
from typing import Any

import numpy as np

from angie.errors import InputError, quoted, whole_number
from angie.files.common import sizes
from angie.files.common.input_file import InputFile
from angie.files.dense.interface import DenseFile
from angie.files.dense.raw import Interleaved
from angie.units import format_frequency, parse_frequency

_DATATYPE = re.compile(r"([rc])(f(?:16|32|64)|[iu](?:8|16|32|64))(?:_([lb])e)?")
_OUR_KEY = "angie:version"


def is_foreign(meta: Path) -> bool:
    """Whether this is SigMF metadata that holds no instants."""
    try:
        if not meta.is_file() or meta.stat().st_size > sizes.IN_MEMORY_BYTES:
            return False
        text = meta.read_bytes()
        return f'"{_OUR_KEY}"'.encode() not in text and _OUR_KEY not in json.loads(text)["global"]
    except (OSError, ValueError, RecursionError, TypeError, KeyError):
        return False


def described(source: InputFile) -> DenseFile | None:
    """From the metadata file. Of captures that do not follow on, only the first is read."""
    path = Path(source.name)
    if path.suffix.lower() != ".sigmf-meta" or not is_foreign(path):
        return None
    meta = json.loads(source.head(source.size))
    header, captures = meta["global"], meta.get("captures") or [{}]
    if not isinstance(captures, list) or {*map(type, [header, *captures])} != {dict}:
        raise InputError("its global and its captures must be JSON objects")
    data = _dataset(path, header)
    layout = _layout(data, header, _count(captures[0], "core:header_bytes"))
    size = data.stat().st_size - layout.offset - _count(header, "core:trailing_bytes")
    _check_sum(data, header)
    found, rate = layout.described(size), header.get("core:sample_rate")
    if end := _first_break(captures):
        note = f"it is retuned or pauses after {end:,} samples, and only those are read"
        found = replace(found, length=min(end, found.length), notes=(note,))
    if centre := captures[0].get("core:frequency"):
        tuned = format_frequency(parse_frequency(centre, "core:frequency"), 9)
        found = replace(found, form=f"{found.form}; 0 Hz stands for {tuned}")
    in_volts = header.get("core:recorder") == "angie" and "in volts" in str(header)
    hertz = float(parse_frequency(rate or 0, "core:sample_rate"))
    return replace(found, rate=hertz if hertz > 0 else None, in_volts=in_volts)


def _dataset(meta: Path, header: dict[str, Any]) -> Path:
    """The data lies beside the metadata, whatever folder that names."""
    data = meta.with_suffix(".SIGMF-DATA" if meta.suffix.isupper() else ".sigmf-data")
    if other := re.sub(r"(?s).*[/\\]|\0", "", str(header.get("core:dataset") or ""))[:200]:
        data = meta.parent / other
    if not data.is_file():
        raise InputError(f"its samples are in {quoted(data.name)}, which is not beside it")
    return data


def _layout(data: Path, header: dict[str, Any], offset: int) -> Interleaved:
    datatype = header.get("core:datatype")
    found = _DATATYPE.fullmatch(str(datatype).lower())
    if found is None:
        raise InputError(
            f"core:datatype is {quoted(datatype)}, and must be such as cf32_le, ri16_le or cu8"
        )
    kind, bits = found[2][0], int(found[2][1:])
    part = np.dtype(f"{'>' if found[3] == 'b' else '<'}{kind}{bits // 8}")
    channels = whole_number("core:num_channels", header.get("core:num_channels", 1), 1, 2**16)
    return Interleaved(data, part, found[1] == "c", channels, offset)


def _count(fields: dict[str, Any], key: str) -> int:
    return whole_number(key, fields.get(key, 0), 0, 2**63 - 1)


def _first_break(captures: list[dict[str, Any]]) -> int:
    """How many samples come before a capture that does not follow on. 0 if all do."""
    first = captures[0]
    for capture in captures[1:]:
        count = _count(capture, "core:sample_start") - _count(first, "core:sample_start")
        index = _count(first, "core:global_index") + count
        if count > 0 and (
            capture.get("core:header_bytes")
            or capture.get("core:global_index", index) != index
            or capture.get("core:frequency") not in (None, first.get("core:frequency"))
        ):
            return count
    return 0


def _check_sum(data: Path, header: dict[str, Any]) -> None:
    """A long file is spared, since only pieces of it are read."""
    if "core:sha512" in header and data.stat().st_size <= sizes.IN_MEMORY_BYTES:
        with data.open("rb") as file:
            if (
                hashlib.file_digest(file, "sha512").hexdigest()
                != str(header["core:sha512"]).lower()
            ):
                raise InputError(
                    "the data fails its checksum: it is damaged or from another recording"
                )
