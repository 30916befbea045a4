"""Commands that a user can paste: for a POSIX shell, or on Windows for PowerShell."""

import os
import re
import shlex
from collections.abc import Iterable

WINDOWS = os.name == "nt"


def command_line(words: Iterable[str]) -> str:
    """The words as one line. On Windows it suits cmd too, unless a word needs single quotes."""
    return " ".join(map(_for_windows if WINDOWS else shlex.quote, words))


def script_line(folder: os.PathLike[str], script: str) -> str:
    """The line that runs `script`, with this system's suffix, in `folder`."""
    if not WINDOWS:
        place = os.fspath(folder)
        return f"cd {shlex.quote('./' * place.startswith('-') + place)} && sh {script}.sh"
    place = os.path.abspath(folder)  # noqa: PTH100
    if re.fullmatch(r"\w:[\w\\ .+-]*", place):  # then one line suits both shells
        return f'cmd /c "cd /d {place} && .\\{script}.bat"'
    return f"Set-Location -LiteralPath {_literal(place)}; if ($?) {{ .\\{script}.bat }}"


def _for_windows(word: str) -> str:
    # PowerShell cuts a word with one leading dash in two, at a full stop or a colon.
    if re.fullmatch(r"[\w./\\:=+-]+", word) and not re.match(r"-[^-].*[.:]", word):
        return word
    return _literal(word) if re.search(r'[$`"“”„%]|\\$', word) else f'"{word}"'


def _literal(word: str) -> str:
    """PowerShell takes curly quotes for straight ones, and a doubled quote for itself."""
    return "'" + re.sub("['‘’‚‛]", r"\g<0>\g<0>", word) + "'"
