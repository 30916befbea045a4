"""What the sidebar asks for, and the command lines that ask for the same."""

from collections.abc import Callable, Mapping
from dataclasses import dataclass, field, fields
from functools import partial
from threading import Event, Lock
from typing import Any, NamedTuple

import angie
from angie import AngieError, Bank, Spec
from angie.system import shell

BANK_FILE = "bank.npz"


def flags(values: Mapping[str, object]) -> list[str]:
    """Keywords as flags. True is a bare flag, a list repeats one, and None and False give none."""
    words = []
    for key, given in values.items():
        for value in given if isinstance(given, list | tuple) else [given]:
            if value is not None and value is not False:
                flag, text = f"--{key.replace('_', '-')}", str(value)
                joined = [f"{flag}={text}"] if text.startswith("-") else [flag, text]
                words += [flag] if value is True else joined
    return words


def command_line(*words: str) -> str:
    """`angie WORDS`, quoted for this system's shell."""
    return shell.command_line(["angie", *words])


def described(spec: Spec) -> str:
    """A spec in a line of words."""
    return ", ".join(f"{key.replace('_', ' ')} {value}" for key, value in spec.as_dict().items())


def spec_inputs(spec: Spec) -> dict[str, object]:
    """A spec's values as its flags take them, with None for a limit that it does not have."""
    return {**dict.fromkeys(each.name for each in fields(spec)), **spec.as_dict()}


def as_argument(name: str) -> str:
    """A file's name, such that a command cannot take it for a flag."""
    return f"./{name}" if name.startswith("-") else name


@dataclass(frozen=True)
class Adc:
    """A converter as the library takes it, as a command line names it, and for people."""

    source: str
    argument: str
    title: str

    def __str__(self) -> str:
        return self.argument


class LinkChoice(NamedTuple):
    """What the sidebar says of a capture design. None leaves a value to its default."""

    adc: Adc | None = None
    channels: int | None = None
    baud: int | None = None


@dataclass(frozen=True)
class BuildFlags:
    """The flags of `angie build` that say where a design goes."""

    board: str
    triggered: bool = False
    adc: Adc | None = None
    channels: int | None = None
    baud: int | None = None
    pin: tuple[str, ...] = ()
    adc_channel: str | None = None

    @property
    def inputs(self) -> dict[str, object]:
        """Each by its flag's name."""
        return dict(vars(self))

    @property
    def choices(self) -> dict[str, Any]:
        """The keywords of `Project`."""
        pins = dict(word.split("=", 1) for word in self.pin)
        link = {"channels": self.channels or 1, "baud": self.baud, "adc_channel": self.adc_channel}
        return {"pins": pins} | (link | {"adc": self.adc.source} if self.adc else {})


@dataclass(frozen=True)
class Recipe:
    """The arguments of `angie.generate`, each named as its flag is.

    With `on_chip`, the bank stands for the first frames of the on-chip generator.
    """

    spec: Spec
    generator: str
    variance: float | None
    count: int
    seed: int
    balance: bool
    best_of: int | None = None
    unique: bool = False
    optimise: bool = False
    band: str | None = None
    threads: int | None = field(default=None, compare=False)
    on_chip: bool = False

    @property
    def choices(self) -> dict[str, Any]:
        """The keywords of `angie.generate`, but for the spec."""
        return {key: value for key, value in vars(self).items() if key not in ("spec", "on_chip")}

    @property
    def inputs(self) -> dict[str, object]:
        """All that decides the patterns, which the threads do not."""
        drawing = {key: value for key, value in self.choices.items() if key != "threads"}
        return spec_inputs(self.spec) | {"on_chip": self.on_chip} | drawing

    @property
    def command(self) -> str:
        """The command line that writes the bank."""
        return command_line("generate", *flags(self.spec.as_dict() | self.choices), "-o", BANK_FILE)

    @property
    def source(self) -> list[str]:
        """The words that give these patterns to a command that plays them."""
        chip = {"on_chip": True, "variance": self.variance, "seed": self.seed}
        return flags(self.spec.as_dict() | chip) if self.on_chip else [BANK_FILE]


class BankCache:
    """A tab's latest bank, which its views share.

    `progress` is the share of the optimising that is done, while there is any. That work ends
    early once its recipe is no longer wanted.
    """

    def __init__(self, is_wanted: Callable[[Recipe], bool] = lambda recipe: True) -> None:
        self.progress: float | None = None
        self._is_wanted = is_wanted
        self._lock = Lock()
        self._kept: dict[Recipe, Bank] = {}

    def bank(self, recipe: Recipe, stop: Event | None = None) -> Bank:
        """The recipe's bank. This blocks while it is drawn, or until `stop` ends the optimising."""
        with self._lock:
            if recipe not in self._kept:
                report = partial(self._report, recipe, stop or Event())
                try:
                    bank = angie.generate(recipe.spec, **recipe.choices, progress=report)
                finally:
                    self.progress = None
                self._kept = {recipe: bank}
            return self._kept[recipe]

    def _report(self, recipe: Recipe, stop: Event, done: int, total: int) -> None:
        if stop.is_set() or not self._is_wanted(recipe):
            raise AngieError("the patterns were given up before they were optimised")
        self.progress = done / total
