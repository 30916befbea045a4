"""What a programmer prints, which is often the only sign that it has failed."""

import os
import re
import sys
import tempfile
from collections.abc import Iterator
from contextlib import contextmanager, suppress
from pathlib import Path
from threading import Event, Lock, Thread

# Each tool here ends with status 0 after such a line.
_FAILED = re.compile(
    r"\b(FAIL|Fail)\b|Verification failed|^Error|^timeout"  # openFPGALoader
    r"|Device failed to configure"  # xc3sprog
)
# The DONE pin, from openFPGALoader on Xilinx and from iceprog. Only the last report counts.
_DONE = re.compile(r"^(?:ir: .* done|cdone:) (\w+)$")
_one_at_a_time = Lock()


def reported_failure(text: str) -> str | None:
    """The line in which a programmer says that the FPGA is not configured, if there is one."""
    lines = [line.strip() for line in re.sub(r"\x1b\[[\d;]*m", "", text).splitlines()]
    lines = [line for line in lines if line]
    for at, line in enumerate(lines):
        if _FAILED.search(line):
            # A bare verdict follows the step's name, or its progress bar.
            step = lines[at - 1].partition(": [")[0] if at and line.upper() == "FAIL" else ""
            return f"{step} {line}".strip()[:200]
    states = [found for line in lines if (found := _DONE.match(line))]
    return states[-1][0] if states and states[-1][1] in ("0", "low") else None


@contextmanager
def recorded() -> Iterator[bytearray]:
    """Collect all that this process and its children print, and show it on standard error.

    A board's class starts its own tool, so the output can only be had from the descriptors.
    """
    seen, over = bytearray(), Event()
    with _one_at_a_time, tempfile.TemporaryDirectory(ignore_cleanup_errors=True) as folder:
        path = Path(folder, "output")
        with path.open("ab") as log, path.open("rb", buffering=0) as reader:
            _flush()
            saved = {number: os.dup(number) for number in (1, 2)}

            def show() -> None:
                while True:
                    last = over.wait(0.1)
                    seen.extend(new := reader.read())
                    with suppress(OSError):
                        os.write(saved[2], new)
                    if last:
                        return

            (showing := Thread(target=show)).start()
            try:
                for number in saved:
                    os.dup2(log.fileno(), number)
                yield seen
            finally:
                _flush()
                over.set()
                showing.join()
                for number, original in saved.items():
                    os.dup2(original, number)
                    os.close(original)


def _flush() -> None:
    for stream in sys.stdout, sys.stderr:
        with suppress(AttributeError, OSError, ValueError):  # there may be no such stream
            stream.flush()
