"""The errors that angie raises on purpose. Each message names a cause and a way out."""

from collections.abc import Iterable
from difflib import get_close_matches
from numbers import Integral


class AngieError(Exception):
    """Base of every error that the command line shows without a traceback."""


class InputError(AngieError, ValueError):
    """A value or a file cannot be used."""


class SpecError(InputError):
    """A spec is unreadable or impossible. `field` names the argument to change.

    Parameters
    ----------
    message : str
        The cause, and values that work well.
    field : str or None
        An argument of `Spec`, such as "min_gap".
    """

    def __init__(self, message: str, field: str | None = None) -> None:
        super().__init__(message)
        self.field = field


class SetupError(AngieError):
    """A package, a tool or a device is missing or does not work."""


class CheckError(AngieError):
    """The work was done and its result failed a check, such as timing."""


class Message(str):
    """A warning's or an error's text, with its parts for those who show it their own way.

    `finding` says what is wrong, and `advice` what to do, in the terms of the arguments.
    """

    finding: str
    advice: str

    @classmethod
    def of(cls, finding: str, advice: str, joint: str = "; ") -> "Message":
        """The two as one text."""
        message = cls(f"{finding}{joint}{advice}" if advice else finding)
        message.finding, message.advice = finding, advice
        return message


def finding_of(said: str | Exception) -> str:
    """A warning or an error without its advice, if it is a `Message`."""
    text = said.args[0] if isinstance(said, Exception) and said.args else said
    return text.finding if isinstance(text, Message) else str(said)


def quoted(value: object, limit: int = 60) -> str:
    """A user's value for a message: on one line, with control characters escaped, and short."""
    if isinstance(value, int) and value.bit_length() > 4 * limit:
        return "a huge number"
    text = repr(value)
    return text if len(text) <= limit else text[: limit - 1] + "…"


def unknown(kind: str, name: object, choices: Iterable[str]) -> str:
    """The message for a name that is not among `choices`, with the closest one if any is close."""
    names = list(choices)
    close = get_close_matches(str(name).lower()[:100], names, n=1)
    hint = f"did you mean {close[0]}? Choose" if close else "choose"
    return f"unknown {kind} {quoted(name)}: {hint} from {', '.join(names)}"


def whole_number(name: str, value: object, low: int, high: int) -> int:
    """`value` as an int, refused unless it is a whole number from `low` to `high`."""
    if isinstance(value, bool) or not isinstance(value, Integral) or not low <= int(value) <= high:
        raise InputError(
            f"{name} must be a whole number from {low:,} to {high:,}, not {quoted(value)}"
        )
    return int(value)
