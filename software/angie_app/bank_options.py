"""The options of every command that reads a bank."""

from dataclasses import dataclass
from pathlib import Path
from typing import TYPE_CHECKING, Annotated

from typer import Option

import angie
from angie_app.options import SpecOptions

if TYPE_CHECKING:
    from angie import Bank


@dataclass(frozen=True)
class BankOptions(SpecOptions):
    """SPEC, for a file that holds none, and the flags that settle how a file is read."""

    base: Annotated[
        int | None, Option(metavar="0|1", help="The number of the first step in the file.")
    ] = None

    def load(self, path: Path) -> "Bank":
        """Read the bank."""
        return angie.load(path, self.require() if self.values() else None)
