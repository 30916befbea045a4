"""The models by name, simplest first: a later one must be clearly better to be chosen."""

from angie.recovery.description import trust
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
    return f"{trust(found.waveform_error)}. {summary}, from {counted(len(found.times), 'sample')}"
