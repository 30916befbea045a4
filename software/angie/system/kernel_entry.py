"""How a kernel's arguments cross from Python to C: as a flat list of numbers and addresses."""

import ctypes
from typing import Any

import numpy as np

# A class, then for an array its dtype and dimensions, and for a tuple the types of its items.
Types = tuple[Any, ...]


def flatten(value: Any, words: list[Any]) -> Types:
    """Add a value to `words`, an array as its address and shape. Returns its types."""
    if isinstance(value, np.ndarray):
        if not (value.flags.c_contiguous and value.dtype.isnative):
            raise TypeError("a kernel's arrays must be C-ordered, in this machine's byte order")
        words += value.ctypes.data, *value.shape
        return np.ndarray, value.dtype, value.ndim
    if isinstance(value, tuple | list):
        return type(value), *[flatten(item, words) for item in value]
    if type(value) is int and not -(2**63) <= value < 2**63:
        raise OverflowError(f"a kernel's int has 64 bits, which do not hold {value}")
    words.append(value)
    return (type(value),)


class Entry:
    """The Python text of a function that puts the words together again, and calls the kernel.

    It stores each result in an array of one item, and then returns 1. After an exception, a C
    function from Numba returns 0.
    """

    def __init__(self, arguments: Types, results: Types) -> None:
        self.words: list[str] = []  # the type of each parameter, as Numba spells it
        self.classes: dict[str, type] = {}  # the named tuples that the text mentions
        call = f"kernel({', '.join(map(self._expression, arguments[1:]))})"
        places = ", ".join(f"{self._expression(each)}[0]" for each in results[1:])
        parameters = ", ".join(f"w{at}" for at in range(len(self.words)))
        self.text = (
            f"def entry({parameters}):  # {', '.join(self.words)}\n"
            f"    {places or '_'} = {call}\n"
            "    return 1\n"
        )

    @property
    def c_types(self) -> list[Any]:
        """The parameters' types, for `ctypes`."""
        names = {"voidptr": "void_p", "boolean": "bool", "float32": "float", "float64": "double"}
        return [getattr(ctypes, f"c_{names.get(word, word)}") for word in self.words]

    def _expression(self, types: Types) -> str:
        kind, *details = types
        if kind is np.ndarray:
            address = self._word("voidptr")
            shape = "".join(f"{self._word('int64')}, " for _ in range(details[1]))
            return f"carray({address}, ({shape}), np.{details[0].name})"
        if hasattr(kind, "_fields"):
            self.classes[name := f"{kind.__name__}{len(self.classes)}"] = kind
            items = zip(kind._fields, map(self._expression, details), strict=True)
            return f"{name}({', '.join(f'{field}={item}' for field, item in items)})"
        if kind is tuple:
            return f"({''.join(f'{self._expression(each)}, ' for each in details)})"
        if np.dtype(kind).kind not in "biuf":
            raise TypeError(f"a kernel cannot take a {kind.__name__}")
        return self._word("boolean" if np.dtype(kind).kind == "b" else np.dtype(kind).name)

    def _word(self, kind: str) -> str:
        self.words.append(kind)
        return f"w{len(self.words) - 1}"
