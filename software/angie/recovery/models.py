"""The models by name, simplest first: a later one must be clearly better to be chosen."""

from collections.abc import Sequence

from angie.recovery.channels import numbered, shared_table
from angie.recovery.description import Panel, Parts, share, trust
from angie.recovery.fitting.model import Model
from angie.recovery.interpolation.bands import Bands
from angie.recovery.interpolation.varying import Varying
from angie.recovery.periodic.model import Periodic
from angie.recovery.result import Recovery
from angie.recovery.tones.damped import Damped
from angie.recovery.tones.steady import Tones
from angie.units import counted

_KINDS: tuple[type[Model], ...] = Tones, Periodic, Damped, Bands, Varying
MODELS = {kind.name: kind for kind in _KINDS}


def headline(found: Recovery) -> str:
    """How far to trust a result, and what it is."""
    summary = MODELS[found.model].summary(found)
    if found.channels:
        summary = f"{summary} on the first of {len(found.channels)} channels"
    return f"{trust(found.waveform_error)}. {summary}, from {counted(len(found.times), 'sample')}"


def tables(found: Recovery, unit: str) -> Parts:
    """What was found, in full."""
    if not found.channels:
        return MODELS[found.model].tables(found, unit)
    parts: Parts = []
    for number, each in enumerate(found.channels):
        heading = f"channel {number}: {each.model}, waveform error {share(each.waveform_error)}"
        parts += [heading, *tables(each, unit), ""]
    shared = shared_table(found, unit)
    return parts + shared if shared else parts[:-1]


def panels(found: Recovery) -> Sequence[Panel]:
    """The pictures of it."""
    if not found.channels:
        return MODELS[found.model].panels(found)
    return numbered(map(panels, found.channels))
