import numpy as np
import pytest

from angie.plots.comparison_figure import comparison_figure
from angie.plots.recovery_figure import recovery_figure
from angie.recovery import compare, recover
from support import EXPERIMENT_1


def found_at(axes):
    lines = [line for line in axes.lines if line.get_label() == "tones found"]
    return sorted(x for line in lines for x in line.get_xdata())


def test_the_comparison_shows_each_alias_even_at_zero():
    figure = comparison_figure(compare(EXPERIMENT_1, [("400kHz", 1), ("173kHz", 0.5)], seed=2))
    assert found_at(figure.axes[1]) == pytest.approx([0, 27e3], abs=100)
    assert found_at(figure.axes[3]) == pytest.approx([173e3, 400e3], abs=100)


def test_the_title_says_when_the_signal_is_not_sparse():
    figure = recovery_figure(recover(np.arange(50), np.random.default_rng(1).normal(size=50)))
    assert "NOT SPARSE" in figure.get_suptitle()
    assert found_at(figure.axes[1]) == []
