"""Markdown tables of measured figures."""

import time
from collections.abc import Callable


def row(*cells: object) -> None:
    print("|", " | ".join(map(str, cells)), "|", flush=True)


def heading(*cells: str) -> None:
    print()
    row(*cells)
    print("|---" * len(cells) + "|")


def timed(work: Callable, *arguments: object, **options: object) -> tuple:
    """The result, and its CPU seconds."""
    start = time.process_time()
    return work(*arguments, **options), time.process_time() - start
