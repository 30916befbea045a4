"""A user's converter file: what it gives, and what it is told when it is wrong."""

import re
from dataclasses import replace
from fractions import Fraction

import pytest

from angie import InputError
from angie.converters import CONVERTERS, find
from support.pages import ROOT

MANUAL = (ROOT / "docs/converters.md").read_text(encoding="utf-8")
EXAMPLE = re.search(r"(?s)```toml\n(.*?)```", MANUAL)[1]


def read(tmp_path, text, encoding="utf-8"):
    (tmp_path / "adc.toml").write_bytes(text.encode(encoding))
    return find(str(tmp_path / "adc.toml"))


# From Analog Devices' HDL documentation, and for the 18-bit parts its Linux driver.
@pytest.mark.parametrize(
    ("name", "bits", "signed", "conversion_ns", "rate"),
    [
        ("ad7980", 16, False, 710, 1_000_000),
        ("ad7685", 16, False, 2200, 250_000),
        ("ad7982", 18, True, 800, 1_000_000),
        ("ad7690", 18, True, 2100, 400_000),
    ],
)
def test_a_pulsar_part_has_its_makers_figures(name, bits, signed, conversion_ns, rate):
    part = CONVERTERS[name]
    assert (part.bits, part.signed) == (bits, signed)
    assert (part.conversion * 10**9, 1 / part.cycle) == (conversion_ns, rate)


@pytest.mark.parametrize("encoding", ["utf-8", "utf-8-sig", "utf-16", "cp1252"])
def test_the_manuals_file_reads_however_it_was_saved(tmp_path, encoding):
    own = read(tmp_path, EXAMPLE.replace("\n", "\r\n").replace('us"', ' µs"'), encoding)
    times = {"cycle": 2000, "conversion": 1600, "acquisition": 400}
    times = {key: Fraction(ns, 10**9) for key, ns in times.items()}
    assert own == replace(CONVERTERS["ad7685"], name="ad7686", title="AD7686", **times)


@pytest.mark.parametrize(
    ("line", "words"),
    [
        ("bits = 32", r"adc.toml: line \d+: bits must be a whole number from 8 to 24"),
        ("bits =", "not TOML"),
        ("conversion = 710", "710 s: give its unit"),
        ('cycle = "2MHz"', "cycle"),
        ('acess = "9ns"', "did you mean access"),
        ("name = 'a\"; $finish'", "name must be 1 to 12 letters"),
        ('name = "AD7980"', "ad7980 is built in"),
        ('title = "a\\nb"', "title must be a line"),
        ('signed = "no"', "true or false"),
        ("full_scale = nan", "volts above zero"),
        ("full_scale = [5]", "volts above zero"),
        ('samples_on = "cs"', "choose from cs_fall, cnv_rise"),
        ('samples_on = "cs_fall"', 'conversion is for samples_on = "cnv_rise"'),
        ('hold = "90ns"', "hold is longer than access"),
        ('longest_sclk_period = "50ns"', "84 ns or more"),
        ("duty = 45", "up to 0.5"),
        ("conversion", "lacks conversion"),
        ("[timing]", "no tables"),
    ],
)
def test_a_faulty_file_is_refused_with_the_cause(tmp_path, line, words):
    others = re.sub(rf"(?m)^{re.escape(line.split()[0])} .*\n", "", EXAMPLE)
    with pytest.raises(InputError, match=words):
        read(tmp_path, others + line * (line != "conversion"))


def test_a_name_is_not_taken_for_a_file_nor_a_file_for_a_name(tmp_path):
    with pytest.raises(InputError, match=r"did you mean ad798.*or give a \.toml file"):
        find("ad798o")
    with pytest.raises(InputError, match=r"cannot read .*none\.toml"):
        find(tmp_path / "none.toml")
