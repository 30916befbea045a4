"""How often one frame of experiment 1 gives its four tones back, and how long recordings take.

Run: python benchmarks/recovery.py [TRIALS]
"""

import sys
import time

import numpy as np

import angie
from angie.presets import PRESETS
from angie.recovery import recover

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


def signal(rng, times, frequencies, amplitudes, offset):
    """The tones in random phases, with noise of 1% of the largest amplitude."""
    angles = 2 * np.pi * np.outer(times, frequencies) + rng.uniform(0, 2 * np.pi, 4)
    return offset + np.cos(angles) @ amplitudes + rng.normal(0, 0.01, len(times))


def is_right(found, frequencies, amplitudes):
    """Whether there are four tones, each within 100 Hz and 10%."""
    got = sorted((tone.frequency_hz, tone.amplitude) for tone in found.tones)
    wanted = sorted(zip(frequencies, amplitudes, strict=True))
    return len(got) == 4 and all(
        abs(f - g) <= 100 and abs(a - b) <= 0.1 * a
        for (f, a), (g, b) in zip(wanted, got, strict=True)
    )


def accuracy(scene, offset, trials):
    """How many trials were right, and how many of the others came with a warning."""
    rng = np.random.default_rng(1)
    right = warned = 0
    for times in angie.generate(SPEC, trials, seed=1).times:
        frequencies = scene(rng.uniform(0, TOP, 4))
        amplitudes = rng.permutation([1, 0.2, *rng.uniform(0.2, 1, 2)])
        found = recover(times, signal(rng, times, frequencies, amplitudes, offset), grid=SPEC.grid)
        good = is_right(found, frequencies, amplitudes)
        right, warned = right + good, warned + (not good and bool(found.warnings))
    return f"{right / trials:.1%} ({warned} of {trials - right})"


def seconds(frames, sparse):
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
    assert is_right(found, frequencies, amplitudes) if sparse else not found.sparse
    return time.process_time() - start


def main(trials):
    print("| tones | right (misses with a warning) | the same, with an offset |\n|---|---|---|")
    for name, scene in SCENES.items():
        count = 5 * trials if name == "anywhere" else trials
        print(
            f"| {name} | {accuracy(scene, 0, count)} | {accuracy(scene, 1.5, count)} |", flush=True
        )
    print("\n| samples | CPU seconds, four tones | square wave |\n|---|---|---|")
    for frames in (1, 100, 10_000, 100_000):
        times = seconds(frames, True), seconds(frames, False)
        print(f"| {100 * frames:,} | {times[0]:.2f} | {times[1]:.2f} |", flush=True)


if __name__ == "__main__":
    main(int(sys.argv[1]) if len(sys.argv) > 1 else 200)
