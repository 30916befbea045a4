"""The options that the studies share."""

from collections.abc import Iterator
from contextlib import contextmanager
from pathlib import Path
from typing import TYPE_CHECKING, Annotated

from typer import Option

from angie.generators import GENERATORS
from angie_app import output

if TYPE_CHECKING:
    from angie.studies.sources import GeneratorFunction

Generators = Annotated[
    list[str] | None,
    Option(
        "--generator",
        metavar="NAME",
        help=f"Repeatable: {', '.join(GENERATORS)}, or your own as FILE.py:FUNCTION. "
        "The default is all of ours but angie-int.",
    ),
]
Scheduler = Annotated[
    str | None, Option(metavar="ADDRESS", help="Run on this Dask cluster, with the same results.")
]


def chosen_generators(given: list[str] | None) -> "list[str | GeneratorFunction] | None":
    """The names, which commas may join, with the user's functions loaded."""
    from angie.studies.sources import load_function

    if not given:
        return None
    names = [name for text in given for name in ([text] if ":" in text else text.split(","))]
    return [load_function(name) if ":" in name else name.strip() for name in dict.fromkeys(names)]


@contextmanager
def resumable(checkpoint: Path) -> Iterator[Path]:
    """Keep the checkpoint until the block has written its results."""
    try:
        yield checkpoint
    except KeyboardInterrupt:
        if checkpoint.exists():
            output.note(f"interrupted: the same command resumes from {checkpoint}")
        raise
    checkpoint.unlink(missing_ok=True)
