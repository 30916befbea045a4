"""Time and peak memory of the commands that write and read banks, at one and ten times the usual.

Run: python benchmarks/files.py [PATTERNS]
"""

import sys
import tempfile

from processes import Run, measure

SPEC = "--duration 1ms --grid 1us --rate 100kHz --min-gap 5us"
COMMANDS = (
    "generate {spec} --count {count} --seed 1 -o bank.npz",
    "check bank.npz",
    "export bank.npz -o bank.npy",
    "export bank.npz -o bank.mat",
    "export bank.mat -o again.npz",
    "export bank.npz -o bank.txt",
    "export bank.txt -o again.npz",
    "export bank.npz -o rom.hex",
)


def cost(command: str, count: int, folder: str) -> Run:
    return measure(*command.format(spec=SPEC, count=count).split(), folder=folder)


def main(usual: int) -> None:
    counts = 100, usual, 10 * usual
    with tempfile.TemporaryDirectory() as folder:
        for command in COMMANDS[:2]:
            cost(command, 100, folder)  # fills Numba's cache
        runs = [[cost(command, count, folder) for command in COMMANDS] for count in counts]
    print(f"| `angie …` | {' | '.join(f'{count:,} patterns' for count in counts)} |")
    print("|---" * (1 + len(counts)) + "|")
    for command, *cells in zip(COMMANDS, *runs, strict=True):
        name = command.replace("{spec} --count {count} --seed 1 ", "")
        texts = (f"{run.cpu_seconds:.1f} s, {run.peak_mib:.0f} MiB" for run in cells)
        print(f"| `{name}` | {' | '.join(texts)} |")


if __name__ == "__main__":
    main(int(sys.argv[1]) if len(sys.argv) > 1 else 100_000)
