"""Time and peak memory of evaluating case C, each run in a process of its own.

python benchmarks/metrics.py [--count 100000] [--folder DIR]

The bank's file takes 40 kB a pattern in DIR while this runs.
"""

import argparse
import tempfile

from processes import Run, measure

CASE_C = ["--duration", "1s", "--grid", "1us", "--rate", "10kHz"]


def runs(count: int, folder: str) -> dict[str, Run]:
    """Evaluate `count` patterns as they are drawn, then the same patterns from a file."""
    same = *CASE_C, "--generator", "angie-loop", "--variance", 0.3, "--count", count, "--seed", 1
    swept = measure("sweep", *same, "-o", "sweep.csv", folder=folder)
    measure("generate", *same, "-o", "bank.npz", folder=folder)
    checked = measure("check", "bank.npz", folder=folder)
    if checked.result["e_p"] != swept.result["trials"][0]["e_p"]:
        raise SystemExit("the stream and the file gave different metrics")
    return {"sweep": swept, "check": checked}


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__.splitlines()[0])
    parser.add_argument("--count", type=int, default=100_000)
    parser.add_argument("--folder", help="where the bank's file goes")
    options = parser.parse_args()
    print("| `angie …` | patterns | wall s | CPU s | peak MiB |\n|---|---|---|---|---|")
    with tempfile.TemporaryDirectory(dir=options.folder) as folder:
        runs(10, folder)  # compiles the kernels
        for count in (options.count // 10, options.count):
            for name, (_, wall, cpu, peak) in runs(count, folder).items():
                print(f"| `{name}` | {count:,} | {wall:.1f} | {cpu:.1f} | {peak:.0f} |", flush=True)


if __name__ == "__main__":
    main()
