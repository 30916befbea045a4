import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

import angie
from angie.files.spec_file import read_spec_values, spec_toml
from angie.system.atomic import write_text
from support import EXPERIMENT_1, random_spec

TEXT = 'duration = 1e-3  # a frame\ngrid = "1 µs"\n\nrate = 100_000\nmin_gap = "5us"\nmax_gap = inf'


@pytest.mark.parametrize("encoding", ["utf-8", "utf-8-sig", "utf-16", "cp1252"])
@pytest.mark.parametrize("end", ["\n", "\r\n", "\r"])
def test_a_spec_file_reads_however_it_was_saved(encoding, end, tmp_path):
    (tmp_path / "a.TOML").write_bytes(TEXT.replace("\n", end).encode(encoding))
    assert angie.Spec(**read_spec_values(tmp_path / "a.TOML")) == EXPERIMENT_1


@settings(max_examples=30)
@given(seed=st.integers(0, 10_000))
def test_a_spec_comes_back_exactly(seed, tmp_path_factory):
    path = tmp_path_factory.getbasetemp() / "round-trip.toml"
    write_text(path, spec_toml(random_spec(seed)))
    assert angie.Spec(**read_spec_values(path)) == random_spec(seed)


@pytest.mark.parametrize(
    ("text", "message"),
    [
        ("# nothing\n", "empty"),
        ('grid = "1us"\nmin-gap = "5us"', "line 2: unknown key 'min-gap': did you mean min_gap"),
        ('\n[spec]\ngrid = "1us"', "line 2: .*no tables"),
        ("rate = 5\nduration = 1ms", 'line 2.*duration = "1ms"'),
        ("grid = 1e999999999", "line 1: grid is out of range"),
        ("grid = " + "9" * 5000, "not TOML"),
        ("grid = " + "[" * 5000, "not TOML"),
        ('rate = "5us"', "line 1: .*needs one of Hz"),
        ("grid = true", "line 1: grid must be a time"),
        ("#" * 2**20 + "\n", "limit"),
    ],
    ids=range(10),
)
def test_errors_name_the_file_and_the_line(text, message, tmp_path):
    (tmp_path / "a.toml").write_text(text)
    with pytest.raises(angie.InputError, match=rf"a\.toml: .*{message}"):
        read_spec_values(tmp_path / "a.toml")
