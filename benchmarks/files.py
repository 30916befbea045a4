"""Time and peak memory of the commands that write and read banks, at one and ten times the usual.

Run: python benchmarks/files.py [PATTERNS]
"""

import os
import subprocess
import sys
import tempfile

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


def measure(command, count, folder):
    """The CPU seconds and the peak resident MiB of one command, in a process of its own."""
    arguments = [sys.executable, "-m", "angie_app", *command.format(spec=SPEC, count=count).split()]
    with subprocess.Popen(arguments, cwd=folder, stdout=subprocess.DEVNULL) as process:
        _, status, usage = os.wait4(process.pid, 0)
    assert status == 0, command
    unit = 2**20 if sys.platform == "darwin" else 2**10
    return usage.ru_utime + usage.ru_stime, usage.ru_maxrss / unit


def main(usual):
    counts = 100, usual, 10 * usual
    with tempfile.TemporaryDirectory() as folder:
        for command in COMMANDS[:2]:
            measure(command, 100, folder)  # fills Numba's cache
        runs = [[measure(command, count, folder) for command in COMMANDS] for count in counts]
    print(f"| `angie …` | {' | '.join(f'{count:,} patterns' for count in counts)} |")
    print("|---" * (1 + len(counts)) + "|")
    for command, *cells in zip(COMMANDS, *runs, strict=True):
        name = command.replace("{spec} --count {count} --seed 1 ", "")
        print(f"| `{name}` | {' | '.join(f'{s:.1f} s, {mib:.0f} MiB' for s, mib in cells)} |")


if __name__ == "__main__":
    main(int(sys.argv[1]) if len(sys.argv) > 1 else 100_000)
