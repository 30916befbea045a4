from contextlib import suppress
from decimal import Decimal
from fractions import Fraction

import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st

from angie import InputError
from angie.units import format_frequency, format_time, parse_frequency, parse_time

FIVE_MICROSECONDS = [
    "5us", "5 µs", "5\N{GREEK SMALL LETTER MU}s", "5\N{NO-BREAK SPACE}us", " 5 US ",
    "5e-6", "5E-6 s",
    "0.005ms", ".005 msec", "5_000 ns", "+5000000ps", "15/3 us", "5e\N{MINUS SIGN}6", 5e-6,
    np.float64(5e-6), np.float32(5e-6), Fraction(1, 200_000), Decimal("0.000005"),
]  # fmt: skip


@pytest.mark.parametrize("value", FIVE_MICROSECONDS)
def test_times_are_exact(value):
    assert parse_time(value) == Fraction(5, 10**6)


@pytest.mark.parametrize(
    "value", ["100kHz", "100 KHz", "0.1MHz", "100 kS/s", "100ksps", "1e5", 10**5, np.int32(10**5)]
)
def test_frequencies_are_exact(value):
    assert parse_frequency(value) == 100_000


@pytest.mark.parametrize(
    ("parse", "value", "cause"),
    [
        (parse_time, "", "cannot read"),
        (parse_time, "fast", "cannot read"),
        (parse_time, "1,5us", "decimal point"),
        (parse_time, "1/0 s", "cannot read"),
        (parse_time, "10² s", "unit"),
        (parse_time, "5 kHz", "unit 'kHz'"),
        (parse_time, "5m", "unit 'm'"),
        (parse_time, "5Ms", "unit 'Ms'"),
        (parse_time, "1e999999999s", "out of range"),
        (parse_time, "1e-999999999s", "out of range"),
        (parse_time, Decimal("1e999999999"), "out of range"),
        (parse_time, "9" * 100_000, "cannot read"),
        (parse_time, float("nan"), "cannot read"),
        (parse_time, True, "must be a time"),
        (parse_time, [1], "must be a time"),
        (parse_frequency, "5us", "unit 'us'"),
        (parse_frequency, "1mhz", "MHz or mHz"),
    ],
    ids=lambda value: str(value)[:20],
)
def test_bad_values_name_the_cause(parse, value, cause):
    with pytest.raises(InputError, match=cause) as error:
        parse(value)
    assert len(str(error.value)) < 200


def test_a_huge_integer_is_not_printed():
    with pytest.raises(InputError, match="a huge number"):
        parse_time(10**5000)


@given(st.integers(1, 10**12), st.integers(1, 10**6), st.integers(-15, 9))
def test_exact_text_reads_back(above, below, decade):
    value = Fraction(above, below) * Fraction(10) ** decade
    assert parse_time(format_time(value, None)) == value
    assert parse_frequency(format_frequency(value, None)) == value


@given(st.floats(1e-20, 1e20))
def test_a_float_means_what_it_prints(value):
    assert parse_time(value) == Fraction(Decimal(repr(value)))


@pytest.mark.slow
@given(st.text() | st.text("0123456789.eE+-/_, µunmskMHz", max_size=12))
def test_any_text_gives_a_fraction_or_a_clear_error(text):
    with suppress(InputError):
        assert isinstance(parse_time(text), Fraction)


def test_text_for_people():
    assert format_time(Fraction(1, 12_000_000)) == "83.3333 ns"
    assert format_time(Fraction(1, 12_000_000), None) == "250/3 ns"
    assert format_frequency(1e5) == "100 kHz"
