"""`angie-int` beside `angie-loop`: `python benchmarks/on_chip_quality.py [--count N]`.

Prints each metric for both, on the same spec, variance and count, and the share of counts for
which the `angie-int` bank's closing seam is too long. Nothing here depends on the machine.
"""

import argparse

import numpy as np

import angie
from angie.presets import PRESETS
from angie.rules import outside_limits

CASES = ("experiment-1", "case-a", "case-b")
VARIANCES = (0.01, 0.1, 0.3, 1, 3)
METRICS = ("e_p", "peak_sidelobe", "unique")


def bad_closing_share(spec: angie.Spec) -> float:
    """Over 200 seeds, and every count up to 200."""
    banks = (angie.generate(spec, 200, "angie-int", seed=seed) for seed in range(200))
    points = np.array([bank.points for bank in banks], np.int64)
    seams = spec.grid_points - points[:, :, -1] + points[:, :1, 0]
    return float(outside_limits(spec, seams).mean())


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--count", type=int, default=100_000)
    count = parser.parse_args().count
    print("| spec | σ² | " + " | ".join(f"{name}: int / loop" for name in METRICS) + " |")
    print("|---" * (2 + len(METRICS)) + "|")
    for case in CASES:
        for variance in VARIANCES:
            ours, loop = (
                angie.evaluate(angie.generate(PRESETS[case], count, generator, variance, seed=1))
                for generator in ("angie-int", "angie-loop")
            )
            pairs = [(getattr(ours, name), getattr(loop, name)) for name in METRICS]
            cells = [
                f"{a:,} / {b:,}" if isinstance(a, int) else f"{a:.3g} / {b:.3g}" for a, b in pairs
            ]
            changes = [
                f"{cell} ({a / b - 1:+.1%})" for cell, (a, b) in zip(cells, pairs, strict=True)
            ]
            print(f"| {case} | {variance} | {' | '.join(changes)} |", flush=True)
    print()
    for case in (*CASES, "case-d"):
        print(f"{case}: {bad_closing_share(PRESETS[case]):.1%} of closing seams are too long")


if __name__ == "__main__":
    main()
