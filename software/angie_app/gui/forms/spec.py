"""The spec's fields, with what the grid makes of each."""

from collections.abc import Callable
from functools import partial

from angie import InputError, Spec, SpecError
from angie.converters import CONVERTERS, preset
from angie.presets import PRESETS
from angie.spec import is_endless
from angie.units import counted, format_frequency, format_time, parse_frequency, parse_time
from angie_app.gui.widgets.elements import box
from angie_app.gui.widgets.fields import TextField, choice

_CUSTOM = "Your own spec"
_PAPER = {f"Paper: {name.replace('-', ' ').title()}": spec for name, spec in PRESETS.items()}
_ADCS = {f"ADC: {each.title}": each for each in CONVERTERS.values()}
_PRESETS = _PAPER | {name: preset(each) for name, each in _ADCS.items()}
_FIELDS = {
    "duration": ("Duration", "the length of a frame, such as 1ms"),
    "grid": ("Grid", "the length of a step, such as 1us"),
    "rate": ("Mean rate", "the mean rate, such as 100kHz"),
    "min_gap": ("Min gap", "the shortest time between samples"),
    "max_gap": ("Max gap", "the longest time between samples"),
}
_OPTIONAL = "min_gap", "max_gap"


class SpecForm:
    """A preset and five fields. `read` gives their spec. `on_adc` hears of a converter's preset."""

    def __init__(self, on_change: Callable[[], None], on_adc: Callable[[str], None]) -> None:
        self._on_adc = on_adc
        first, spec = next(iter(_PRESETS.items()))
        names = {name: name for name in [*_PRESETS, _CUSTOM]}
        self._preset = choice("Start from", names, first, self._fill)
        self.fields = {
            key: TextField(label, typed(spec)[key], on_change, hint=hint)
            for key, (label, hint) in _FIELDS.items()
        }
        gaps = box("pair")
        for key in _OPTIONAL:
            self.fields[key].props("placeholder=none").move(gaps)
        self._spec: Spec | None = spec
        self._picked = first

    def read(self) -> Spec | None:
        """The spec, or None with the errors beside their fields."""
        # Each is read alone first, so that every unreadable one is marked and not just the first.
        values = {key: field.read(partial(_readable, key)) for key, field in self.fields.items()}
        self._spec = None
        if not any(field.wrong for field in self.fields.values()):
            try:
                self._spec = Spec(**{key: text for key, text in values.items() if text})
            except SpecError as error:
                self.fields[error.field or "duration"].refuse(error)
        if self._spec is not None:
            for key, hint in _realised(self._spec).items():
                self.fields[key].tell(hint)
        # A typed spec that happens to equal a converter's is not about that converter.
        matching = (name for name in (self._picked, *_PAPER) if _PRESETS[name] == self._spec)
        self._preset.value = next(matching, _CUSTOM)
        return self._spec

    def _fill(self) -> None:
        name = self._preset.value
        spec = _PRESETS.get(name)
        # Several converters have the same preset.
        if spec is not None and (spec != self._spec or (name in _ADCS and name != self._picked)):
            self._picked = name
            for key, text in typed(spec).items():
                self.fields[key].value = text
            if name in _ADCS:
                self._on_adc(_ADCS[name].name)


def typed(spec: Spec) -> dict[str, str]:
    """What each field holds for this spec."""
    return {key: spec.as_dict().get(key, "") for key in _FIELDS}


def _readable(key: str, text: str) -> str:
    if not text and key not in _OPTIONAL:
        raise InputError(f"give {_FIELDS[key][1]}")
    if text and not (key == "max_gap" and is_endless(text)):
        (parse_frequency if key == "rate" else parse_time)(text, key.replace("_", " "))
    return text


def _realised(spec: Spec) -> dict[str, str]:
    def steps(count: int, asked: object) -> str:
        rounded = "" if asked in (None, count * spec.grid) else "rounded to "
        return f"{rounded}{format_time(count * spec.grid, 9)}, {counted(count, 'step')}"

    rate = f"{'' if spec.rate == spec.actual_rate else 'rounded to '}"
    rate += format_frequency(spec.actual_rate, 9)
    return {
        "duration": f"{steps(spec.grid_points, spec.duration)} a frame",
        "grid": f"{format_time(spec.grid)}, sees up to {format_frequency(1 / (2 * spec.grid))}",
        "rate": f"{rate}, {counted(spec.samples, 'sample')} a frame",
        "min_gap": steps(spec.min_steps, spec.min_gap),
        "max_gap": "no limit" if spec.max_steps is None else steps(spec.max_steps, spec.max_gap),
    }
