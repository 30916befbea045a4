"""Imports run one way: late ones, those for types, and those that a table makes by name too."""

import re
from collections import Counter, defaultdict
from graphlib import CycleError, TopologicalSorter

import grimp
import pytest

from angie.files.formats import FORMATS
from angie.generators import GENERATORS
from angie_app.cli import COMMANDS
from support.pages import ROOT

SOURCES = "software", "gateware", "sim", "platforms"
BY_NAME = {
    "angie.files.formats": [f"angie.files.{row.module}" for row in FORMATS.values()],
    "angie.generators": [
        f"angie.generators.{row.function.partition(':')[0]}" for row in GENERATORS.values()
    ],
    "angie_app.cli": [f"angie_app.commands.{name}" for name in COMMANDS],
}


@pytest.mark.parametrize(
    "package", ["angie", "angie_gateware", "angie_sim", "angie_platforms", "angie_app"]
)
def test_there_is_no_import_circle_of_modules_or_of_folders(package):
    graph = grimp.build_graph(package, cache_dir=None)
    imports = {
        module: {*graph.find_modules_directly_imported_by(module), *BY_NAME.get(module, ())}
        for module in graph.modules
    }
    # Where two modules' paths part, one thing in that folder imports another.
    siblings = defaultdict(set)
    for module, targets in imports.items():
        for target in targets:
            ours, theirs = module.split("."), target.split(".")
            depth = 1 + sum(ours[: at + 1] == theirs[: at + 1] for at in range(len(ours)))
            if depth <= min(len(ours), len(theirs)):
                siblings[".".join(ours[:depth])].add(".".join(theirs[:depth]))
    for edges in imports, siblings:
        try:
            TopologicalSorter(edges).prepare()
        except CycleError as error:
            pytest.fail(" imports ".join(reversed(error.args[1])))


def test_only_the_applications_import_the_pictures():
    """`showing.py` finds them by name when a user asks for one, which is the one way up."""
    graph = grimp.build_graph("angie", cache_dir=None)
    assert graph.find_downstream_modules("angie.plots", as_package=True) == set()


def test_no_two_classes_share_a_name():
    sources = (path for top in SOURCES for path in (ROOT / top).rglob("*.py"))
    names = Counter(
        name
        for path in sources
        for name in re.findall(r"(?m)^class (\w+)", path.read_text("utf-8"))
    )
    assert [name for name, count in names.items() if count > 1] == []


def test_files_know_neither_banks_nor_recordings():
    graph = grimp.build_graph("angie", cache_dir=None)
    below = graph.find_upstream_modules("angie.files", as_package=True)
    assert not [name for name in below if name.startswith(("angie.bank", "angie.recording"))]
