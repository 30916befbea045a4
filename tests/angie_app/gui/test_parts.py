"""The parts of the workbench that need no browser."""

import shlex
from pathlib import Path

import pytest

from angie import InputError
from angie.files.formats import FORMATS
from angie_app.gui import bounds
from angie_app.gui.fields import read_number, read_whole
from angie_app.gui.recipe import Recipe, Shelf
from angie_app.gui.takeaway import place
from angie_platforms.boards import find_board
from support import EXPERIMENT_1


@pytest.mark.parametrize("format", FORMATS)
def test_each_format_downloads_as_its_command_line_writes_it(cli, format):
    recipe = Recipe(EXPERIMENT_1, "angie-loop", 0.1, 3, seed=0, balance=False)
    placed = place(recipe, Shelf().bank(recipe), find_board("icebreaker"), triggered=False)
    offer = placed.image(format) if FORMATS[format].image else placed.bank_file(format)
    for line in filter(None, (recipe.command, offer.command)):
        assert cli(*shlex.split(line)[1:]).status == 0
    assert offer.make() == Path(offer.name).read_bytes()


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
