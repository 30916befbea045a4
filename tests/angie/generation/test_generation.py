import hashlib
import os
import subprocess
import sys

import numpy as np
import pytest

import angie
from angie.generation.drawing import make_request, stream
from angie.generators import GENERATORS
from support import CASE_A, CASE_C, EXPERIMENT_1

# A stored seed must give its bank for ever. These are 1,000 patterns of case A, seed 1.
DIGESTS = {
    "angie-loop": "69971aab1e164130",
    "angie": "f404f363cbd35414",
    "flat": "844b46285406f5b6",
    "js": "8328fd3731d6a52e",
    "ars": "76aff4bafcbf79dc",
}


def digest(bank):
    return hashlib.sha256(bank.points.astype("<u2").tobytes()).hexdigest()[:16]


@pytest.mark.parametrize("generator", DIGESTS)
def test_seeds_keep_their_banks(generator):
    assert digest(angie.generate(CASE_A, 1000, generator, seed=1)) == DIGESTS[generator]


@pytest.mark.slow
def test_a_cpu_without_vector_extensions_gives_the_same_bank(tmp_path):
    program = (
        "import angie, angie.presets, sys\n"
        "bank = angie.generate(angie.presets.PRESETS['case-a'], 1000, seed=1)\n"
        "bank.save(sys.argv[1])"
    )
    plain = {
        "NUMBA_CPU_NAME": "generic",
        "NUMBA_CPU_FEATURES": "",
        "NUMBA_CACHE_DIR": str(tmp_path),
    }
    path = tmp_path / "bank.npz"
    subprocess.run([sys.executable, "-c", program, path], env=os.environ | plain, check=True)
    assert digest(angie.load(path)) == DIGESTS["angie-loop"]


@pytest.mark.parametrize("generator", GENERATORS)
def test_threads_and_chunks_change_nothing(generator):
    whole = angie.generate(EXPERIMENT_1, 25_001, generator, seed=7, threads=1).points
    assert np.array_equal(whole, angie.generate(EXPERIMENT_1, 25_001, generator, None, 7, 3).points)
    request = make_request(EXPERIMENT_1, 25_001, generator, None, 7)
    assert np.array_equal(whole, np.vstack(list(stream(generator, request, rows=777))))


@pytest.mark.parametrize("generator", ["angie", "angie-loop", "flat"])
def test_near_and_far_seeds_share_no_pattern(generator):
    seeds = [0, 1, 2, 2**32, 2**32 + 1, 2**63, 2**64 - 1]
    rows = np.vstack([angie.generate(EXPERIMENT_1, 500, generator, seed=n).points for n in seeds])
    assert len(np.unique(rows[:, 1:], axis=0)) == len(rows)


def test_a_drawn_seed_is_stored():
    one, other = angie.generate(EXPERIMENT_1, 3), angie.generate(EXPERIMENT_1, 3)
    assert one.seed != other.seed
    assert np.array_equal(one.points, angie.generate(EXPERIMENT_1, 3, seed=one.seed).points)


@pytest.mark.parametrize(
    ("arguments", "cause"),
    [
        ({"count": 0}, "count must be a whole number from 1"),
        ({"count": 10**12}, "count must be a whole number from 1"),
        ({"count": 2.5}, "count must be a whole number"),
        ({"spec": CASE_C, "count": 10**7}, "GB of memory"),
        ({"spec": "1ms"}, "angie.Spec"),
        ({"generator": "angie_loop"}, "did you mean angie-loop"),
        ({"variance": -1}, "variance must be"),
        ({"variance": float("nan")}, "variance must be"),
        ({"seed": -1}, "seed must be"),
        ({"seed": 2**64}, "seed must be"),
        ({"threads": 0}, "threads must be"),
        ({"best_of": 0}, "best of must be"),
        ({"best_of": 2, "generator": "angie-int"}, "one way only"),
        ({"balance": True, "generator": "js", "variance": 1}, "balancing needs correct patterns"),
    ],
)
def test_bad_arguments(arguments, cause, monkeypatch):
    monkeypatch.setattr("angie.generation.drawing.memory_bytes", lambda: 16 * 10**9)
    with pytest.raises(angie.InputError, match=cause):
        angie.generate(**{"spec": EXPERIMENT_1, "count": 5} | arguments)


@pytest.mark.slow
def test_very_long_patterns_stream_one_at_a_time():
    request = make_request(angie.Spec("10s", "1us", "500kHz"), 4, "flat", None, 1)
    assert next(stream("flat", request)).shape == (1, 5_000_000)
