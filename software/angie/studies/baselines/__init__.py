"""The paper's ANGIE as one would otherwise write it, to time the kernel against.

Each baseline takes (spec, count, variance, seed) and returns the points. Each has its own random
numbers, so the banks agree with the kernel's in their statistics only.
"""

import ctypes
import math
import random
import shutil
import subprocess
import tempfile
from collections.abc import Callable
from functools import cache
from pathlib import Path

import numpy as np

from angie.errors import InputError, SetupError
from angie.generators import reference
from angie.points import Points, point_type
from angie.spec import Spec

Baseline = Callable[[Spec, int, float, int], Points]


def plain_python(spec: Spec, count: int, variance: float, seed: int) -> Points:
    """One point at a time."""
    rng, sigma = random.Random(seed), math.sqrt(variance)
    noise = iter(lambda: rng.gauss(0, sigma), None)
    rows = [reference.angie(spec, 1 - rng.random(), noise) for _ in range(count)]
    return np.array(rows, point_type(spec))


def across_patterns(spec: Spec, count: int, variance: float, seed: int) -> Points:
    """NumPy: the same point of all patterns at a time."""
    rng, sigma = np.random.default_rng(seed), math.sqrt(variance)
    end, samples, min_steps = spec.grid_points, spec.samples, spec.min_steps
    points = np.empty((samples, count), point_type(spec))
    first = rng.integers(1, reference.nearest_ratio(end, samples + 1), count, endpoint=True)
    points[0] = last = np.minimum(first, end - min_steps * (samples - 1))
    for left in range(samples - 1, 0, -1):
        expected = last + (end + (left + 1) // 2 - last) // (left + 1)
        low = last + min_steps
        high = np.minimum(last + (spec.max_steps or end), end - min_steps * (left - 1))
        room = np.minimum(abs(expected - low), abs(high - expected))
        drawn = expected + np.rint(rng.normal(0, sigma, count) * room).astype(np.int64)
        points[samples - left] = last = np.clip(drawn, low, high)
    return np.ascontiguousarray(points.T)


@cache
def scalar_c(*, ziggurat: bool = False) -> Baseline:
    """Compile `scalar.c` for this CPU, with the polar method or the ziggurat for the Gaussian."""
    compiler = shutil.which("cc") or shutil.which("gcc")
    if compiler is None:
        raise SetupError("the C baseline needs a C compiler, as cc or gcc on PATH")
    with tempfile.TemporaryDirectory(ignore_cleanup_errors=True) as folder:
        source, library = Path(__file__).with_name("scalar.c"), Path(folder, "scalar.so")
        flags = ["-O3", "-march=native", "-shared", "-fPIC", *(["-DZIGGURAT"] if ziggurat else [])]
        command = [compiler, *flags, str(source), "-o", str(library), "-lm"]
        done = subprocess.run(command, capture_output=True, text=True, timeout=120)
        if done.returncode:
            raise SetupError(f"the C baseline did not compile: {done.stderr.strip()}")
        function = ctypes.CDLL(str(library)).angie
    function.argtypes = [ctypes.c_void_p, *[ctypes.c_int] * 5, ctypes.c_double, ctypes.c_void_p]

    def run(spec: Spec, count: int, variance: float, seed: int) -> Points:
        if point_type(spec) is not np.uint16:
            raise InputError("the C baseline takes grids of up to 65,535 points")
        points = np.empty((count, spec.samples), np.uint16)
        state = np.random.SeedSequence(seed).generate_state(4, np.uint64)
        end = spec.grid_points
        steps = end, spec.samples, spec.min_steps, min(spec.max_steps or end, end)
        function(points.ctypes.data, count, *steps, variance, state.ctypes.data)
        return points

    return run
