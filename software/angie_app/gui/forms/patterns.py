"""The fields that say how the patterns are drawn: each pattern option of the command line."""

from collections.abc import Callable
from typing import Any

from angie import Spec, limits
from angie.generation.drawing import make_request
from angie.generation.refine.best import require_choice
from angie.generators import DEFAULT, GENERATORS, integer
from angie.metrics.signal_band import band_text
from angie.presets import PRESETS
from angie.studies.trials import format_variance
from angie_app.gui import bounds
from angie_app.gui.recipe import Recipe
from angie_app.gui.widgets.elements import box, icon_button
from angie_app.gui.widgets.fields import (
    TextField,
    choice,
    read_number,
    read_whole,
    require_right,
    switch,
)

_ANY_SPEC = PRESETS["experiment-1"]


class PatternForm:
    """`read` marks the fields, and gives their recipe."""

    def __init__(self, on_change: Callable[[], None]) -> None:
        self._on_chip = switch("On-chip generator: no ROM", on_change)
        self._generator = choice("Generator", {n: n for n in GENERATORS}, DEFAULT, on_change)
        with box("pair"):
            self._variance = TextField("Variance σ²", "", on_change, hint="how random")
            self._count = TextField("Count", "100", on_change, hint="patterns")
        self._seed = TextField("Seed", "1", on_change)
        with self._seed.add_slot("append"):
            icon_button("casino", "Draw a new seed", self._draw_seed)
        with box("refinements") as self._refinements:
            self._optimise = switch("Optimise: lower the aliases", on_change)
            self._band = TextField("Band", "", on_change, hint="of the signal, as in 400kHz:450kHz")
            self._balance = switch("Balance: use the grid evenly", on_change)
            self._unique = switch("Unique: let no pattern repeat", on_change)
            with box("pair"):
                self._best_of = TextField("Best of", "", on_change, hint="draws for each")
                self._threads = TextField("Threads", "", on_change)
        for field, usual in (self._band, "all"), (self._best_of, "1"), (self._threads, "all cores"):
            field.props["placeholder"] = usual
        names = "on_chip generator variance count seed balance unique optimise band best_of threads"
        self.inputs: dict[str, Any] = {name: vars(self)[f"_{name}"] for name in names.split()}

    def need_seed(self) -> int:
        """The seed, or an InputError that points to its field."""
        require_right(self._seed)
        return _read_seed(self._seed.text)

    def read(self, spec: Spec | None) -> Recipe | None:
        """The recipe, or None if there is no spec or a field shows an error."""
        on_chip = bool(self._on_chip.value)
        name = integer.NAME if on_chip else self._generator.value
        kind = GENERATORS[name]
        # The chip draws each pattern once, as it plays it.
        self._generator.visible = self._refinements.visible = not on_chip
        refined: dict[str, Any] = {
            key: self.inputs[key].value and not on_chip for key in ("balance", "unique", "optimise")
        }
        self._band.visible = refined["optimise"]

        def optional(field: TextField, parse: Callable[[str], Any], applies: bool) -> Any:
            return field.read(lambda text: parse(text) if text and applies else None)

        seed = self._seed.read(_read_seed)
        variance = optional(
            self._variance, lambda text: _read_variance(name, text), kind.variance is not None
        )
        band = optional(
            self._band, lambda text: spec and band_text(spec, text), refined["optimise"]
        )
        threads = optional(self._threads, _read_threads, not on_chip)
        count = self._count.read(lambda text: _read_count(spec, text, **refined))
        best_of = optional(
            self._best_of, lambda text: _read_best_of(spec, name, count or 1, text), not on_chip
        )
        self._generator.props["hint"] = kind.summary
        self._variance.set_enabled(kind.variance is not None)
        self._variance.props["placeholder"] = format_variance(kind.variance)
        if kind.variance is None:
            self._variance.tell("not used")
        if on_chip and count:
            self._count.tell("frames to show")
        fields = (each for each in self.inputs.values() if isinstance(each, TextField))
        if spec is None or count is None or seed is None or any(each.wrong for each in fields):
            return None
        more: dict[str, Any] = {"best_of": best_of, "band": band, "threads": threads}
        return Recipe(spec, name, variance, count, seed, on_chip=on_chip, **refined, **more)

    def _draw_seed(self) -> None:
        self._seed.value = str(make_request(_ANY_SPEC, 1, DEFAULT, None, None).seed)


def _read_seed(text: str) -> int:
    return read_whole("seed", text, 0, limits.SEED)


def _read_threads(text: str) -> int:
    return read_whole("threads", text, 1, limits.THREADS)


def _read_variance(generator: str, text: str) -> float | None:
    return make_request(_ANY_SPEC, 1, generator, read_number("variance", text), 0).variance


def _read_count(spec: Spec | None, text: str, balance: bool, unique: bool, optimise: bool) -> int:
    count = read_whole("count", text)
    if spec is not None:
        if balance or unique or optimise:
            verb = "balances" if balance else "optimises" if optimise else "makes unique"
            bounds.require_count(spec, count, bounds.REFINED_SAMPLES, verb)
        bounds.require_count(spec, count, bounds.BANK_SAMPLES, "draws")
    return count


def _read_best_of(spec: Spec | None, generator: str, count: int, text: str) -> int | None:
    draws = read_whole("best of", text, 1, limits.BEST_OF)
    if draws == 1 or spec is None:
        return None
    require_choice(generator, spec)
    return bounds.require_draws(spec, count, draws)
