import json
from pathlib import Path

import numpy as np
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st
from scipy.io import loadmat, savemat

import angie
from angie import files
from angie.bank import load_bytes, origin
from angie.files.formats import FORMATS
from support import CASE_B, EXPERIMENT_1, random_spec, steps_spec

STORED = Path(__file__).parents[3] / "fixtures"
WHOLE = ("npz", "txt", "csv", "times", "mat")

specs = st.integers(0, 10_000).map(random_spec) | st.sampled_from(
    [steps_spec(2**16, 3), steps_spec(2**31, 4), angie.Spec("1ms", "250/3 ns", "7kHz")]
)
origins = st.fixed_dictionaries(
    {},
    optional={
        "generator": st.text(min_size=1, max_size=12),
        "variance": st.floats(0, 1e12),
        "seed": st.integers(0, 2**64 - 1),
        "balance": st.booleans(),
        "best_of": st.integers(1, 99),
        "unique": st.booleans(),
        "optimise": st.booleans(),
        "band": st.sampled_from(["0Hz:1MHz", "1mHz:250/3kHz"]),
    },
)


@st.composite
def banks(draw):
    """Any bank at all: ragged, with repeats, and of any width."""
    spec, width = draw(specs), draw(st.integers(1, 8))
    pattern = st.lists(st.integers(1, spec.grid_points), max_size=width).map(sorted)
    rows = draw(st.lists(pattern, min_size=1, max_size=6))
    return angie.Bank(spec, [row + [0] * (width - len(row)) for row in rows], **draw(origins))


def assert_same(loaded, bank):
    assert (loaded.spec, origin(loaded)) == (bank.spec, origin(bank))
    np.testing.assert_array_equal(loaded.points, bank.points, strict=True)


@pytest.mark.slow
@pytest.mark.parametrize("format", WHOLE)
@settings(max_examples=60)
@given(bank=banks())
def test_any_bank_comes_back_whole(format, bank):
    assert_same(load_bytes(files.to_bytes(bank, format), f"a{FORMATS[format].suffix}"), bank)


@pytest.mark.parametrize("format", ["npy", "nuslist", "txt", "csv"])
@settings(max_examples=60)
@given(seed=st.integers(0, 10_000), count=st.integers(1, 7))
def test_bare_points_come_back_with_the_spec(format, seed, count):
    spec, rng = random_spec(seed), np.random.default_rng(seed)
    count = 1 if format == "nuslist" else count
    steps = [rng.choice(spec.grid_points, spec.samples, replace=False) for _ in range(count)]
    bank = angie.Bank(spec, np.sort(steps) + 1)
    lines = files.to_bytes(bank, format).splitlines(keepends=True)
    data = b"".join(line for line in lines if format == "npy" or not line.startswith(b"#"))
    layout = "rows" if spec.samples == 1 else None
    assert_same(load_bytes(data, f"a.{format}", spec, layout=layout), bank)


@pytest.mark.parametrize("suffix", ["npz", "txt", "mat"])
def test_stored_banks_of_version_1_still_load(suffix):
    points = [[6, 34, 57, 75, 98], [13, 31, 46, 71, 90], [5, 20, 44, 65, 90]]
    bank = angie.Bank(CASE_B, points, generator="angie-loop", variance=1.0, seed=1)
    assert_same(angie.load(STORED / f"bank-v1.{suffix}"), bank)


@pytest.mark.parametrize("suffix", ["npz", "txt", "mat"])
def test_a_newer_version_is_refused(suffix, tmp_path):
    path = tmp_path / f"new.{suffix}"
    arrays = {"points": [[1]], "metadata": json.dumps({"format_version": 2, "spec": "changed"})}
    if suffix == "txt":
        text = (STORED / "bank-v1.txt").read_text()
        path.write_text(text.replace("format_version = 1", "format_version = 2"))
    else:
        savemat(path, arrays) if suffix == "mat" else np.savez(path, **arrays)
    with pytest.raises(angie.InputError, match=r"format version 2.*upgrade angie"):
        angie.load(path)


def test_numpy_and_scipy_read_what_is_written(tmp_path):
    bank = angie.generate(EXPERIMENT_1, 7, seed=3)
    for format in ("npz", "npy", "mat", "txt", "csv"):
        bank.save(tmp_path / f"bank.{format}")
    files.save(bank, tmp_path / "times.csv", format="times")
    files.save(bank, tmp_path / "nuslist", pattern=3)
    with np.load(tmp_path / "bank.npz", allow_pickle=False) as archive:
        stored, points = json.loads(archive["metadata"].item()), archive["points"]
    assert (stored["format_version"], stored["seed"], stored["spec"]["grid"]) == (1, 3, "1us")
    for read in (
        points,
        np.load(tmp_path / "bank.npy"),
        loadmat(tmp_path / "bank.mat")["points"],
        np.loadtxt(tmp_path / "bank.txt"),
        np.loadtxt(tmp_path / "bank.csv", delimiter=","),
    ):
        np.testing.assert_array_equal(read, bank.points)
    np.testing.assert_array_equal(np.loadtxt(tmp_path / "times.csv", delimiter=","), bank.times)
    np.savetxt(tmp_path / "bare.txt", bank.times)
    bare = angie.load(tmp_path / "bare.txt", spec=bank.spec, format="times")
    np.testing.assert_array_equal(bare.points, bank.points)
    assert (tmp_path / "nuslist").read_text().split() == [str(n - 1) for n in bank.points[2]]


@pytest.mark.parametrize("format", WHOLE)
def test_given_values_override_just_those(format):
    bank = angie.generate(CASE_B, 2, seed=5)
    data, name = files.to_bytes(bank, format), f"a{FORMATS[format].suffix}"
    stricter = load_bytes(data, name, {"min_gap": "16us"})
    assert stricter.spec == angie.Spec("100us", "1us", "50kHz", "16us", "28us")
    assert (stricter.generator, stricter.seed) == ("angie-loop", None)
    assert load_bytes(data, name, {"grid": 1e-6}).seed == 5
    assert load_bytes(data, name, EXPERIMENT_1).spec == EXPERIMENT_1


@pytest.mark.parametrize("format", FORMATS)
def test_the_bytes_do_not_depend_on_the_date(format, monkeypatch):
    bank = angie.Bank(steps_spec(100, 3), [[1, 20, 50]])
    before = files.to_bytes(bank, format)
    monkeypatch.setattr("time.asctime", lambda *_: "Thu Jan  1 00:00:00 1970")
    monkeypatch.setattr("time.time", lambda: 1e9)
    assert files.to_bytes(bank, format) == before
