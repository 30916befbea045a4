import subprocess
import sys
from itertools import pairwise

import numpy as np
import pytest

import angie
from angie.generators import GENERATORS
from angie.plots import data, style
from support import CASE_C, EXPERIMENT_1, steps_spec
from support.plain_metrics import bag

SMALL = bag(steps_spec(8, 2, min_steps=2, max_steps=6), [[1, 5], [1, 8], [2]])


def test_patterns():
    marks = data.patterns(SMALL)
    assert marks.numbers.tolist() == [1, 1, 2, 2, 3]
    assert [*marks.times * 1e6, marks.end * 1e6] == pytest.approx([1, 5, 1, 8, 2, 8])


def test_density_point_by_point_gives_e_p():
    bank = angie.generate(EXPERIMENT_1, 200, "ars", seed=1)
    density = data.density(bank)
    assert density.times * 1e6 == pytest.approx(np.arange(1, 1001))
    assert np.mean((density.mean - 1) ** 2) == pytest.approx(angie.evaluate(bank).e_p)


def test_density_in_bins_keeps_the_range():
    density = data.density(SMALL, bins=3)  # the uses are 2 1 0, 0 1 0, 0 1
    assert density.times * 1e6 == pytest.approx([2, 5, 7.5])
    assert density.mean * 5 / 8 == pytest.approx([1, 1 / 3, 1 / 2])
    assert density.high * 5 / 8 == pytest.approx([2, 1, 1])
    assert (density.low.tolist(), density.steps) == ([0, 0, 0], 3)
    assert data.density(SMALL, bins=4).low * 5 / 8 == pytest.approx([1, 0, 0, 0])


def test_gaps():
    gaps = data.gaps(SMALL)
    assert gaps.edges * 1e6 == pytest.approx(np.arange(9) - 0.5)
    assert gaps.inner.tolist() == [0, 0, 0, 0, 1, 0, 0, 1]
    assert gaps.seams.tolist() == [0, 0, 1, 0, 1, 0, 0, 1]
    assert (gaps.shortest, gaps.longest) == (2e-6, 6e-6)


def test_gaps_in_bins_are_numpys_histogram():
    bank = angie.generate(EXPERIMENT_1, 50, "js", 3, seed=1)
    inner = [b - a for row in bank.times for a, b in pairwise(row) if np.isfinite(b)]
    gaps = data.gaps(bank, bins=10)
    assert len(gaps.inner) <= 10
    assert gaps.inner.tolist() == np.histogram(inner, gaps.edges)[0].tolist()
    assert gaps.inner.sum() == len(inner)


def test_the_spectrum_of_uniform_sampling_keeps_its_aliases_in_bins():
    bank = bag(EXPERIMENT_1, [list(range(first, 1001, 10)) for first in (1, 4)])
    fine, coarse = data.spectrum(bank), data.spectrum(bank, bins=50)
    assert fine.frequencies[fine.rms > 0.01] == pytest.approx([1e5, 2e5, 3e5, 4e5, 5e5])
    assert len(coarse.first) == 50
    assert coarse.first[coarse.first > 0.01] == pytest.approx([1] * 5)


@pytest.mark.parametrize("spec", [CASE_C, steps_spec(2**31, 100)])
def test_sizes_are_bounded(spec):
    bank = angie.generate(spec, 20, seed=1)
    views = data.patterns(bank), data.density(bank), data.gaps(bank), data.spectrum(bank) or ()
    assert max(np.size(part) for view in views for part in view) <= 2000
    assert views[1].mean.mean() == pytest.approx(1, rel=0.01)
    assert bool(views[3]) == (spec is CASE_C)


def test_generators_differ_in_colour_and_in_marker():
    looks = style.looks([*GENERATORS, "mine"]).values()
    assert (
        len({look.colour for look in looks}) == len({look.marker for look in looks}) == len(looks)
    )


def test_the_numbers_need_no_matplotlib():
    code = "import sys, angie.plots.data, angie.plots.style, angie.studies; print(*sys.modules)"
    modules = subprocess.run([sys.executable, "-c", code], capture_output=True, text=True).stdout
    assert "angie.plots.data" in modules
    assert "matplotlib" not in modules
