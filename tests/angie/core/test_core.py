"""`angie.Core`: what it refuses, what it needs on a board, and its page of the manual."""

import subprocess
from fractions import Fraction

import pytest

import angie
from angie.core import registers as reg
from support import need_tool
from support.core import bank_of, spec_in
from support.pages import ROOT, blocks

BUILT = {reg.ID: reg.IDENTITY, reg.CLOCK_HZ: 10**8, reg.LANES: 4, reg.DEPTH: 8}
SPEC = spec_in(1, 20, 2, 5)
GOOD = bank_of(SPEC, [1, 11])


class Words:
    """Plain memory, with the signatures of PYNQ's MMIO and as strict as it is."""

    def __init__(self, words, length=0x10000):
        self.words, self.base_addr, self.length = dict(words), 0x43C00000, length

    def read(self, offset=0, length=4, word_order="little"):
        return self.words.get(offset, 0)

    def write(self, offset, data):
        assert type(data) is int and 0 <= data < 2**32 and offset % 4 == 0
        self.words[offset] = data


def memory():
    return Words({register.offset: value for register, value in BUILT.items()})


@pytest.mark.parametrize(
    ("act", "message"),
    [
        (lambda c: c.load(bank_of(spec_in(Fraction(3, 2), 9, 1), [1])), "grid of 10 ns or 20 ns"),
        (lambda c: c.load(bank_of(spec_in(Fraction(1, 2), 9, 1), [1])), "of 2.5 ns or 10 ns"),
        (lambda c: c.load(bank_of(spec_in(Fraction(1, 4), 9, 1, 3), [1])), "raise it to 10 ns"),
        (lambda c: c.load(bank_of(spec_in(2**32, 9, 1), [1])), "shorten the grid"),
        (lambda c: c.load(bank_of(SPEC, *[[1, 11]] * 5)), "use 4 patterns or fewer"),
        (lambda c: c.load(bank_of(SPEC, [1, 3])), "pattern 1 has a gap of 2"),
        (lambda c: c.load(bank_of(SPEC, [1, 0])), "has 1 points"),
        (lambda c: c.load(bank_of(SPEC, [1, 20])), "1 of the bank's 1 seams"),
        (lambda c: c.load(GOOD, pulse_width="50ns"), "47.5 ns at most"),
        (lambda c: c.load(GOOD, pulse_width=0), "more than zero"),
        (lambda c: c.load("bank.npz"), "angie.Bank"),
        (lambda c: c.use_stream(GOOD), "angie.Spec"),
        (lambda c: c.use_stream(spec_in(Fraction(1, 4), 9, 1, 4), triggered=True), "whole clocks"),
        (lambda c: c.use_generator(1), "no generator"),
        (lambda c: c.interrupt_on("under run"), "did you mean underrun"),
        (lambda c: c.start(), "nothing to play"),
        (lambda c: c.start(5), "angie core --adc"),
        (lambda c: c.decode(b"", GOOD), "angie core --adc"),
    ],
)
def test_a_refusal_names_a_way_out_and_writes_nothing(act, message):
    bus = memory()
    with pytest.raises(angie.InputError, match=message):
        act(angie.Core(bus))
    assert bus.words == memory().words


def test_what_cannot_change_between_frames_needs_a_stop():
    bus = memory()
    core = angie.Core(bus)
    core.load(GOOD)
    bus.words[reg.CONTROL.offset] = 1
    before = dict(bus.words)
    for act, word in (
        (lambda: core.load(bank_of(spec_in(2, 20, 2, 5), [1, 11])), "another grid"),
        (lambda: core.load(bank_of(spec_in(1, 21, 2, 5), [1, 11])), "another frame"),
        (lambda: core.load(bank_of(spec_in(1, 20, 2, 4), [1, 11])), "a longer min gap"),
        (lambda: core.load(GOOD, triggered=True), "another mode"),
        (lambda: core.load(GOOD, pulse_width="20ns"), "another pulse width"),
        (lambda: core.use_stream(SPEC), "playing"),
        (lambda: core.lock_min_gap("1us"), "playing"),
    ):
        with pytest.raises(angie.InputError, match=rf"{word}.*call stop\(\)"):
            act()
    assert bus.words == before


def test_the_longest_frame_fits_the_words():
    bus = memory()
    angie.Core(bus).load(bank_of(spec_in(9, 2**31, 1), [1], [2**31]))
    assert [bus.read(reg.GAPS_OFFSET + at) for at in (0, 4)] == [1, 2**32 - 1]


def test_something_else_on_the_bus():
    with pytest.raises(angie.InputError, match="MMIO"):
        angie.Core(0x43C00000)
    with pytest.raises(angie.InputError, match=r"MMIO\(base, 0x10000\)"):
        angie.Core(Words(memory().words, length=0x1000))
    for word, way_out in (0, "base address"), (reg.CONVERTER_IDENTITY + 1, "version of angie"):
        with pytest.raises(angie.SetupError, match=way_out):
            angie.Core(Words({0: word}))


@pytest.mark.slow
def test_the_manuals_program_runs_on_an_old_board_with_numpy_alone(tmp_path):
    """`.ci/run` makes this environment, which has what a PYNQ board has."""
    python = need_tool(str(ROOT / "build/pynq/bin/python"))
    GOOD.save(tmp_path / "bank.npz")
    program = f"""
import sys, types, numpy
assert sys.version_info[:2] == (3, 10) and numpy.__version__.startswith("1.21.")
sys.path.insert(0, {str(ROOT / "software")!r})
words = {memory().words | {reg.LENGTH.offset: 2}}
class Bus:
    read, write = (lambda _, at: words.get(at, 0)), words.__setitem__
sys.modules["pynq"] = types.SimpleNamespace(MMIO=lambda base, length: Bus())
{blocks("docs/core.md", "python")[0]}
for name in "take", "take.csv":
    angie.Recording(angie.load("bank.npz").spec, [1, 11], [[0, 1], [2, 3]]).save(name)
print(words[{reg.GAPS_OFFSET}], words[{reg.CONTROL.offset}])
"""
    printed = subprocess.check_output([python, "-IB", "-c", program], cwd=tmp_path, text=True)
    assert printed.splitlines()[-1] == "10 1"
    assert angie.load_recording(tmp_path / "take").values.tolist() == [[0, 1], [2, 3]]


@pytest.mark.slow
@pytest.mark.parametrize("block", [1, 2])
def test_the_manuals_simulations(block):
    exec(blocks("docs/core.md", "python")[block], {})


def register_table():
    rows = ["| offset | register | access | meaning |", "|---|---|---|---|"]
    for each in reg.ALL_REGISTERS:
        fields = "the same bits as `EVENTS`" if each is reg.IRQ_MASK else "<br>".join(
            f"bit{'s' * (f.bits > 1)} {f.low}{f' to {f.low + f.bits - 1}' * (f.bits > 1)}, "
            f"`{f.name}`: {f.meaning}"
            for f in each.fields
        )  # fmt: skip
        meaning = each.meaning + f"<br>{fields}" * bool(fields)
        rows.append(f"| 0x{each.offset:02X} | `{each.name}` | {each.access.value} | {meaning} |")
    return "\n".join(rows)


def test_the_manual_has_the_register_map():
    # The gateware takes every word below the last register as mapped.
    offsets = [each.offset for each in reg.ALL_REGISTERS]
    assert offsets == list(range(0, 4 * len(offsets), 4)) and len(reg.REGISTERS) == 35
    page = (ROOT / "docs/core.md").read_text(encoding="utf-8")
    assert register_table() in page, f"the table should be:\n{register_table()}"
