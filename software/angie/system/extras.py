"""Imports of optional packages."""

from importlib import import_module
from types import ModuleType

from angie.errors import SetupError


def require(module: str, extra: str) -> ModuleType:
    """Import `module`, or say how to install the extra that brings it."""
    try:
        return import_module(module)
    except ImportError as error:
        raise SetupError(
            f"this needs {module.partition('.')[0]}, which comes with the {extra} extra: "
            f'run pip install ".[{extra}]" in a clone of angie ({error})'
        ) from error
