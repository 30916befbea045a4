"""Time and peak memory of evaluating case C, each run in a process of its own.

python benchmarks/metrics.py [--count 100000] [--folder DIR]

The bank's file takes 40 kB a pattern in DIR while this runs.
"""

import argparse
import json
import os
import subprocess
import sys
import tempfile
import time
from pathlib import Path

CASE_C = ["--duration", "1s", "--grid", "1us", "--rate", "10kHz"]
ANGIE = [sys.executable, "-m", "angie_app"]


def measure(*arguments):
    """The command's JSON, its wall and CPU seconds, and its peak resident megabytes."""
    start = time.perf_counter()
    with subprocess.Popen([*ANGIE, *map(str, arguments), "--json"], stdout=subprocess.PIPE) as run:
        result = json.load(run.stdout)
        _, status, usage = os.wait4(run.pid, 0)
    if status:
        raise SystemExit(f"angie {arguments[0]} failed")
    peak = usage.ru_maxrss * (1 if sys.platform == "darwin" else 1024) / 1e6
    return result, time.perf_counter() - start, usage.ru_utime + usage.ru_stime, peak


def runs(count, folder):
    """Evaluate `count` patterns as they are drawn, then the same patterns from a file."""
    same = *CASE_C, "--generator", "angie-loop", "--variance", 0.3, "--count", count, "--seed", 1
    swept, *cost = measure("sweep", *same, "-o", folder / "sweep.csv")
    yield "angie sweep", swept["trials"][0], cost
    measure("generate", *same, "-o", folder / "bank.npz")
    checked, *cost = measure("check", folder / "bank.npz")
    if checked["e_p"] != swept["trials"][0]["e_p"]:
        raise SystemExit("the stream and the file gave different metrics")
    yield "angie check", checked, cost


def main():
    parser = argparse.ArgumentParser(description=__doc__.splitlines()[0])
    parser.add_argument("--count", type=int, default=100_000)
    parser.add_argument("--folder", help="where the bank's file goes")
    options = parser.parse_args()
    print("| command | patterns | e_p | wall s | CPU s | peak MB |\n|---|---|---|---|---|---|")
    with tempfile.TemporaryDirectory(dir=options.folder) as folder:
        list(runs(10, Path(folder)))  # compiles the kernels
        for count in (options.count // 10, options.count):
            for name, metrics, (wall, cpu, peak) in runs(count, Path(folder)):
                print(
                    f"| `{name}` | {metrics['patterns']:,} | {metrics['e_p']:.3g} "
                    f"| {wall:.1f} | {cpu:.1f} | {peak:.0f} |",
                    flush=True,
                )


if __name__ == "__main__":
    main()
