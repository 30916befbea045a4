"""How well `waveform_error` knows the true error, and whether the right results warn.

Run: python benchmarks/waveform_error.py [FOLDER] [--runs N] [--seed N] [--each]
A run draws a kind of signal, a generator, a min gap and a mean rate from a tenth of the limit that
this gap sets to 98% of it. FOLDER holds WAV files, which make a third of the runs.
"""

import argparse
import sys
from functools import partial
from pathlib import Path
from typing import NamedTuple

import numpy as np

import angie
from angie.generators import GENERATORS
from angie.studies.workers import parallel_map
from tables import heading, row

sys.path.insert(0, str(Path(__file__).parents[1] / "tests"))
from support.waveforms import HARD_KINDS, KINDS, error_db, noisy, read_wav

LOADS = 0.1, 0.25, 0.5, 0.7, 0.85, 0.92, 0.98  # the mean rate times the min gap
POOR, GOOD = 20 * np.log10(0.15), -23


class Run(NamedTuple):
    kind: str
    generator: str
    load: float
    min_gap: int
    model: str
    true: float
    estimate: float
    held_out: float
    left_out: int
    warnings: tuple[str, ...]


def drawn(files: list[Path], seed: int, number: int) -> tuple:
    """The labels of a run, what the converter would read at every step, and the steps sampled."""
    rng, kinds = np.random.default_rng([seed, number]), KINDS | HARD_KINDS
    if files and number % 3 == 0:
        kind, min_gap = "recorded", int(rng.choice([2, 3, 5]))
        truth = read_wav(files[number // 3 % len(files)], 12_000)
    else:
        kind, min_gap = list(kinds)[rng.integers(len(kinds))], int(rng.choice([3, 5, 11]))
        truth = kinds[kind](rng, np.arange(rng.choice([4000, 12_000])) * 1e-6)
        truth = truth if rng.random() < 0.2 else truth.real
        truth = noisy(rng, truth, np.arange(len(truth)), rng.choice([0.001, 0.01, 0.05]))
    while True:
        generator, load = str(rng.choice(list(GENERATORS))), float(rng.choice(LOADS))
        spec = angie.Spec("1ms", "1us", int(1000 * load / min_gap) * 1000, f"{min_gap}us")
        try:
            bank = angie.generate(spec, len(truth) // 1000, generator, seed=number, threads=1)
        except angie.InputError:  # the on-chip generator does not take every spec
            continue
        return (kind, generator, load, min_gap), truth, np.unique(bank.steps_played()) - 1


def run(files: list[Path], seed: int, number: int) -> Run:
    labels, truth, steps = drawn(files, seed, number)
    found = angie.recover(steps * 1e-6, truth[steps], grid="1us", threads=1)
    every = np.arange(steps[0], steps[-1] + 1)
    true = error_db(found.waveform(every * 1e-6), truth[every])
    estimates = 20 * np.log10([found.waveform_error, found.held_out_error])
    return Run(*labels, found.model, true, *estimates, found.left_out, found.warnings)


def summary(name: object, runs: list[Run]) -> None:
    hope = np.array([each.true - each.estimate for each in runs])
    poor = [bool(each.warnings) for each in runs if each.true > POOR]
    good = [bool(each.warnings) for each in runs if each.true < GOOD]
    whole = max((x for x, each in zip(hope, runs, strict=True) if not each.left_out), default=0)
    held_out = max(each.true - each.held_out for each in runs)
    row(
        name, len(runs), f"{np.mean(np.abs(hope) <= 6):.0%}", f"{hope.max():.1f}",
        f"{whole:.1f}", f"{held_out:.1f}", f"{sum(poor)} of {len(poor)}",
        f"{sum(good)} of {len(good)}", sum(each.left_out > 0 for each in runs),
    )  # fmt: skip


if __name__ == "__main__":
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("folder", type=Path, nargs="?")
    parser.add_argument("--runs", type=int, default=450)
    parser.add_argument("--seed", type=int, default=6)
    parser.add_argument("--each", action="store_true", help="print every run")
    given = parser.parse_args()
    files = sorted(given.folder.glob("*.wav")) if given.folder else []
    with parallel_map(None) as mapped:
        runs = list(mapped(partial(run, files, given.seed), range(given.runs)))
    for number, each in enumerate(runs if given.each else ()):
        row(number, *(f"{x:.2f}" if isinstance(x, float) else x for x in each))
    for field in "kind", "load", "generator":
        heading(
            field, "runs", "within 6 dB", "most too hopeful, dB", "with no sample left out",
            "the same for held out", "poor and warned", "good but warned",
            "left a sample out",
        )  # fmt: skip
        for value in sorted({getattr(each, field) for each in runs}):
            summary(value, [each for each in runs if getattr(each, field) == value])
    summary("all", runs)
