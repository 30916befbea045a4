"""Converters as data: a built-in row, or a user's TOML file."""

import os

from angie.converters.converter import (
    Converter,
    ParallelConverter,
    PipelinedConverter,
    SerialConverter,
    StrobedConverter,
    above_zero,
)
from angie.converters.keys import described, read_key
from angie.converters.table import CONVERTERS, XADC, preset
from angie.errors import InputError, unknown
from angie.spec import Spec
from angie.units import format_frequency, format_time

__all__ = [
    "CONVERTERS",
    "XADC",
    "Converter",
    "ConverterLike",
    "ParallelConverter",
    "PipelinedConverter",
    "SerialConverter",
    "StrobedConverter",
    "above_zero",
    "band_notes",
    "find",
    "preset",
]

ConverterLike = str | os.PathLike[str] | Converter


def find(adc: ConverterLike) -> Converter:
    """The converter with this name, in any case, or the one in this TOML file."""
    if isinstance(adc, Converter):
        return adc
    if isinstance(adc, str) and adc.lower() in CONVERTERS:
        return CONVERTERS[adc.lower()]
    if isinstance(adc, os.PathLike) or (isinstance(adc, str) and set(adc) & set("./\\")):
        return _load(adc)
    raise InputError(f"{unknown('converter', adc, CONVERTERS)}, or give a .toml file")


def _load(path: str | os.PathLike[str]) -> Converter:
    from angie.files.common.input_file import opened
    from angie.files.common.toml_keys import read_keys

    with opened(path) as source:
        converter = described(**read_keys(source, read_key, 'cycle = "1us"'))
        # A module round a parallel part sets its range, so a file for one may keep the name.
        if isinstance(taken := CONVERTERS.get(converter.name), SerialConverter) or taken is XADC:
            raise InputError(f"{converter.name} is built in: give yours another name")
        return converter


def band_notes(spec: Spec, bandwidth: float | None) -> list[str]:
    """A sentence if the band that recovery searches goes beyond an input's bandwidth."""
    top = 1 / (2 * spec.grid)
    if bandwidth is None or top <= bandwidth:
        return []
    return [
        f"a grid of {format_time(spec.grid)} searches up to {format_frequency(top)}, but the "
        f"input's analogue bandwidth is {format_frequency(bandwidth, 3)}: a tone above that is "
        "recorded too small, or not at all, so use a faster input for it"
    ]
