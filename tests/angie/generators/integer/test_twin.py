import math
import re

import numpy as np
import pytest

import angie
from angie import Bank, InputError, rules
from angie.generation.drawing import rebuild
from angie.generators.integer.constants import BYTE_SUM_VARIANCE, IntegerConstants
from angie.generators.integer.twin import filler
from support import CASE_A, CASE_B, CASE_C, CASE_D, EXPERIMENT_1, random_spec
from support.onchip import EDGE_SPECS, hostile_words, random_plan, reference_points, steps_of

PAPER = {"1": EXPERIMENT_1, "A": CASE_A, "B": CASE_B, "C": CASE_C, "D": CASE_D}
SPECS = PAPER | EDGE_SPECS


def assert_correct_stream(spec, points):
    assert points.shape[1] == spec.samples
    assert points.min() >= 1
    assert points.max() <= spec.grid_points
    assert not rules.outside_limits(spec, np.diff(steps_of(spec, points))).any()


@pytest.mark.parametrize("variance", [None, 1e12])
@pytest.mark.parametrize("name", SPECS)
def test_the_bank_is_the_reference_and_correct(name, variance):
    spec = SPECS[name]
    bank = angie.generate(spec, 3, "angie-int", variance, 2**64 - 1)
    assert np.array_equal(
        bank.points, reference_points(IntegerConstants(spec, variance, 2**64 - 1), 3)
    )
    assert_correct_stream(spec, bank.points)


def test_the_kernel_is_the_reference_from_any_frame_on():
    for seed in range(300):
        constants, start = random_plan(seed), seed % 4
        out = np.empty((4, constants.spec.samples), np.uint16)
        filler(constants)(out, start)
        assert np.array_equal(out, reference_points(constants, start + 4)[start:]), constants


def test_any_words_give_correct_patterns_and_seams():
    edges = [
        IntegerConstants(spec, variance, 0)
        for spec in EDGE_SPECS.values()
        for variance in (0.3, 1e12)
    ]
    for n, constants in enumerate(edges + [random_plan(seed) for seed in range(600)]):
        points = reference_points(constants, 8, hostile_words(n))
        assert_correct_stream(constants.spec, points)
        assert np.diff(steps_of(constants.spec, points), prepend=0).max() <= constants.longest_gap


def test_the_closing_seam_is_never_too_short_whatever_the_count():
    for seed in range(300):
        spec = EXPERIMENT_1 if seed < 30 else random_spec(seed)
        points = angie.generate(spec, 30, "angie-int", 3, seed, 1).points.astype(int)
        assert (spec.grid_points - points[:, -1] + points[0, 0]).min() >= spec.min_steps


@pytest.mark.parametrize(
    ("spec", "variance"),
    [(spec, None) for spec in (EXPERIMENT_1, CASE_A, CASE_B)]
    + [(EXPERIMENT_1, 1), (CASE_A, 0.03), (CASE_B, 3)],
)
def test_quality_is_within_a_tenth_of_angie_loop(spec, variance):
    ours, loop = (
        angie.evaluate(angie.generate(spec, 50_000, generator, variance, 1))
        for generator in ("angie-int", "angie-loop")
    )
    assert ours.gamma == 0
    assert ours.e_p <= 1.1 * loop.e_p
    assert ours.peak_sidelobe <= 1.1 * loop.peak_sidelobe
    assert ours.unique >= 0.9 * loop.unique


def test_nearby_seeds_are_unrelated_from_the_first_frame():
    plans = [IntegerConstants(EXPERIMENT_1, None, seed) for seed in range(600)]
    gaps = np.array([np.diff(reference_points(constants, 1)[0], prepend=0) for constants in plans])
    for column in gaps.T[:10]:
        assert abs(np.corrcoef(column[:-1], column[1:])[0, 1]) < 0.15


@pytest.mark.parametrize("variance", [1e-12, 0.01, 0.3, 1, 1e4, 1e12])
def test_the_gain_gives_the_deviation_within_a_hundredth(variance):
    constants = IntegerConstants(EXPERIMENT_1, variance, 0)
    deviation = constants.gain / 2**constants.shift * math.sqrt(BYTE_SUM_VARIANCE)
    assert deviation == pytest.approx(math.sqrt(variance), rel=0.01)


def test_rebuild_gives_the_rows_of_the_bank():
    bank = angie.generate(CASE_A, 30_000, "angie-int", 1, 0)  # more than one chunk
    for frame in (0, 1, 2, 29_998):
        rebuilt = rebuild(CASE_A, frame, seed=0, variance=1, count=2)
        assert isinstance(rebuilt, Bank)
        assert np.array_equal(rebuilt.points, bank.points[frame : frame + 2])


@pytest.mark.parametrize("frame", [10**9, 2**64 - 3])
def test_late_frames_rebuilt_one_by_one_join_up(frame):
    apart = np.vstack([rebuild(CASE_B, frame + n, seed=7).points for n in range(3)])
    assert np.array_equal(apart, rebuild(CASE_B, frame, seed=7, count=3).points)
    assert_correct_stream(CASE_B, apart)


@pytest.mark.parametrize(
    ("frame", "keywords", "named"),
    [
        (-1, {"seed": 1}, "frame"),
        (1.5, {"seed": 1}, "frame"),
        (0, {"seed": None}, "seed"),
        (0, {"seed": 2**64}, "seed"),
        (0, {"seed": 1, "count": 0}, "count"),
        (0, {"seed": 1, "variance": -1}, "variance"),
    ],
)
def test_rebuild_refuses_bad_input(frame, keywords, named):
    with pytest.raises(InputError, match=named):
        rebuild(CASE_B, frame, **keywords)


def test_the_receiver_in_the_manual_is_the_generator(pytestconfig):
    # Its own assertions pin the stream, which chips in the field rely on.
    page = (pytestconfig.rootpath / "docs" / "on-chip.md").read_text(encoding="utf-8")
    receiver = {}
    exec(re.findall(r"```python\n(.*?)```", page, re.DOTALL)[-1], receiver)
    plans = [IntegerConstants(spec, 0.3, 2**64 - 1) for spec in EDGE_SPECS.values()]
    for n, constants in enumerate(plans + [random_plan(seed) for seed in range(100)]):
        spec, frame = constants.spec, (0, 1, 10**15)[n % 3]
        steps = spec.grid_points, spec.samples, spec.min_steps, spec.max_steps
        rebuilt = rebuild(spec, frame, seed=constants.seed, variance=constants.variance)
        assert receiver["frame"](*steps, constants.variance, constants.seed, frame) == list(
            rebuilt.points[0]
        )
