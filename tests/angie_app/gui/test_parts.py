"""The parts of the workbench that need no browser."""

import shlex
from dataclasses import replace
from pathlib import Path

import numpy as np
import pytest

import angie
from angie import InputError, Spec
from angie.files.formats import FORMATS
from angie.system import shell
from angie_app.gui import bounds
from angie_app.gui.recipe import BankCache, BuildFlags, Recipe, command_line, flags
from angie_app.gui.reports import ranking
from angie_app.gui.reports.bank import examine
from angie_app.gui.reports.downloads import place
from angie_app.gui.reports.verdict import on_limits, summed_up
from angie_app.gui.widgets.fields import read_number, read_whole
from angie_app.gui.widgets.results import Stamp, standing
from angie_app.gui.widgets.thinning import Points
from support import EXPERIMENT_1

RECIPE = Recipe(EXPERIMENT_1, "angie-loop", 0.1, 3, seed=0, balance=False)


def on_a_board(recipe):
    return place(recipe, BankCache().bank(recipe), BuildFlags("icebreaker"))


@pytest.mark.parametrize("format", FORMATS)
def test_each_format_downloads_as_its_command_line_writes_it(cli, format):
    placed = on_a_board(RECIPE)
    offer = placed.image(format) if FORMATS[format].image else placed.bank_file(format)
    for line in filter(None, (RECIPE.command, offer.command)):
        assert cli(*shlex.split(line)[1:]).status == 0
    assert offer.make() == Path(offer.name).read_bytes()


def test_on_windows_a_command_is_quoted_for_its_shells(monkeypatch):
    monkeypatch.setattr(shell, "WINDOWS", True)
    line = command_line("recover", "my take.csv", *flags({"error": "-3dB", "column": "it's $1"}))
    assert line == """angie recover "my take.csv" --error=-3dB --column 'it''s $1'"""


def test_a_board_says_what_it_cannot_play():
    plain = on_a_board(RECIPE)
    assert plain.project().command == "angie build bank.npz --board icebreaker -o icebreaker"
    seamed = on_a_board(replace(RECIPE, generator="angie", variance=50, count=100))
    assert "--triggered" in seamed.project().command
    wrong = on_a_board(replace(RECIPE, generator="js", variance=1))
    assert "needs correct patterns" in wrong.obstacle
    assert wrong.verilog().obstacle and not wrong.bank_file("npz").obstacle
    fine = on_a_board(replace(RECIPE, spec=Spec("5us", "0.25ns", "100MHz")))
    assert "the nearest grids that work" in fine.obstacle


@pytest.mark.parametrize(
    ("lacks", "wanted", "working", "state", "text"),
    [
        ("", {"seed": 1, "max_gap": None}, False, "ready", ""),
        ("it has 2", {"seed": 1, "max_gap": None}, False, "partial", "Partial: it has 2."),
        ("it has 2", {"seed": 2}, True, "working", ""),
        ("", {"seed": 1, "max_gap": "9us"}, False, "out-of-date", "with “Max gap” not set."),
        ("it has 2", {"seed": 2}, False, "out-of-date", "with “Seed” 1. Partial: it has 2."),
        ("", None, True, "out-of-date", "before the settings were changed."),
    ],
)
def test_the_rule_that_marks_a_result(lacks, wanted, working, state, text):
    found = standing(Stamp({"seed": 1, "max_gap": None}, lacks), wanted, working)
    assert found.state == state and found.text.endswith(text) and bool(found.text) == bool(text)


def test_no_full_copy_is_recommended():
    spec = Spec("100us", "1us", "100kHz", "10us")
    advice = angie.tune(spec, ["flat", "angie-loop"], count=10, seed=1)
    assert advice.best and not ranking.recommended(advice)
    assert {row[1] for row in ranking.rows(advice)} == {"Aliases are nearly full copies"}


def test_thinning_keeps_a_lone_spike_each_way_and_every_point_of_a_narrow_window():
    y = np.zeros(100_003)
    y[[777, 100_002]] = -1, 2
    points = Points.of(np.arange(len(y)), y)
    x, kept = points.thinned(None)
    assert len(x) <= 1200 and x[kept != 0].tolist() == [777, 100_002]
    assert set(range(4999, 5501)) <= set(points.thinned((5000, 5500))[0])


@pytest.mark.parametrize(
    ("spec", "generator", "variance", "mood", "words"),
    [
        (EXPERIMENT_1, "flat", None, "good", "stand clear of their aliases"),
        (Spec("1ms", "1us", "100kHz", "9us"), "angie-loop", None, "warning", "“Generator” flat"),
        (Spec("100us", "1us", "80kHz"), "flat", None, "warning", "may pass for a real one"),
        (Spec("1ms", "1us", "100kHz", "10us"), "flat", None, "error", "most are repeats"),
        (EXPERIMENT_1, "angie", 0.01, "warning", "far more often than others"),
        (EXPERIMENT_1, "ars", None, "error", "patterns break a limit"),
    ],
)
def test_only_patterns_that_serve_are_called_good(spec, generator, variance, mood, words):
    found = examine(angie.generate(spec, 200, generator, variance, seed=1))
    verdict = summed_up(on_limits("These", found.metrics), *found.quality)
    assert verdict[0] == mood and words in verdict[1], verdict


def test_optimising_ends_once_its_recipe_is_not_wanted():
    banks = BankCache(lambda recipe: not banks.progress)
    with pytest.raises(angie.AngieError, match="given up"):
        banks.bank(replace(RECIPE, count=1000, optimise=True))
    assert banks.progress is None


@pytest.mark.parametrize("text", ["12000", "12,000", "12 000", "12_000", "12e3"])
def test_counts_read_as_people_write_them(text):
    assert read_whole("count", text) == 12_000


@pytest.mark.parametrize("text", ["", "1,5", "1,5000", "-1", "nan", "inf", "1e999999999", "many"])
def test_other_text_is_refused(text):
    for read in read_whole, read_number:
        with pytest.raises(InputError, match="count must be"):
            read("count", text)


def test_a_bound_names_the_count_that_works():
    assert bounds.require_count(EXPERIMENT_1, 10, 1099, "draws") == 10
    with pytest.raises(InputError, match="draws at most 10 patterns"):
        bounds.require_count(EXPERIMENT_1, 11, 1099, "draws")
    with pytest.raises(InputError, match="shorten the duration"):
        bounds.require_count(EXPERIMENT_1, 1, 99, "draws")
    with pytest.raises(InputError, match="the best of 1,000 at most"):
        bounds.require_draws(EXPERIMENT_1, 1000, 1001)
