"""Where a study's patterns come from: one of our generators, or the user's own function."""

import hashlib
import inspect
import runpy
import secrets
import sys
import traceback
from collections.abc import Callable, Iterator
from dataclasses import dataclass
from importlib import import_module
from pathlib import Path
from typing import Any

import numpy as np

from angie import generators
from angie.bank import Bank
from angie.errors import InputError, quoted, unknown
from angie.generation import drawing
from angie.metrics.tally import padded
from angie.points import Points, chunk_rows
from angie.spec import Spec

# Called as function(spec, count, variance, rng); returns `count` patterns.
GeneratorFunction = Callable[[Spec, int, float, np.random.Generator], Any]


@dataclass(frozen=True)
class BuiltIn:
    """A generator from our table."""

    name: str

    @property
    def takes_variance(self) -> bool:
        return generators.find(self.name).variance is not None

    def fingerprint(self) -> str:
        """Text that changes when the patterns may."""
        return self.name

    def draw(self, spec: Spec, count: int, variance: float | None, seed: int) -> Iterator[Points]:
        """The bank that `angie.generate` gives, in chunks."""
        request = drawing.make_request(spec, count, self.name, variance, seed)
        return drawing.stream(self.name, request, threads=1)


@dataclass(frozen=True)
class Custom:
    """The user's function."""

    name: str
    function: GeneratorFunction
    takes_variance = True

    def fingerprint(self) -> str:
        """A hash of the function's file, so that an edit is not resumed from old results."""
        if inspect.isfunction(self.function) and not self.function.__closure__:
            code = self.function.__code__
            if Path(code.co_filename).is_file():
                digest = hashlib.sha256(Path(code.co_filename).read_bytes()).hexdigest()
                return f"{self.name} {code.co_firstlineno} {digest}"
        return secrets.token_hex()  # its behaviour may lie elsewhere, so it never matches

    def draw(self, spec: Spec, count: int, variance: float | None, seed: int) -> Iterator[Points]:
        """What the function returns, checked, a chunk for each call."""
        rng, rows = np.random.default_rng(seed), chunk_rows(spec.samples)
        for start in range(0, count, rows):
            wanted = min(rows, count - start)
            try:
                yield _as_points(spec, self.function(spec, wanted, variance or 0.0, rng), wanted)
            except (Exception, SystemExit) as error:
                raise InputError(
                    f"the generator {self.name}(spec, count, variance, rng) failed at "
                    f"variance {variance:g}: {_described(error)}"
                ) from error


Contender = BuiltIn | Custom


def find_contender(generator: str | GeneratorFunction) -> Contender:
    """The source for a generator's name, or for a function."""
    if callable(generator):
        return Custom(getattr(generator, "__name__", type(generator).__name__), generator)
    generators.find(generator)
    return BuiltIn(generator)


def load_function(text: str) -> GeneratorFunction:
    """The function that `FILE.py:NAME` or `MODULE:NAME` names. This runs the user's file."""
    place, _, name = text.rpartition(":")
    beside = Path(place if place.lower().endswith(".py") else f"{place}.py")
    if place.lower().endswith(".py") and not beside.is_file():
        raise InputError(f"the generator's file {quoted(place)} does not exist")
    if beside.is_file() and str(beside.resolve().parent) not in sys.path:
        sys.path.append(str(beside.resolve().parent))  # so that it can import its neighbours
    try:
        # A file's functions belong to no module, so they travel to a cluster by value.
        names = runpy.run_path(str(beside)) if beside.is_file() else vars(import_module(place))
    except (Exception, SystemExit) as error:
        raise InputError(
            f"cannot load the generator {quoted(text)}: {_described(error)}"
        ) from error
    if not callable(names.get(name)):
        functions = [key for key, value in names.items() if inspect.isfunction(value)]
        raise InputError(f"{place}: {unknown('function', name, functions or ['none'])}")
    return names[name]


def _as_points(spec: Spec, patterns: Any, count: int) -> Points:
    if patterns is None:
        raise InputError(f"it returned None, not {count} patterns")
    if not (isinstance(patterns, np.ndarray) and patterns.ndim == 2):
        each = [np.asarray(pattern) for pattern in patterns]
        if any(pattern.ndim != 1 for pattern in each):
            raise InputError(f"it must return {count} patterns, each a sequence of points")
        patterns = padded(each)
    if len(patterns) != count:
        raise InputError(f"it returned {len(patterns)} patterns, not {count}")
    if patterns.dtype.kind == "f" and (np.abs(patterns) < 2**62).all() and not (patterns % 1).any():
        patterns = patterns.astype(np.int64)  # as np.round leaves them
    return Bank(spec, patterns).points


def _described(error: BaseException) -> str:
    """The error with the user's line, which is all that a traceback would add."""
    if isinstance(error, InputError):
        return str(error)
    frames = traceback.extract_tb(error.__traceback__)
    own = [f for f in frames if f.filename != __file__ and Path(f.filename).is_file()]
    own = [frame for frame in own if frame.name != "import_module"]
    where = f" ({own[0].filename}, line {own[0].lineno})" if own else ""
    return f"{type(error).__name__}: {error}{where}"
