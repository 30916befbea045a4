"""The table of generators, and what a generator's module provides.

A module defines `prepare(request) -> Fill`. `fill(out, start)` writes patterns `start`,
`start + 1`, … into the rows of `out`. A pattern depends on the request and its index alone, so
any split into chunks and threads gives the same bank.
"""

from collections.abc import Callable
from dataclasses import dataclass
from importlib import import_module
from typing import TYPE_CHECKING

from angie.errors import InputError, unknown
from angie.spec import Spec

if TYPE_CHECKING:
    from angie.bank import Points

Fill = Callable[["Points", int], None]


@dataclass(frozen=True)
class Request:
    """The checked arguments of one bank. `variance` is 0 for a generator that takes none."""

    spec: Spec
    count: int
    variance: float
    seed: int


@dataclass(frozen=True)
class Generator:
    """One row of the table."""

    module: str
    summary: str
    variance: float | None  # the default, or None if it takes none
    always_correct: bool
    good_seams: bool

    def prepare(self, request: Request) -> Fill:
        """The function that fills the request's rows."""
        return import_module(f"{__name__}.{self.module}").prepare(request)


DEFAULT = "angie-loop"
GENERATORS = {
    "angie-loop": Generator("loop", "ANGIE that can be played back to back", 0.3, True, True),
    "angie": Generator("paper", "the paper's ANGIE, step for step", 1.0, True, False),
    "flat": Generator("flat", "every point equally likely", None, True, True),
    "angie-int": Generator("integer", "the on-chip generator's twin", 0.3, True, True),
    "js": Generator("jittered", "jittered sampling", 0.01, False, False),
    "ars": Generator("additive", "additive random sampling", 0.01, False, False),
}


def find(name: str) -> Generator:
    """The generator with this name."""
    if not isinstance(name, str) or name not in GENERATORS:
        raise InputError(unknown("generator", name, GENERATORS))
    return GENERATORS[name]
