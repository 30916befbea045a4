"""Times with units, dates and masks. The two classes have what angie asks of astropy and pint."""

from dataclasses import dataclass
from datetime import UTC, datetime, timedelta, timezone
from fractions import Fraction

import numpy as np
import pytest

import angie
from angie.recovery.samples.checks import given_samples
from angie.recovery.samples.seconds import as_seconds
from angie.units import parse_frequency, parse_time

MS = np.cumsum(np.random.default_rng(1).integers(2, 20, 60))
VALUES = np.sin(2 * np.pi * 0.142 * MS)
START = datetime(2024, 3, 31, 0, 59, 59, 900_000, UTC)
SIZES = {("ms", "s"): 1e-3, ("us", "s"): 9.999999999999999e-07, ("kHz", "Hz"): 1e3}


@dataclass
class Unit:
    name: str
    dimensionality = None

    def to(self, other):
        if (self.name, other) not in SIZES:
            raise TypeError
        return SIZES[self.name, other]

    def __rmul__(self, number):
        return Pint(number, self)


@dataclass
class Astropy:
    value: object
    unit: Unit


@dataclass
class Pint:
    magnitude: object
    units: Unit

    def to(self, other):
        return Pint(self.magnitude * self.units.to(other), Unit(other))


def moments():
    zones = UTC, timezone(timedelta(hours=2))
    return [(START + timedelta(milliseconds=int(ms))).astimezone(zones[ms % 2]) for ms in MS]


DURATIONS = {
    "astropy": Astropy(MS, Unit("ms")),
    "pint": Pint(MS * 1000, Unit("us")),
    "one by one": [Astropy(int(ms), Unit("ms")) for ms in MS],
    "timedelta64": MS.astype("m8[ms]").astype("m8[ns]"),
    "timedelta": [timedelta(milliseconds=int(ms)) for ms in MS],
}
DATES = {"datetime64": np.datetime64("2024-03-05T10:00", "ns") + MS * 10**6, "zones": moments()}


@pytest.mark.parametrize("times", DURATIONS.values(), ids=DURATIONS)
def test_durations_become_seconds(times):
    np.testing.assert_array_equal(given_samples(times, VALUES, None, False).times, MS / 1000)


@pytest.mark.parametrize("times", DATES.values(), ids=DATES)
def test_dates_count_from_the_earliest(times):
    given = given_samples(times[::-1], VALUES[::-1], None, False)
    np.testing.assert_array_equal(given.times, (MS - MS[0]) / 1000)
    np.testing.assert_array_equal(as_seconds(times[5:], given.epoch), given.times[5:])
    with pytest.raises(angie.InputError, match="no dates"):
        as_seconds(times)


@pytest.mark.parametrize("keep_all", [False, True])
def test_what_is_masked_is_left_out_aloud(keep_all):
    times, is_bad = MS.astype("m8[ms]"), np.arange(60) == 7
    values = np.ma.array(VALUES + 50 * is_bad, mask=is_bad)
    times[[3, 4]] = np.timedelta64("NaT", "ms")
    found = angie.recover(times, values, model="tones", keep_all=keep_all)
    assert found.tones[0].frequency_hz == pytest.approx(142) and found.residual < 1e-6
    assert found.left_out == 3 and found.warnings == ("left out 3 masked samples",)


@pytest.mark.parametrize(
    "times",
    [Astropy(MS, Unit("m")), Pint(MS, Unit("V")), MS.astype("m8[M]"), MS * 1j],
    ids=range(4),
)
def test_what_is_no_time_is_refused(times):
    with pytest.raises(angie.InputError, match="times must be"):
        angie.recover(times, VALUES)


def test_single_quantities_are_exact():
    five = Astropy(5.0, Unit("us")), np.timedelta64(5000, "ns"), timedelta(microseconds=5)
    assert set(map(parse_time, five)) == {Fraction(5, 10**6)}
    assert parse_frequency(Pint(np.array(1.5), Unit("kHz"))) == 1500
    with pytest.raises(angie.InputError, match="converts to Hz"):
        parse_frequency(five[0])
