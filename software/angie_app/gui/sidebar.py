"""The spec and the choice of patterns, which every view starts from."""

from collections.abc import Callable, Mapping
from typing import Any

from nicegui import ui

from angie import Spec, limits
from angie.generation import make_request
from angie.generators import DEFAULT, GENERATORS
from angie.presets import PRESETS
from angie.studies.trials import format_variance
from angie_app.gui import bounds
from angie_app.gui.fields import Field, choice, read_number, read_whole, require_right
from angie_app.gui.recipe import Recipe, Shelf
from angie_app.gui.spec_form import SpecForm
from angie_app.gui.widgets import box, heading, icon_button

_ANY_SPEC = PRESETS["experiment-1"]


class Sidebar:
    """One tab's inputs. `spec` is None while one of its fields is wrong."""

    def __init__(self) -> None:
        self.spec: Spec | None = None
        self.shelf = Shelf()
        self.listeners: list[Callable[[], None]] = []
        heading("Spec")
        self._spec_form = SpecForm(self._changed)
        heading("Patterns")
        self._generator = choice("Generator", {n: n for n in GENERATORS}, DEFAULT, self._changed)
        with box("pair"):
            self._variance = Field("Variance σ²", "", self._changed, hint="how random")
            self._count = Field("Count", "100", self._changed, hint="patterns")
        self._seed = Field("Seed", "1", self._changed)
        with self._seed.add_slot("append"):
            icon_button("casino", "Draw a new seed", self._draw_seed)
        self._balance = ui.switch("Balance: use the grid evenly", on_change=self._changed)
        self._balance.props("dense")
        self._inputs: dict[str, Any] = self._spec_form.fields | {
            "generator": self._generator,
            "variance": self._variance,
            "count": self._count,
            "seed": self._seed,
            "balance": self._balance,
        }
        self._mark()

    @property
    def values(self) -> dict[str, Any]:
        """The inputs as they are typed."""
        return {key: each.value for key, each in self._inputs.items()}

    def fill(self, values: Mapping[str, Any]) -> None:
        """Set some of the inputs."""
        for key, value in values.items():
            self._inputs[key].value = value

    def need_spec(self) -> Spec:
        """The spec, or an InputError that points to the fields."""
        require_right(*self._spec_form.fields.values())
        assert self.spec is not None
        return self.spec

    def need_seed(self) -> int:
        """The same for the seed."""
        require_right(self._seed)
        return _read_seed(self._seed.text)

    def need_recipe(self) -> Recipe:
        """The same for all that decides the bank."""
        require_right(*self._inputs.values())
        return Recipe(
            self.need_spec(),
            self._generator.value,
            self._read_variance(self._variance.text),
            self._read_count(self._count.text),
            self.need_seed(),
            bool(self._balance.value),
        )

    def _changed(self) -> None:
        self._mark()
        for listener in self.listeners:
            listener()

    def _mark(self) -> None:
        """Put a hint or an error under every field."""
        self.spec = self._spec_form.read()
        self._seed.read(_read_seed)
        self._count.read(self._read_count)
        self._variance.read(self._read_variance)
        kind = GENERATORS[self._generator.value]
        self._generator.props["hint"] = kind.summary
        self._variance.set_enabled(kind.variance is not None)
        self._variance.props["placeholder"] = format_variance(kind.variance)
        if kind.variance is None:
            self._variance.tell("not used")

    def _read_count(self, text: str) -> int:
        count = read_whole("count", text)
        if self.spec is not None:
            if self._balance.value:
                bounds.require_count(self.spec, count, bounds.BALANCED_SAMPLES, "balances")
            bounds.require_count(self.spec, count, bounds.BANK_SAMPLES, "draws")
        return count

    def _read_variance(self, text: str) -> float | None:
        name = self._generator.value
        if not text or GENERATORS[name].variance is None:
            return None
        return make_request(_ANY_SPEC, 1, name, read_number("variance", text), 0).variance

    def _draw_seed(self) -> None:
        self._seed.value = str(make_request(_ANY_SPEC, 1, DEFAULT, None, None).seed)


def _read_seed(text: str) -> int:
    return read_whole("seed", text, 0, limits.SEED)
