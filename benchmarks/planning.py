"""Whether a planned bank meets its goal on signals that the search never saw.

Run: python benchmarks/planning.py [--seed S] [--fresh N] [CASE ...]

A CASE is a name from the table, or a long dense recording, of which random pieces are tried.
"""

import argparse
import sys
import time
from pathlib import Path

import numpy as np

import angie
from angie.analogue.kinds import KINDS, Placing
from angie.inputs import open_signal
from angie.recovery.solver import rebuilt

sys.path.insert(0, str(Path(__file__).parents[1] / "tests"))
from support import waveforms

TOP = waveforms.TOP
SLOW = {"max_frequency": TOP, "min_gap": "2us"}


def of_kind(kind, low, high, width=TOP, top=TOP):
    """Made-up signals, at a frequency from `low` to `high`."""

    def make(rng, times):
        seed = int(rng.integers(2**32, 2**62))
        return KINDS[kind].make(
            Placing(rng.uniform(low, high), top, 1.001 * times[-1], width, seed)
        )(times)

    return make


def tones(rng, times):
    turns = np.outer(times, rng.uniform(1e3, TOP - 1e3, 8)) + rng.random(8)
    return np.cos(2 * np.pi * turns) @ rng.uniform(0.5, 1, 8)


def foreign_channel(rng, times):
    """PSK or QAM in root-raised-cosine pulses, 200 kHz wide."""
    roll_off = rng.uniform(0.2, 0.5)
    speed = 200e3 / (1 + roll_off) / waveforms.BAUD
    return waveforms.channel(rng, times * speed, rng.uniform(0.1e6, 4.9e6) / speed, roll_off)


# The plan's arguments, a maker of such signals, and one of like signals from other code.
CASES = {
    "channel": (
        {"signal_width": 200e3, "max_frequency": 5e6, "adc": "ad7476a", "error": -35},
        of_kind("channel", 0.1e6, 4.9e6, 200e3, 5e6),
        foreign_channel,
    ),
    "chirp": (
        SLOW | {"error": -25},
        of_kind("chirp", TOP / 4, 3 * TOP / 4, TOP / 2),
        waveforms.chirp,
    ),
    "square": (SLOW | {"error": -35}, of_kind("square", 2.5e3, 40e3), None),
    "sawtooth": (SLOW | {"error": -35}, of_kind("sawtooth", 2.5e3, 40e3), None),
    "decay": (SLOW | {"error": -35}, of_kind("decay", TOP, TOP), waveforms.decaying_lines),
    "hopper": (SLOW | {"error": -15}, of_kind("hopper", TOP / 2, TOP / 2), waveforms.hopper),
    "tones": (SLOW | {"signal": None, "tones": 8, "error": -35}, tones, None),
}


def pieces_of(path):
    signal = open_signal(path)

    def make(rng, times):
        start = rng.integers(max(signal.length - len(times), 0) + 1)
        return np.resize(signal.read(start, start + len(times)), len(times))

    return make


def met(found: angie.Plan, make, count: int, rng: np.random.Generator) -> str:
    """With the default model, and 12 bits if the plan was for a converter."""
    grid, steps = float(found.bank.spec.grid), found.bank.steps_played(found.frames)
    times, errors = np.arange(steps[-1] + 1) * grid, []
    for _ in range(count):
        truth = make(rng, times).real
        code = np.abs(truth).max() / 0.9 / 2048
        values = np.rint(truth[steps] / code) * code if found.effects else truth[steps]
        waveform = rebuilt(times[steps], values, grid=grid)
        errors.append(waveforms.error_db(waveform(times[steps[0] :]), truth[steps[0] :]))
    return (
        f"{sum(e <= found.goal_db for e in errors)} of {count}, median {np.median(errors):.0f} dB"
    )


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("cases", nargs="*", default=list(CASES))
    parser.add_argument("--seed", type=int, default=1)
    parser.add_argument("--fresh", type=int, default=30)
    given = parser.parse_args()
    print(
        "| signal | goal | rate | planned | CPU s | fresh signals | like ones |\n"
        + "|---" * 7
        + "|"
    )
    for name in given.cases:
        wanted, make, like = CASES.get(name) or ({"error": -25}, pieces_of(name), None)
        rng, start = np.random.default_rng(given.seed), time.process_time()
        found = angie.plan(**{"signal": name} | wanted, seed=given.seed, threads=1)
        cost = time.process_time() - start
        cells = [
            found.signal,
            f"{found.goal_db:g} dB" + ", not met" * (not found.feasible),
            f"{found.rate_hz / 1e3:.3g} kS/s",
            f"{found.error_db:.0f} dB, median {found.typical_error_db:.0f} dB",
            f"{cost:.0f}",
            met(found, make, given.fresh, rng),
            met(found, like, given.fresh // 2, rng) if like else "",
        ]
        print("| " + " | ".join(cells) + " |", flush=True)


if __name__ == "__main__":
    main()
