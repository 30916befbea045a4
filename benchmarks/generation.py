"""Generation speed and memory: `python benchmarks/generation.py [--quick]`, on an idle machine.

Times the paper's ANGIE in plain Python, NumPy, scalar C and the kernel from 10 to 100 kHz, as in
the paper's timing figure, and in case B. Then come the other generators, two threads against one,
and peak memory. Every time is the best of several runs, by the wall clock, with the output's
allocation included.

`--against REVISION` instead times `flat` beside its code at that git revision, in CPU time.
"""

import argparse
import hashlib
import subprocess
import sys
import time
from collections.abc import Callable
from functools import partial
from pathlib import Path

import angie
from angie.generators import GENERATORS
from angie.presets import PRESETS
from angie.studies import baselines
from processes import at_revision

EXPERIMENT_1 = PRESETS["experiment-1"]
COUNT = 100_000
PYTHON_COUNT = 2000


def best_seconds(*jobs: Callable[[], object], rounds: int) -> list[float]:
    """The jobs take turns, so that a slow spell of the machine falls on all of them."""
    best = [float("inf")] * len(jobs)
    for _ in range(rounds):
        for at, job in enumerate(jobs):
            start = time.perf_counter()
            job()
            best[at] = min(best[at], time.perf_counter() - start)
    return best


def print_row(*cells: object, header: bool = False) -> None:
    print("| " + " | ".join(map(str, cells)) + " |", flush=True)
    if header:
        print("|---" * len(cells) + "|")


def against_baselines(rates: list[int], rounds: int) -> None:
    print(f"\n`angie`, ns a sample on one thread, {COUNT:,} patterns (Python: {PYTHON_COUNT:,})\n")
    names = "Python", "NumPy", "C, polar", "C, ziggurat", "kernel"
    print_row("rate", *names, "gain on polar", "gain on ziggurat", header=True)
    specs = {f"{n} kHz": angie.Spec(**EXPERIMENT_1.as_dict() | {"rate": f"{n}kHz"}) for n in rates}
    for name, spec in ({"case B": PRESETS["case-b"]} | specs).items():
        python, numpy = best_seconds(
            partial(baselines.plain_python, spec, PYTHON_COUNT, 1, 1),
            partial(baselines.across_patterns, spec, COUNT, 1, 1),
            rounds=2,
        )
        polar, ziggurat, kernel = best_seconds(
            partial(baselines.scalar_c(), spec, COUNT, 1, 1),
            partial(baselines.scalar_c(ziggurat=True), spec, COUNT, 1, 1),
            partial(angie.generate, spec, COUNT, "angie", 1, 1, threads=1),
            rounds=rounds,
        )
        seconds = python * COUNT / PYTHON_COUNT, numpy, polar, ziggurat, kernel
        cells = (f"{each * 1e9 / COUNT / spec.samples:.4g}" for each in seconds)
        print_row(name, *cells, f"{polar / kernel:.1f}", f"{ziggurat / kernel:.1f}")


def each_generator(rounds: int) -> None:
    print("\nEach generator at its default variance: ns a sample on one thread, 10^7 samples\n")
    print_row("generator", *PRESETS, header=True)
    for name in GENERATORS:
        jobs = (
            partial(angie.generate, spec, 10**7 // spec.samples, name, seed=1, threads=1)
            for spec in PRESETS.values()
        )
        print_row(name, *(f"{100 * each:.3g}" for each in best_seconds(*jobs, rounds=rounds)))


def large_bank(count: int, rounds: int) -> None:
    print(f"\n{count:,} patterns of experiment 1\n")
    print_row("generator", "1 thread", "2 threads", "gain", "peak memory over output", header=True)
    for name in "angie", "angie-loop", "flat":
        jobs = (partial(angie.generate, EXPERIMENT_1, count, name, None, 1, n) for n in (1, 2))
        one, two = best_seconds(*jobs, rounds=rounds)
        command = [sys.executable, __file__, "--memory-of", name]
        memory = subprocess.run(command, capture_output=True, text=True, check=True).stdout.strip()
        print_row(name, f"{one:.3f} s", f"{two:.3f} s", f"{one / two:.2f}", memory)


def kilobytes(field: str) -> int:
    """One of this process's memory figures, on Linux."""
    return int(Path("/proc/self/status").read_text().split(f"{field}:")[1].split()[0])


def memory_of(generator: str) -> None:
    """Print how far one bank raises a fresh process's peak resident size, over its own size."""
    angie.generate(EXPERIMENT_1, 1, generator)
    before = kilobytes("VmRSS")
    size = angie.generate(EXPERIMENT_1, 2_000_000, generator).points.nbytes
    print(f"{(kilobytes('VmHWM') - before) * 1024 / size:.3f}")


def against(revision: str) -> None:
    print("`flat`: ns a sample on one thread, 10^7 samples\n")
    print_row("spec", revision, "now", "gain", "same bank", header=True)
    with at_revision(revision) as old:
        for name in PRESETS:
            command = [sys.executable, __file__, "--flat-of", name]
            (then, old_bank), (now, bank) = (
                subprocess.check_output(command, env=env, text=True).split() for env in (old, None)
            )
            gain = f"{float(then) / float(now):.1f}"
            print_row(name, then, now, gain, "yes" if bank == old_bank else "NO")


def flat_of(preset: str) -> None:
    """Print the least CPU time for a sample, in ns, and a digest of the bank."""
    spec, seconds = PRESETS[preset], []
    for seed in range(3):  # a new one each time, or the plan would be kept from the last
        start = time.process_time()
        bank = angie.generate(spec, 10**7 // spec.samples, "flat", seed=seed, threads=1)
        seconds.append(time.process_time() - start)
    print(f"{100 * min(seconds):.3g}", hashlib.sha256(bank.points).hexdigest())


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--quick", action="store_true", help="100 kHz only, and fewer runs")
    parser.add_argument("--short", action="store_true", help="only short patterns beside C")
    parser.add_argument("--against", metavar="REVISION", help="only `flat`, then and now")
    parser.add_argument("--memory-of", help=argparse.SUPPRESS)
    parser.add_argument("--flat-of", help=argparse.SUPPRESS)
    given = parser.parse_args()
    if given.memory_of:
        memory_of(given.memory_of)
    elif given.flat_of:
        flat_of(given.flat_of)
    elif given.against:
        against(given.against)
    elif given.short:
        against_baselines([10, 20, 100], rounds=25)
    else:
        against_baselines([100] if given.quick else list(range(10, 101, 10)), rounds=9)
        each_generator(rounds=2 if given.quick else 3)
        large_bank(2_000_000, rounds=3 if given.quick else 5)


if __name__ == "__main__":
    main()
