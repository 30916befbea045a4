"""What bad samples cost `angie.recover`, against the result from the good ones alone.

Run: python benchmarks/bad_samples.py [FOLDER] [--trials N] [--fault NAME] [--each]
Each trial takes every kind of signal in 10 frames of experiment 1. FOLDER adds its WAV files.
"""

import argparse
import sys
from pathlib import Path

import numpy as np

import angie
from angie.presets import PRESETS
from angie.studies.workers import parallel_map
from tables import heading, row

sys.path.insert(0, str(Path(__file__).parents[1] / "tests"))
from support.faults import FAULTS
from support.waveforms import KINDS, error_db, noisy, read_wav

GRID = np.arange(10_000) * 1e-6


def trial(fault: str, kind: str | Path, seed: int) -> tuple[float, ...]:
    """The decibels lost, those lost with every sample kept, the bad samples, and those left out."""
    rng = np.random.default_rng([seed, *Path(kind).name.encode()])
    steps = angie.generate(PRESETS["experiment-1"], 10, seed=seed, threads=1).steps_played() - 1
    if isinstance(kind, Path):
        truth = np.resize(read_wav(kind), len(GRID))
        truth /= truth.std()
    else:
        truth = KINDS[kind](rng, GRID).real
    times, values, is_good = FAULTS[fault](rng, GRID[steps], noisy(rng, truth, steps))
    every = slice(steps[0], steps[-1] + 1)
    results = (
        angie.recover(times, values),
        angie.recover(times, values, keep_all=True),
        angie.recover(times[is_good], values[is_good], keep_all=True),
    )
    ours, kept, best = (error_db(each.waveform(GRID[every]), truth[every]) for each in results)
    return ours - best, kept - best, np.count_nonzero(~is_good), results[0].left_out, best


if __name__ == "__main__":
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("folder", type=Path, nargs="?")
    parser.add_argument("--trials", type=int, default=3)
    parser.add_argument("--fault", action="append", choices=FAULTS)
    parser.add_argument("--each", action="store_true", help="print every run")
    given = parser.parse_args()
    kinds = [*KINDS, *(sorted(given.folder.glob("*.wav")) if given.folder else ())]
    cases = [(kind, seed) for kind in kinds for seed in range(given.trials)]
    heading("fault", "runs", "within 3 dB", "worst, dB", "worst with `keep_all`", "bad", "left out")
    with parallel_map(None) as mapped:
        for fault in given.fault or FAULTS:
            runs = np.array(list(mapped(trial, [fault] * len(cases), *zip(*cases, strict=True))))
            for case, each in zip(cases, runs, strict=True) if given.each else ():
                row(*case, *each.round(1))
            lost, kept, bad, left_out, _ = runs.T
            worst = (f"{each.max():.1f}" for each in (lost, kept))
            row(fault, len(runs), np.sum(lost <= 3), *worst, int(bad.sum()), int(left_out.sum()))
