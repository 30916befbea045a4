"""How each generator looks. Marker and dashes tell them apart without the colour."""

from collections.abc import Iterable
from itertools import cycle
from typing import NamedTuple

# Okabe and Ito's colours, which stay distinct with every common kind of colour blindness.
PALETTE = {
    "blue": "#0072B2",
    "vermilion": "#D55E00",
    "green": "#009E73",
    "purple": "#CC79A7",
    "orange": "#E69F00",
    "sky": "#56B4E9",
    "black": "#000000",
    "grey": "#777777",
}


class Look(NamedTuple):
    """A colour, a marker and a line style, in Matplotlib's codes."""

    colour: str
    marker: str
    dashes: str


_LOOKS = {
    "angie": Look(PALETTE["blue"], "D", "--"),
    "js": Look(PALETTE["green"], "v", ":"),
    "ars": Look(PALETTE["black"], "^", "-."),
    "angie-loop": Look(PALETTE["vermilion"], "o", "-"),
    "flat": Look(PALETTE["purple"], "s", "-"),
    "angie-int": Look(PALETTE["orange"], "+", "--"),
}
_OTHERS = (
    Look(PALETTE["sky"], "*", "-"),
    Look(PALETTE["grey"], "x", "-"),
    Look(PALETTE["sky"], "<", "--"),
    Look(PALETTE["grey"], ">", "--"),
    Look(PALETTE["sky"], "p", ":"),
    Look(PALETTE["grey"], "h", ":"),
)


def look(generator: str) -> Look:
    """The look of one generator."""
    return _LOOKS.get(generator, _OTHERS[0])


def looks(names: Iterable[str]) -> dict[str, Look]:
    """A look for each name. Our generators keep theirs, and other names take turns."""
    others = cycle(_OTHERS)
    return {name: _LOOKS.get(name) or next(others) for name in names}
