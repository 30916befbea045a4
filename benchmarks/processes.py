"""One `angie` command in a process of its own, with what it cost."""

import json
import os
import subprocess
import sys
import time
from typing import Any, NamedTuple


class Run(NamedTuple):
    result: dict[str, Any]
    wall_seconds: float
    cpu_seconds: float
    peak_mib: float


def measure(*arguments: object, folder: str) -> Run:
    """Run `angie ARGUMENTS --json` in `folder`. Memory is the peak resident size."""
    command = [sys.executable, "-m", "angie_app", *map(str, arguments), "--json"]
    start = time.perf_counter()
    with subprocess.Popen(command, cwd=folder, stdout=subprocess.PIPE) as process:
        text = process.stdout.read()
        _, status, usage = os.wait4(process.pid, 0)
    if status:
        raise SystemExit(f"angie {arguments[0]} failed")
    peak = usage.ru_maxrss / (2**20 if sys.platform == "darwin" else 2**10)
    return Run(json.loads(text), time.perf_counter() - start, usage.ru_utime + usage.ru_stime, peak)
