"""A user's converter file: what it gives, and what it is told when it is wrong."""

import re
from dataclasses import replace
from fractions import Fraction

import pytest

from angie import InputError
from angie.converters import CONVERTERS, find
from support.pages import ROOT, blocks

MANUAL = (ROOT / "docs/converters.md").read_text(encoding="utf-8")
EXAMPLE = re.search(r"(?s)```toml\n(.*?)```", MANUAL)[1]


def read(tmp_path, text, encoding="utf-8"):
    (tmp_path / "adc.toml").write_bytes(text.encode(encoding))
    return find(str(tmp_path / "adc.toml"))


# From Analog Devices' Linux driver, but for the AD7685, where that allows for a lower supply.
@pytest.mark.parametrize(
    ("name", "bits", "signed", "conversion_ns", "rate"),
    [
        ("ad7980", 16, False, 800, 1_000_000),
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


def test_a_file_of_each_version_opens_whole():
    old, new = (find(ROOT / f"tests/fixtures/converter-v{version}.toml") for version in (1, 2))
    assert (old.title, old.word_bits, old.wakes_after, old.duty) == (
        "AD7276 on my board", 16, 10, 0.4,
    )  # fmt: skip
    assert (old.cycle * 10**9, old.bandwidth, old.poles, old.noise) == (400, 2e6, 1, 0)
    assert (new.latency, new.inverted_bits, new.cycle * 10**10) == (5, 512, 95)
    assert (new.poles, new.jitter * 10**13, new.noise) == (2, 5, pytest.approx(7e-4))


def test_the_manuals_parallel_files_are_the_built_in_parts(tmp_path):
    strobed, pipelined = (read(tmp_path, text) for text in blocks("docs/converters.md", "toml")[1:])
    assert strobed == CONVERTERS["ad7822"]
    assert pipelined == replace(CONVERTERS["ad9226"], full_scale=5.0)


@pytest.mark.parametrize(
    ("example", "line", "words"),
    [
        (1, "bus", 'needs bus = "parallel"'),
        (1, 'samples_on = "cs_fall"', 'needs bus = "serial"'),
        (1, "samples_on", "lacks samples_on: choose from cnv_rise, cnv_fall, clock_rise"),
        (1, "conversion", "lacks conversion"),
        (1, "latency = 2", "latency is not for a parallel converter"),
        (1, 'longest_pulse = "25ns"', "40 ns or more"),
        (2, "latency", "lacks latency"),
        (2, 'sclk_period = "9ns"', "sclk_period is not for a parallel converter"),
        (2, 'access = "16ns"', "shorter than cycle"),
        (2, "signed", "add signed = true"),
        (2, 'noise = "-1mV"', "volts above zero"),
    ],
)
def test_a_faulty_parallel_file_is_refused_with_the_cause(tmp_path, example, line, words):
    text = blocks("docs/converters.md", "toml")[example]
    others = re.sub(rf"(?m)^{line.split()[0]} .*\n", "", text)
    with pytest.raises(InputError, match=words):
        read(tmp_path, others + line * ("=" in line))
