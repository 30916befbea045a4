"""What the sidebar asks for, and the command lines that ask for the same."""

import shlex
from collections.abc import Mapping
from dataclasses import dataclass
from threading import Lock

import angie
from angie import Bank, Spec

BANK_FILE = "bank.npz"


def flags(values: Mapping[str, object]) -> list[str]:
    """Keywords as flags. True is a bare flag; None and False are left out."""
    words = []
    for key, value in values.items():
        if value is not None and value is not False:
            words += [f"--{key.replace('_', '-')}"] + [str(value)] * (value is not True)
    return words


def command_line(*words: str) -> str:
    """`angie WORDS`, quoted for a POSIX shell."""
    return shlex.join(["angie", *words])


@dataclass(frozen=True)
class Recipe:
    """The arguments of `angie.generate`, each named as its flag is."""

    spec: Spec
    generator: str
    variance: float | None
    count: int
    seed: int
    balance: bool

    @property
    def command(self) -> str:
        """The command line that writes the bank."""
        choices = {key: value for key, value in vars(self).items() if key != "spec"}
        return command_line("generate", *flags(self.spec.as_dict() | choices), "-o", BANK_FILE)


class Shelf:
    """A tab's latest bank, which its views share."""

    def __init__(self) -> None:
        self._lock = Lock()
        self._kept: dict[Recipe, Bank] = {}

    def bank(self, recipe: Recipe) -> Bank:
        """The recipe's bank. This blocks while it is drawn."""
        with self._lock:
            if recipe not in self._kept:
                self._kept = {recipe: angie.generate(**vars(recipe))}
            return self._kept[recipe]
