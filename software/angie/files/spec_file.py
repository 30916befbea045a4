"""Spec files: TOML with the keys of `Spec`."""

from typing import Any

from angie.errors import InputError, unknown
from angie.files.common.input_file import opened
from angie.files.common.metadata import SPEC_KEYS
from angie.files.common.toml_keys import read_keys
from angie.spec import Spec, is_endless
from angie.system.atomic import PathLike
from angie.units import parse_frequency, parse_time


def read_spec_values(path: PathLike) -> dict[str, Any]:
    """The keywords of `Spec` that the file gives, which need not be all of them."""
    with opened(path) as source:
        return read_keys(source, _check, 'duration = "1ms"')


def spec_toml(spec: Spec) -> str:
    """The text of a spec file that gives exactly this spec."""
    return "".join(f'{key} = "{value}"\n' for key, value in spec.as_dict().items())


def _check(key: str, value: Any) -> None:
    if key not in SPEC_KEYS:
        raise InputError(unknown("key", key, SPEC_KEYS))
    if not (key == "max_gap" and is_endless(value)):
        (parse_frequency if key == "rate" else parse_time)(value, key)
