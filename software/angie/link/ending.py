"""How a capture ends: by Ctrl-C with nothing lost, and with an account of what was."""

import signal
import threading
from collections.abc import Iterator
from contextlib import contextmanager

from angie.link.device import Device
from angie.recording.streaming import RecordingSummary


@contextmanager
def interrupts_held(device: Device) -> Iterator[threading.Event]:
    """Once the board samples, turn Ctrl-C into a flag, so that all of them reach the disk."""
    interrupted = threading.Event()

    def interrupt(*_: object) -> None:
        if not (device.last_status.running or device.received or interrupted.is_set()):
            raise KeyboardInterrupt
        interrupted.set()

    is_main = threading.current_thread() is threading.main_thread()
    numbers = [signal.SIGINT, signal.SIGTERM] if is_main else []
    if is_main and hasattr(signal, "SIGHUP") and signal.getsignal(signal.SIGHUP) != signal.SIG_IGN:
        numbers.append(signal.SIGHUP)  # the terminal closes; under nohup the capture goes on
    before = {number: signal.signal(number, interrupt) for number in numbers}
    try:
        yield interrupted
    finally:
        for number, handler in before.items():
            signal.signal(number, handler)


def losses(summary: RecordingSummary, device: Device) -> str:
    """How many samples a capture that has ended lost to each cause; empty if none."""
    status = device.last_status
    causes = {
        "while the converter was busy": status.missed,
        "to a full FIFO": status.dropped,
        "on the way": summary.lost - status.missed - status.dropped,
    }
    return ", ".join(f"{count:,} {cause}" for cause, count in causes.items() if count)
