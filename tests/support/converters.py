"""What stands between a front end and its converter's model."""

import random

from amaranth.lib.wiring import In


def noise(converter, seed):
    """A signal whose every sample is another, so that a code tells which one it is."""
    rng, low = random.Random(seed), -0.9 if converter.signed else 0.05
    return lambda _: converter.full_scale * rng.uniform(low, 0.9)


def behind_registers(m, inside, domain="sync"):
    """The pins outside a register on each."""
    outside = inside.signature.create()
    for name, member in inside.signature.members.items():
        inner, outer = getattr(inside, name), getattr(outside, name)
        m.d[domain] += inner.eq(outer) if member.flow == In else outer.eq(inner)
    return outside
