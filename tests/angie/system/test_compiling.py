"""Kernels: how they are called, and the cache of their machine code."""

import os
import subprocess
import sys
from concurrent.futures import ThreadPoolExecutor
from importlib import import_module, invalidate_caches
from typing import NamedTuple

import numpy as np
import pytest

from angie.system import machine_code, numba_export
from angie.system.compiling import kernel

SOURCES = {
    "__init__": "",
    "top": """
from angie.system.compiling import kernel
from angie_sample import middle

@kernel()
def add(value) -> float:
    return middle.step(value)
""",
    "middle": "from angie_sample.bottom import STEP\ndef step(value): return value + STEP",
    "bottom": "STEP = 1",
}


@pytest.fixture
def start(tmp_path, monkeypatch):
    """Returns a function that imports a kernel as a new process would, and calls it."""
    (tmp_path / "angie_sample").mkdir()
    for name, text in SOURCES.items():
        (tmp_path / "angie_sample" / f"{name}.py").write_text(text)
    monkeypatch.syspath_prepend(tmp_path)
    monkeypatch.setattr(sys, "dont_write_bytecode", True)
    monkeypatch.setattr(machine_code, "cache_folder", lambda name: tmp_path / name)
    compiled, compile_entry = [], numba_export.compile_entry
    monkeypatch.setattr(
        numba_export, "compile_entry", lambda *given: compiled.append(1) or compile_entry(*given)
    )

    def forget():
        for name in [name for name in sys.modules if name.startswith("angie_sample")]:
            del sys.modules[name]
        invalidate_caches()
        compiled.clear()

    def run(*values):
        forget()
        with ThreadPoolExecutor() as pool:
            results = list(pool.map(import_module("angie_sample.top").add, values or [1]))
        return *results, "compiled" if compiled else "cached"

    yield run
    forget()


@pytest.mark.parametrize(
    ("file", "old", "new", "result"),
    [("bottom", "1", "5", 6), ("middle", "+", "-", 0), ("top", "p(value", "p(3 * value", 4)],
)
def test_a_kernel_is_kept_until_anything_that_it_uses_changes(
    start, tmp_path, file, old, new, result
):
    path = tmp_path / "angie_sample" / f"{file}.py"
    assert start() == (2, "compiled")
    path.write_text(f"OTHER = 7\n{SOURCES[file]}")
    assert start() == (2, "cached")
    path.write_text(SOURCES[file].replace(old, new))
    assert [start(), start()] == [(result, "compiled"), (result, "cached")]


def test_a_damaged_file_is_replaced(start, tmp_path):
    start()
    (file,) = (tmp_path / "code").iterdir()
    good = file.read_bytes()
    for damaged in (b"", good[:-100], good[:100] + bytes([good[100] ^ 1]) + good[101:]):
        file.write_bytes(damaged)
        assert [start(), start()] == [(2, "compiled"), (2, "cached")]


def test_code_for_another_cpu_is_never_run(start, tmp_path, monkeypatch):
    start()
    (ours,) = (tmp_path / "code").iterdir()
    with monkeypatch.context() as other:
        triple = machine_code._host()[0]
        other.setattr(machine_code, "_host", lambda: (triple, "generic", ""))
        assert start() == (2, "compiled")
    assert start() == (2, "cached")
    (theirs,) = set((tmp_path / "code").iterdir()) - {ours}
    theirs.replace(ours)
    assert start() == (2, "compiled")


def test_first_calls_at_once_with_other_types_leave_each_other_alone(start):
    assert start(1, 0.5, 2, 0.25) == (2, 1.5, 3, 1.25, "compiled")
    assert start(0.5, 1) == (1.5, 2, "cached")


def test_a_kernel_runs_where_nothing_can_be_kept(start, tmp_path):
    (tmp_path / "code").write_text("in the way")
    assert [start(), start()] == [(2, "compiled")] * 2


def test_the_oldest_files_of_a_name_make_room(start, tmp_path, monkeypatch):
    monkeypatch.setattr(machine_code, "_MOST_FILES", 1)
    start(1)
    os.utime(*(tmp_path / "code").iterdir(), (0, 0))
    (tmp_path / "code" / "other-0").touch()
    assert [start(0.5), start(0.5)] == [(1.5, "compiled"), (1.5, "cached")]
    assert len(list((tmp_path / "code").iterdir())) == 2


def test_a_kernel_still_runs_if_numbas_output_is_not_understood(start, monkeypatch):
    monkeypatch.setattr(numba_export, "standalone", lambda *given: given[0].no_longer_there)
    with pytest.warns(RuntimeWarning, match="compiled in each process"):
        assert start() == (2, "compiled")


class Pair(NamedTuple):
    table: np.ndarray
    rest: tuple


@kernel()
def use(out, pair, flag) -> tuple[bool, int, float, np.uint64]:
    word, small, real = pair.rest
    out[1, 2] = pair.table[1].imag
    return not flag, small - 2**40, real / 2, word + np.uint64(1)


def test_each_kind_of_argument_and_result_arrives_whole():
    out, rest = np.zeros((2, 3), np.float32), (np.uint64(2**64 - 2), np.int16(-3), np.float32(1.5))
    pair = Pair(np.array([1, 2 + 3j]), rest)
    assert use(out, pair, False) == (True, -3 - 2**40, 0.75, 2**64 - 1)
    assert out.tolist() == [[0, 0, 0], [0, 0, 3]]
    for wrong in out.T, out[:, ::2], out.astype(out.dtype.newbyteorder()), "text":
        with pytest.raises(TypeError):
            use(wrong, pair, False)
    with pytest.raises(OverflowError):
        use(out, pair, 2**63)


@pytest.mark.filterwarnings("ignore::pytest.PytestUnraisableExceptionWarning")
def test_an_exception_in_a_kernel_is_not_lost():
    @kernel()
    def checked(value) -> int:
        if value < 0:
            raise ValueError
        return value

    with pytest.warns(RuntimeWarning, match="allocate or raise"):
        assert checked(3) == 3
    with pytest.raises(RuntimeError, match="checked"):
        checked(-1)


EVERY_KERNEL = """
import sys, angie
from angie.generators import GENERATORS
spec = angie.Spec("1ms", "1us", "10kHz", min_gap="5us")
for name in GENERATORS:
    angie.evaluate(angie.generate(spec, 2, name, seed=1))
angie.generate(spec, 2, seed=1, balance=True, optimise=True, unique=True)
print("numba" in sys.modules)
"""


@pytest.mark.slow
def test_a_second_run_does_not_import_numba():
    command = [sys.executable, "-W", "error", "-c", EVERY_KERNEL]
    assert any(subprocess.check_output(command, text=True) == "False\n" for _ in range(2))
