"""The spec, the converter and the choice of patterns, which every view starts from."""

from collections.abc import Callable, Mapping
from typing import Any

from nicegui import ui

from angie import Spec
from angie_app.gui import work
from angie_app.gui.forms.converter import ConverterChoice
from angie_app.gui.forms.patterns import PatternForm
from angie_app.gui.forms.spec import SpecForm
from angie_app.gui.recipe import BankCache, Recipe
from angie_app.gui.widgets.elements import heading
from angie_app.gui.widgets.fields import require_right


class Sidebar:
    """One tab's inputs. `spec` is None while one of its fields is wrong."""

    def __init__(self) -> None:
        self.spec: Spec | None = None
        self.listeners: list[Callable[[], None]] = []
        self._recipe: Recipe | None = None
        closed = work.new_cancel()
        ui.context.client.on_delete(closed.set)
        self.banks = BankCache(lambda recipe: recipe == self._recipe and not closed.is_set())
        heading("Spec")
        self._spec_form = SpecForm(self._changed, lambda name: self.fill({"adc": name}))
        self.converter = ConverterChoice(self._changed)
        heading("Patterns")
        self._patterns = PatternForm(self._changed)
        self._inputs: dict[str, Any] = self._spec_form.fields | self._patterns.inputs
        self._inputs["adc"] = self.converter.select
        self._changed()

    @property
    def values(self) -> dict[str, Any]:
        """The inputs as they are typed."""
        return {key: each.value for key, each in self._inputs.items()}

    def fill(self, values: Mapping[str, Any]) -> None:
        """Set some of the inputs. A converter's file does not outlast its tab's reload."""
        for key, value in values.items():
            if key != "adc" or value in self.converter.select.options:
                self._inputs[key].value = value

    def need_spec(self) -> Spec:
        """The spec, or an InputError that points to the fields."""
        require_right(*self._spec_form.fields.values())
        assert self.spec is not None
        return self.spec

    def need_seed(self) -> int:
        """The same for the seed."""
        return self._patterns.need_seed()

    def need_recipe(self) -> Recipe:
        """The same for all that decides the bank."""
        require_right(*self._inputs.values())
        assert self._recipe is not None
        return self._recipe

    def _changed(self) -> None:
        self.spec = self._spec_form.read()
        self._recipe = self._patterns.read(self.spec)
        for listener in self.listeners:
            listener()
