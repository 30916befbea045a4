"""CSV of points."""

from functools import partial

from angie.files import text

read = text.read
write = partial(text.write, delimiter=",")
