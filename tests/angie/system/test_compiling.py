"""The kernels' cache, and the folder that holds it."""

import os
import sys
import tempfile
from concurrent.futures import ThreadPoolExecutor
from importlib import import_module, invalidate_caches

import grimp
import pytest

from angie.system import caches, compiling

KERNEL = """
from angie.system.compiling import kernel
from angie_sample.middle import STEP

@kernel()
def add(value):
    return value + STEP
"""


@pytest.fixture
def start(tmp_path, monkeypatch):
    """Returns a function that imports a kernel as a new process would."""
    package = tmp_path / "angie_sample"
    package.mkdir()
    (package / "__init__.py").touch()
    (package / "top.py").write_text(KERNEL)
    (package / "middle.py").write_text("from angie_sample.bottom import STEP")
    (package / "bottom.py").write_text("STEP = 1")
    monkeypatch.syspath_prepend(tmp_path)
    monkeypatch.setattr(sys, "dont_write_bytecode", True)
    monkeypatch.setattr(caches, "cache_folder", lambda name: tmp_path / name)

    def forget():
        for name in [name for name in sys.modules if name.startswith("angie_sample")]:
            del sys.modules[name]
        compiling._source.cache_clear()
        compiling._stamp.cache_clear()
        invalidate_caches()

    yield lambda: forget() or import_module("angie_sample.top").add
    forget()


def run(add):
    return add(1), "cached" if add.stats.cache_hits else "compiled"


def test_a_kernel_is_kept_until_any_source_that_it_draws_on_changes(start, tmp_path):
    assert [run(start()), run(start())] == [(2, "compiled"), (2, "cached")]
    (tmp_path / "angie_sample" / "bottom.py").write_text("STEP = 5")
    assert [run(start()), run(start())] == [(6, "compiled"), (6, "cached")]
    assert len(list((tmp_path / "kernels").iterdir())) == 1


def test_a_damaged_file_is_replaced(start, tmp_path):
    run(start())
    (file,) = (tmp_path / "kernels").iterdir()
    good = file.read_bytes()
    for damaged in (b"", good[:-100], good[:500] + bytes([good[500] ^ 1]) + good[501:]):
        file.write_bytes(damaged)
        assert [run(start()), run(start())] == [(2, "compiled"), (2, "cached")]


def test_first_runs_with_other_types_leave_each_other_alone(start):
    with ThreadPoolExecutor() as pool:
        list(pool.map(lambda add, value: add(value), [start(), start()], [1, 0.5]))
    add = start()
    assert (add(1), add(0.5), len(add.stats.cache_hits)) == (2, 1.5, 2)


def test_a_kernel_runs_where_nothing_can_be_kept(start, tmp_path):
    (tmp_path / "kernels").write_text("in the way")
    assert run(start()) == (2, "compiled")


def test_every_kernel_uses_this_cache_and_all_its_imports_are_watched():
    graph = grimp.build_graph("angie", cache_dir=None)
    for module in graph.find_modules_that_directly_import("angie.system.compiling"):
        assert set(compiling.sources_of(module)) >= graph.find_upstream_modules(module), module
    assert not [name for name in graph.modules if b"cache=True" in compiling._source(name)]


@pytest.mark.parametrize("planted", [None, "link", "open folder", "another's folder"])
def test_without_a_home_the_folder_is_a_private_temporary_one(planted, tmp_path, monkeypatch):
    monkeypatch.setenv("HOME", os.devnull)
    monkeypatch.delenv("XDG_CACHE_HOME", raising=False)
    monkeypatch.setattr(tempfile, "tempdir", str(tmp_path))
    if planted == "another's folder":
        monkeypatch.setattr(os, "geteuid", lambda: os.getuid() + 1)
    usual = tmp_path / f"angie-cache-{os.geteuid()}"
    if planted == "link":
        usual.symlink_to(tmp_path)
    elif planted == "open folder":
        usual.mkdir()
        usual.chmod(0o777)
    folder = caches.cache_folder.__wrapped__("name")
    assert folder.parent == (tmp_path if planted else usual)
    assert folder.stat().st_mode & 0o777 == 0o700
