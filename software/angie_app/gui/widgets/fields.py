"""Inputs that say, right beneath them, what they give or what is wrong."""

import math
import re
from collections.abc import Callable
from decimal import Decimal
from typing import Any, TypeVar

from nicegui import ui

from angie import InputError
from angie.errors import quoted, whole_number

T = TypeVar("T")

_LOOK = "outlined dense stack-label hide-bottom-space no-error-icon"


class Incomplete(InputError):
    """Nothing is wrong, but an input has yet to be given."""


class TextField(ui.input):
    """A line of text, with a hint or an error."""

    def __init__(
        self, label: str, value: str, on_change: Callable[[], None], *, hint: str = ""
    ) -> None:
        super().__init__(label, value=value, on_change=on_change)
        self.props(f"{_LOOK} maxlength=200 spellcheck=false autocomplete=off")
        self.without_auto_validation()  # which would clear our errors
        self._usual_hint = hint
        self.tell()

    @property
    def text(self) -> str:
        """What is typed, without the spaces around it."""
        return (self.value or "").strip()

    @property
    def wrong(self) -> bool:
        """Whether it shows an error."""
        return self.error is not None

    def tell(self, hint: str | None = None) -> None:
        """Show a hint, or the usual one, in place of any error."""
        self.error = None
        self.props["hint"] = self._usual_hint if hint is None else hint

    def refuse(self, error: InputError) -> None:
        """Show an error."""
        self.error = str(error)

    def read(self, parse: Callable[[str], T]) -> T | None:
        """What `parse` makes of the text; or None, with its InputError shown."""
        try:
            value = parse(self.text)
        except InputError as error:
            self.refuse(error)
            return None
        self.tell()
        return value


def require_right(*inputs: object) -> None:
    """Raise an InputError that names the fields which show an error, if there are any."""
    names = dict.fromkeys(
        each.label for each in inputs if isinstance(each, TextField) and each.wrong
    )
    if names:
        raise InputError(f"Correct what is marked: {', '.join(map(str, names))}.")


def choice(
    label: str, options: dict[Any, str], value: Any, on_change: Callable[[], None]
) -> ui.select:
    """One of several options."""
    select = ui.select(options, label=label, value=value, on_change=on_change)
    select.without_auto_validation()
    return select.props(f"{_LOOK} options-dense transition-duration=80 behavior=menu")


def switch(label: str, on_change: Callable[[], None], value: bool = False) -> ui.switch:
    """On or off."""
    return ui.switch(label, value=value, on_change=on_change).props("dense")


def read_number(name: str, text: str) -> float:
    """A finite number that is not negative."""
    try:
        number = float(text)
    except ValueError:
        number = math.nan
    if not 0 <= number < math.inf:
        raise InputError(f"{name} must be a number, 0 or more{_typed(text)}")
    return number


def read_whole(name: str, text: str, low: int = 1, high: int | None = None) -> int:
    """A whole number, which may be written as 10,000 or as 1e4."""
    plain = re.sub(r"(?<=\d)[ ,_](?=\d{3}(?!\d))", "", text)
    if not re.fullmatch(r"\d+([eE]\d{1,2})?", plain, re.ASCII) or Decimal(plain) < low:
        raise InputError(f"{name} must be a whole number, {low} or more{_typed(text)}")
    number = int(Decimal(plain))
    return number if high is None else whole_number(name, number, low, high)


def _typed(text: str) -> str:
    return f", not {quoted(text)}" if text else ""
