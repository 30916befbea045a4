# amaranth: UnusedElaboratable=no
"""Words of a core with a converter, packed by the manual, and its registers with no simulator."""

import random
from types import SimpleNamespace

import angie
from angie.converters import find
from angie_gateware import AxiCore
from support.core import bank_of, spec_in

BANK = bank_of(spec_in(2, 1000, 3, 200), [3, 300, 700], [9, 400, 650], [100, 500, 800])


def registers_with(adc, channels):
    constants = AxiCore(adc=adc, channels=channels)._constants
    words = {register.offset: value for register, value in constants.items()}
    return SimpleNamespace(read=lambda offset: words.get(offset, 0), write=words.__setitem__)


def core_with(adc, channels):
    return angie.Core(registers_with(adc, channels))


def words_of(steps, codes, core):
    size, signed = 2 if find(core.converter).bits <= 16 else 4, find(core.converter).signed
    rows = (
        [
            (step % 2**32).to_bytes(4, "little"),
            *(c.to_bytes(size, "little", signed=signed) for c in row),
        ]
        for step, row in zip(steps, codes, strict=True)
    )
    return b"".join(b"".join(row).ljust(core.word_bytes, b"\0") for row in rows)


def kept_steps(seed):
    """Some of the looped bank's steps, far past 2**32, and each one's place among all of them."""
    rng, places = random.Random(seed), [12_884_000]
    for n in range(60):
        places.append(places[-1] + (3_000_000 if n % 11 == 5 else rng.choice([1, 1, 1, 2, 5])))
    return [place // 3 * 1000 + int(BANK.points.flat[place % 9]) for place in places], places
