"""How long `angie capture --port sim` takes, and how fast the host takes in and stores samples.

Usage: python benchmarks/capture.py, on an idle machine.
"""

import subprocess
import sys
import tempfile
import time
import tracemalloc
from pathlib import Path

import numpy as np

import angie
from angie.converters import CONVERTERS
from angie.link.packets import Decoder, Packet
from angie.presets import PRESETS

SPEC = PRESETS["experiment-1"]


def simulated(folder: Path) -> None:
    angie.generate(SPEC, 20, seed=1).save(folder / "bank.npz")
    for adc in CONVERTERS:
        line = f"capture bank.npz --port sim --adc {adc} --tone 400kHz --frames 2 -o tone"
        start = time.perf_counter()
        command = [sys.executable, "-m", "angie_app", *line.split()]
        subprocess.run(command, cwd=folder, check=True, capture_output=True)
        print(f"two frames of experiment 1, {adc}: {time.perf_counter() - start:.1f} s")


def decoded(packets: int = 50_000) -> None:
    decoder, wire = Decoder(), Packet(0x83, 0, bytes(132)).encode()
    start = time.process_time()
    found = sum(len(decoder.feed(wire)) for _ in range(packets))
    print(f"decoder: {64 * found / (time.process_time() - start) / 1e6:.1f} MS/s")


def stored(folder: Path) -> None:
    for count in (10**6, 10**7):
        steps = np.random.default_rng(1).integers(5, 16, count).cumsum()
        recording = angie.Recording(SPEC, steps, np.sin(steps))
        start = time.process_time()
        path = recording.save(folder / "long")
        saved = time.process_time()
        angie.load_recording(path)
        loaded = time.process_time()
        tracemalloc.start()
        angie.load_recording(path)
        peak = tracemalloc.get_traced_memory()[1]
        tracemalloc.stop()
        print(
            f"{count:,} samples: save {saved - start:.2f} s, "
            f"load {loaded - saved:.2f} s and {peak / 1e6:.0f} MB"
        )


if __name__ == "__main__":
    with tempfile.TemporaryDirectory() as name:
        simulated(Path(name))
        decoded()
        stored(Path(name))
