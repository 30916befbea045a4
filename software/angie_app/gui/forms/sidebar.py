"""The spec, the converter and the choice of patterns, which every view starts from."""

from collections.abc import Callable, Mapping
from functools import partial
from typing import Any

from angie import Bank, Spec
from angie.link.protocol import BAUD, BAUDS
from angie_app.gui import work
from angie_app.gui.forms.converter import ConverterChoice
from angie_app.gui.forms.patterns import PatternForm
from angie_app.gui.forms.spec import SpecForm, typed
from angie_app.gui.memory import TabMemory
from angie_app.gui.recipe import BankCache, LinkChoice, Recipe
from angie_app.gui.widgets.elements import box, heading
from angie_app.gui.widgets.fields import optional, read_whole, require_right
from angie_gateware.adc import MOST_CHANNELS


class Sidebar:
    """One tab's inputs. `spec` is None while one of its fields is wrong."""

    def __init__(self, memory: TabMemory) -> None:
        self.spec: Spec | None = None
        self.listeners: list[Callable[[], None]] = []
        self._recipe: Recipe | None = None
        closed = work.page_cancel()
        self.banks = BankCache(lambda recipe: recipe == self._recipe and not closed.is_set())
        heading("Spec")
        self._spec_form = SpecForm(self._changed, lambda name: self.fill({"adc": name}))
        self.converter = ConverterChoice(memory, self._changed)
        with box("pair"):
            self._channels = optional("Channels", "1", self._changed)
            self._baud = optional("Baud", f"{BAUD:,}", self._changed)
        heading("Patterns")
        self._patterns = PatternForm(self._changed)
        self._inputs: dict[str, Any] = self._spec_form.fields | self._patterns.inputs
        self._inputs["adc"] = self.converter.select
        self._changed()

    @property
    def threads(self) -> int | None:
        """How many may be used; None for every core."""
        return self._recipe.threads if self._recipe else None

    def fill(self, values: Mapping[str, Any]) -> None:
        """Set some of the inputs."""
        for key, value in values.items():
            self._inputs[key].value = value

    def fill_from(self, bank: Bank) -> None:
        """Set the inputs that draw this bank again."""
        variance = "" if bank.variance is None else str(bank.variance).removesuffix(".0")
        drawn = {"generator": bank.generator, "variance": variance, "count": str(len(bank))}
        refined = {name: getattr(bank, name) for name in ("balance", "unique", "optimise")}
        more = {"best_of": str(bank.best_of or ""), "band": bank.band or "", "on_chip": False}
        self.fill(typed(bank.spec) | drawn | refined | more | {"seed": str(bank.seed)})

    def need_spec(self) -> Spec:
        """The spec, or an InputError that points to the fields."""
        require_right(*self._spec_form.fields.values())
        assert self.spec is not None
        return self.spec

    def need_seed(self) -> int:
        """The same for the seed."""
        return self._patterns.need_seed()

    def need_link(self) -> LinkChoice:
        """The same for the converter and the link."""
        require_right(self._channels, self._baud)
        return LinkChoice(self.converter.adc, *self._link)

    def need_recipe(self) -> Recipe:
        """The same for all that decides the bank."""
        require_right(*self._inputs.values())
        assert self._recipe is not None
        return self._recipe

    def _changed(self) -> None:
        self._link = (
            self._channels.read(partial(_read_if_any, "channels", (1, MOST_CHANNELS))),
            self._baud.read(partial(_read_if_any, "baud", BAUDS)),
        )
        self.spec = self._spec_form.read()
        self._recipe = self._patterns.read(self.spec)
        for listener in self.listeners:
            listener()


def _read_if_any(name: str, limits: tuple[int, int], text: str) -> int | None:
    return read_whole(name, text, *limits) if text else None
