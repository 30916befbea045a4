"""What commands print. Results go to standard output; notes and progress to standard error."""

import codecs
import json
import math
import sys
import unicodedata
from collections.abc import Callable, Iterable, Iterator, Mapping, Sequence
from contextlib import contextmanager, suppress
from fractions import Fraction
from pathlib import PurePath
from typing import Any

from angie_app.flags import with_flags

_IN_ASCII = {
    "µ": "u", "μ": "u", "±": "+/-", "²": "^2", "·": "*", "×": "x", "≤": "<=", "≥": ">=",
    "½": "1/2", "√": "sqrt", "Ω": "ohm", "°": "deg", "∞": "inf", "σ": "sigma", "η": "eta",
    "γ": "gamma", "π": "pi", "Σ": "sum", "…": "...", "≈": "~", "→": "->",
}  # fmt: skip


def spell_out_signs() -> None:
    """Have a console that lacks µ or ± show u and +/-, so that no unit loses its meaning."""
    codecs.register_error("angie-ascii", _spelled)
    for stream in (sys.stdout, sys.stderr):
        if hasattr(stream, "reconfigure"):
            stream.reconfigure(errors="angie-ascii")


def result(data: Mapping[str, Any], lines: Iterable[str], as_json: bool) -> None:
    """Print a command's result: `data` as one JSON object, or else `lines` for people."""
    if as_json:
        print(json.dumps(_plain(data), indent=2, allow_nan=False))
    else:
        for line in lines:
            print(_printable(line))
    sys.stdout.flush()  # so that a full disk is this command's error


def columns(rows: Iterable[Sequence[object]]) -> list[str]:
    """Rows of cells as lines with aligned columns."""
    cells = [[str(cell) for cell in row] for row in rows]
    widths = [max(len(row[at]) for row in cells if at < len(row)) for at in range(_widest(cells))]
    return ["  ".join(map(str.ljust, row, widths)).rstrip() for row in cells]


def note(message: str) -> None:
    """Tell the user something beside the result."""
    print(f"note: {_printable(with_flags(message))}", file=sys.stderr)


def warning(message: str) -> None:
    """Tell the user why the result may not be what they want."""
    print(f"warning: {_printable(with_flags(message))}", file=sys.stderr)


def error(message: str, as_json: bool) -> None:
    """Report the error that ends a command."""
    message = with_flags(message)
    print(f"error: {_printable(message)}", file=sys.stderr)
    if as_json:
        with suppress(OSError):  # standard output may be what failed
            print(json.dumps({"error": message}))


@contextmanager
def working(title: str) -> Iterator[None]:
    """Show that a long step is under way: a spinner on a terminal, a line in a log."""
    if not sys.stderr.isatty():
        print(f"{_printable(title)} ...", file=sys.stderr, flush=True)
        yield
        return
    with progress(title):
        yield


@contextmanager
def progress(title: str) -> Iterator[Callable[[int, int], None]]:
    """A progress bar on a terminal. Yields the function to call with (done, total)."""
    if not sys.stderr.isatty():
        yield lambda done, total: None
        return
    from rich.console import Console
    from rich.progress import BarColumn, Progress, SpinnerColumn, TextColumn, TimeElapsedColumn

    label = TextColumn("{task.description}", markup=False)
    parts = SpinnerColumn(), label, BarColumn(), TimeElapsedColumn()
    with Progress(*parts, console=Console(stderr=True), transient=True) as bar:
        task = bar.add_task(_printable(title), total=None)
        yield lambda done, total: bar.update(task, completed=done, total=total)


def _spelled(error: UnicodeError) -> tuple[str, int]:
    if not isinstance(error, UnicodeEncodeError):
        raise error
    sign = error.object[error.start]
    plain = _IN_ASCII.get(sign) or unicodedata.normalize("NFKD", sign)
    return plain.encode("ascii", "ignore").decode() or ascii(sign)[1:-1], error.start + 1


def _widest(rows: Sequence[Sequence[str]]) -> int:
    return max(map(len, rows), default=0)


def _printable(text: str) -> str:
    """Text from a user's file must not steer the terminal."""
    return "".join(c if c.isprintable() or c == "\n" else ascii(c)[1:-1] for c in text)


def _plain(value: Any) -> Any:
    if hasattr(value, "tolist"):  # NumPy arrays and scalars
        value = value.tolist()
    if isinstance(value, Mapping):
        return {key: _plain(item) for key, item in value.items()}
    if isinstance(value, list | tuple):
        return [_plain(item) for item in value]
    if isinstance(value, complex):
        return _plain([value.real, value.imag])
    if isinstance(value, float | Fraction):
        return float(value) if math.isfinite(value) else None
    return str(value) if isinstance(value, PurePath) else value
