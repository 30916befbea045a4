import pickle
import re
from fractions import Fraction

import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st

from angie import Spec, SpecError, evaluate, generate
from support import CASE_A, CASE_B, CASE_C, CASE_D, EXPERIMENT_1, steps_spec


@pytest.mark.parametrize(
    ("spec", "steps"),
    [
        (EXPERIMENT_1, (1000, 100, 5, None)),
        (CASE_A, (1000, 50, 10, 30)),
        (CASE_B, (100, 5, 15, 28)),
        (CASE_C, (10**6, 10**4, 1, None)),
        (CASE_D, (20_000, 500, 1, 56)),
        (Spec(1e-3, 1e-6, 1e5, 5e-6, float("inf")), (1000, 100, 5, None)),
        (Spec(5e-6, 0.25e-9, 1e8, 0, 14e-9), (20_000, 500, 1, 56)),
        (Spec("10us", "1us", "250kHz"), (10, 3, 1, None)),  # a half rounds up
        (Spec(2**31, 1, 1), (2**31, 2**31, 1, None)),
    ],
)
def test_steps(spec, steps):
    assert (spec.grid_points, spec.samples, spec.min_steps, spec.max_steps) == steps


def test_notes_say_what_the_grid_gives():
    spec = Spec("1ms", "3us", "100kHz", "5us", "20us")
    assert (spec.actual_duration, spec.actual_rate) == (Fraction(999, 10**6), Fraction(10**8, 999))
    assert spec.notes == [
        "the grid gives a duration of 999 µs, not 1 ms",
        "the grid gives a rate of 100.1 kHz, not 100 kHz",
        "the grid gives a min gap of 6 µs, not 5 µs",
        "the grid gives a max gap of 18 µs, not 20 µs",
    ]
    assert EXPERIMENT_1.notes == []


def test_a_note_shows_enough_digits_to_differ():
    assert "1 s, not 1.0000000001 s" in Spec("1.0000000001s", "1us", "1kHz").notes[0]


@pytest.mark.parametrize(
    ("change", "field", "words"),
    [
        ({"min_gap": "12us"}, "min_gap", "mean period 10 µs: lower the rate to 50 kHz or less"),
        ({"max_gap": "9us"}, "max_gap", "raise the max gap to 15 µs or more"),
        ({"max_gap": "1ns"}, "max_gap", "0 s on the grid"),
        ({"rate": "2MHz"}, "rate", "lower the rate to 100 kHz or less"),
        ({"rate": "1Hz"}, "rate", "raise the rate to 100 kHz"),
        ({"grid": "2ms"}, "grid", "longer than the duration"),
        ({"duration": "3600s"}, "duration", "the limit is 2,147,483,648"),
        ({"grid": 0}, "grid", "more than zero"),
        ({"min_gap": "-1us"}, "min_gap", "more than zero"),
        ({"rate": None}, "rate", "must be a frequency"),
    ],
)
def test_impossible_specs(change, field, words):
    with pytest.raises(SpecError, match=words) as error:
        Spec(**EXPERIMENT_1.as_dict() | change)
    assert error.value.field == field


@pytest.mark.parametrize(
    "change",
    [
        {"min_gap": "12us"},
        {"min_gap": "12us", "max_gap": "30us"},
        {"min_gap": None, "max_gap": "9us"},
        {"max_gap": "9us"},
        {"rate": "2MHz"},
        {"rate": "1Hz"},
        {"grid": "5ms"},
        {"grid": "5ms", "duration": "777us", "min_gap": "4.5us"},
        {"duration": "3600s"},
    ],
)
def test_each_suggested_value_gives_low_aliases(change):
    values = EXPERIMENT_1.as_dict() | change
    with pytest.raises(SpecError) as error:
        Spec(**values)
    advice = re.findall(r"(?:lower|raise|shorten) the ([a-z ]+?) to (\S+ \w+)", str(error.value))
    assert advice
    for name, value in advice:
        bank = generate(Spec(**values | {name.replace(" ", "_"): value}), 20, seed=1)
        assert evaluate(bank).worst_alias < 0.5, (name, value)


@given(
    st.integers(1, 3000), st.integers(1, 200), st.integers(1, 60), st.none() | st.integers(1, 90)
)
def test_a_spec_exists_exactly_when_it_loops_and_advice_works(steps, samples, shortest, longest):
    try:
        steps_spec(steps, samples, shortest, longest)
    except SpecError as error:
        assert not samples * shortest <= steps <= samples * (longest or steps)
        values = {"duration": f"{steps}us", "grid": "1us", "rate": f"{samples}/{steps} MHz"}
        values |= {"min_gap": f"{shortest}us", "max_gap": longest and f"{longest}us"}
        advice = re.findall(r"the (rate|min gap|max gap) to (\S+ \S+) or", str(error))
        gaps = {name.replace(" ", "_"): value for name, value in advice if name != "rate"}
        assert advice
        if gaps:
            Spec(**values | gaps)
        if "rate" in dict(advice) and (gaps or shortest == 1):
            Spec(**values | {"rate": dict(advice)["rate"]})
    else:
        assert samples * shortest <= steps <= samples * (longest or steps)


@pytest.mark.parametrize("spec", [EXPERIMENT_1, CASE_D, Spec("1ms", "250/3 ns", "1/3 MHz")])
def test_a_spec_is_a_value(spec):
    assert Spec(**spec.as_dict()) == eval(repr(spec)) == pickle.loads(pickle.dumps(spec)) == spec
    assert len({spec, Spec(**spec.as_dict())}) == 1
    with pytest.raises(AttributeError):
        spec.rate = 1


@pytest.mark.parametrize("gap", [np.timedelta64(1, "M"), np.array([1e-4, 2e-4])])
def test_numpy_values_that_are_no_seconds_are_refused(gap):
    with pytest.raises(SpecError, match="max gap must be a time"):
        Spec("1ms", "1us", "100kHz", max_gap=gap)


@pytest.mark.parametrize("gap", ["inf", "Inf", "none", np.float32("inf")])
def test_an_endless_max_gap_is_no_limit(gap):
    assert Spec("1ms", "1us", "100kHz", max_gap=gap).max_steps is None
