"""How often one frame of experiment 1 gives its four tones back, and how long recordings take.

Run: python benchmarks/recovery.py [TRIALS]
"""

import sys
import time
from collections.abc import Callable

import numpy as np
from numpy.typing import NDArray
from scipy.optimize import least_squares

import angie
from angie.presets import PRESETS
from angie.recovery import Recovery, recover

Floats = NDArray[np.float64] | list[float]
Tones = list[tuple[float, float]]

SPEC = PRESETS["experiment-1"]
TOP = 500e3

# Each moves some of four tones that were drawn anywhere in the band.
SCENES = {
    "anywhere": lambda f: f,
    "a pair 1 kHz apart": lambda f: [f[0], f[0] + np.sign(TOP / 2 - f[0]) * 1000, *f[2:]],
    "a pair 500 Hz apart": lambda f: [f[0], f[0] + np.sign(TOP / 2 - f[0]) * 500, *f[2:]],
    "a pair 300 Hz apart": lambda f: [f[0], f[0] + np.sign(TOP / 2 - f[0]) * 300, *f[2:]],
    "one at 1 kHz": lambda f: [1000, *f[1:]],
    "one at 500 Hz": lambda f: [500, *f[1:]],
    "one at 250 Hz": lambda f: [250, *f[1:]],
    "one at 499.5 kHz": lambda f: [TOP - 500, *f[1:]],
    "one at 499.75 kHz": lambda f: [TOP - 250, *f[1:]],
}


def signal(
    rng: np.random.Generator, times: Floats, frequencies: Floats, amplitudes: Floats, offset: float
) -> Floats:
    """The tones in random phases, with noise of 1% of the largest amplitude."""
    angles = 2 * np.pi * np.outer(times, frequencies) + rng.uniform(0, 2 * np.pi, 4)
    return offset + np.cos(angles) @ amplitudes + rng.normal(0, 0.01, len(times))


def is_right(tones: Tones, frequencies: Floats, amplitudes: Floats) -> bool:
    """Whether there are four (frequency, amplitude), each within 100 Hz and 10%."""
    wanted = sorted(zip(frequencies, amplitudes, strict=True))
    return len(tones) == 4 and all(
        abs(f - g) <= 100 and abs(a - b) <= 0.1 * a
        for (f, a), (g, b) in zip(wanted, sorted(tones), strict=True)
    )


def pairs(found: Recovery) -> Tones:
    return [(tone.frequency_hz, tone.amplitude) for tone in found.tones]


def informed(times: Floats, values: Floats, frequencies: Floats) -> Tones:
    """SciPy's least squares, started at the true frequencies: what the noise leaves possible."""

    def solve(kilohertz: Floats) -> tuple[Floats, Floats]:
        angles = 2e3 * np.pi * np.outer(times, kilohertz)
        columns = np.column_stack([np.cos(angles), np.sin(angles), np.ones(len(times))])
        weights = np.linalg.lstsq(columns, values)[0]
        return columns @ weights - values, np.hypot(weights[:4], weights[4:8])

    best = least_squares(lambda kilohertz: solve(kilohertz)[0], np.divide(frequencies, 1e3)).x
    return list(zip(1e3 * best, solve(best)[1], strict=True))


def accuracy(scene: Callable[[Floats], Floats], offset: float, trials: int) -> str:
    """The share of trials that were right, and what went with the others."""
    rng = np.random.default_rng(1)
    misses = warned = avoidable = 0
    for times in angie.generate(SPEC, trials, seed=1).times:
        frequencies = scene(rng.uniform(0, TOP, 4))
        amplitudes = rng.permutation([1, 0.2, *rng.uniform(0.2, 1, 2)])
        values = signal(rng, times, frequencies, amplitudes, offset)
        found = recover(times, values, grid=SPEC.grid)
        if not is_right(pairs(found), frequencies, amplitudes):
            misses += 1
            warned += bool(found.warnings)
            avoidable += is_right(informed(times, values, frequencies), frequencies, amplitudes)
    return f"{1 - misses / trials:.1%} ({misses}, {warned}, {avoidable})"


def seconds(frames: int, sparse: bool) -> float:
    """CPU seconds to recover a recording of this many frames."""
    rng = np.random.default_rng(1)
    bank = angie.generate(SPEC, frames, seed=1)
    times = (bank.times + 1e-3 * np.arange(frames)[:, None]).ravel()
    frequencies, amplitudes = rng.uniform(0, TOP, 4), [1, 0.7, 0.4, 0.2]
    values = signal(rng, times, frequencies, amplitudes, 1.5)
    if not sparse:
        values = np.sign(np.sin(2 * np.pi * 1234.5 * times))
    start = time.process_time()
    found = recover(times, values, grid=SPEC.grid)
    assert is_right(pairs(found), frequencies, amplitudes) if sparse else not found.sparse
    return time.process_time() - start


def main(trials: int) -> None:
    print("In brackets: the misses, those with a warning, those that an informed fit avoids.\n")
    print("| tones | right, with no offset | with an offset |\n|---|---|---|")
    for name, scene in SCENES.items():
        count = 10 * trials if name == "anywhere" else trials
        print(
            f"| {name} | {accuracy(scene, 0, count)} | {accuracy(scene, 1.5, count)} |", flush=True
        )
    print("\n| samples | CPU seconds, four tones | square wave |\n|---|---|---|")
    for frames in (1, 100, 10_000, 100_000):
        times = seconds(frames, True), seconds(frames, False)
        print(f"| {100 * frames:,} | {times[0]:.2f} | {times[1]:.2f} |", flush=True)


if __name__ == "__main__":
    main(int(sys.argv[1]) if len(sys.argv) > 1 else 100)
