"""Random sampling patterns for real converters.

The names in `__all__` are the stable API. Submodules are internal.
"""

from importlib import import_module
from typing import TYPE_CHECKING, Any

from angie.errors import AngieError, CheckError, InputError, SetupError, SpecError
from angie.spec import Spec

if TYPE_CHECKING:
    from angie.bank import Bank, load
    from angie.core import Core, CoreStatus
    from angie.generation.drawing import generate, rebuild
    from angie.link import Device
    from angie.metrics import Metrics, evaluate
    from angie.planning import Plan, ToneAdvice, plan, tune_for_tones
    from angie.recording import Recording, Trigger, load_recording
    from angie.recording.streaming import RecordingSummary, record
    from angie.recovery import Recovery, Tone, recover
    from angie.recovery.folding import Folded, fold
    from angie.recovery.spectrum.density import Spectrum, spectrum
    from angie.studies import Advice, Sweep, sweep, tune

# Imported on first use, so that `import angie` does not wait for NumPy and Numba.
_LATE = {
    "bank": ("Bank", "load"),
    "core": ("Core", "CoreStatus"),
    "generation.drawing": ("generate", "rebuild"),
    "link": ("Device",),
    "metrics": ("Metrics", "evaluate"),
    "planning": ("Plan", "ToneAdvice", "plan", "tune_for_tones"),
    "recording": ("Recording", "Trigger", "load_recording"),
    "recording.streaming": ("RecordingSummary", "record"),
    "recovery": ("Recovery", "Tone", "recover"),
    "recovery.folding": ("Folded", "fold"),
    "recovery.spectrum.density": ("Spectrum", "spectrum"),
    "studies": ("Advice", "Sweep", "sweep", "tune"),
}

__all__ = [
    "Advice",
    "AngieError",
    "Bank",
    "CheckError",
    "Core",
    "CoreStatus",
    "Device",
    "Folded",
    "InputError",
    "Metrics",
    "Plan",
    "Recording",
    "RecordingSummary",
    "Recovery",
    "SetupError",
    "Spec",
    "SpecError",
    "Spectrum",
    "Sweep",
    "Tone",
    "ToneAdvice",
    "Trigger",
    "evaluate",
    "fold",
    "generate",
    "load",
    "load_recording",
    "plan",
    "rebuild",
    "record",
    "recover",
    "spectrum",
    "sweep",
    "tune",
    "tune_for_tones",
]

if not TYPE_CHECKING:

    def __getattr__(name: str) -> Any:
        for module, names in _LATE.items():
            if name in names:
                return getattr(import_module(f"angie.{module}"), name)
        raise AttributeError(f"module 'angie' has no attribute {name!r}")

    def __dir__() -> list[str]:
        return list(__all__)
