"""Work in a process of its own, which neither waits for the server's lock nor holds it."""

import math
import multiprocessing
import signal
import threading
import time
from collections.abc import Callable
from contextlib import suppress
from typing import Any

from angie import AngieError, SetupError

Send = Callable[..., None]

_POLL_SECONDS = 0.05
_STOP_SECONDS = 60  # a long recording takes a while to close


def run_apart(name: str, job: Callable[[Send], None], hear: Send, stop: threading.Event) -> None:
    """Run `job(send)`, and block until it ends. `hear` gets the keywords of each call of `send`.

    To the job, `stop` is Ctrl-C. Its AngieError is raised here.
    """
    context = multiprocessing.get_context("spawn")
    # Closing `stop_sender` stops the job, as does the end of this process, however it ends.
    (updates, update_sender), (stop_receiver, stop_sender) = (context.Pipe(False) for _ in "12")
    process = context.Process(target=_run, args=(job, update_sender, stop_receiver), daemon=True)
    error, deadline = None, math.inf
    with updates, stop_sender:
        with update_sender, stop_receiver:
            process.start()
        with suppress(EOFError, OSError):
            while time.monotonic() < deadline:
                if stop.is_set() and not stop_sender.closed:
                    stop_sender.close()
                    deadline = time.monotonic() + _STOP_SECONDS
                if updates.poll(_POLL_SECONDS):
                    if isinstance(news := updates.recv(), AngieError):
                        error = news
                    else:
                        hear(**news)
            process.kill()
    process.join()
    if error:
        raise error
    if process.exitcode:
        raise SetupError(f"{name} broke off: its process ended with status {process.exitcode}")


def _run(job: Callable[[Send], None], update_sender: Any, stop_receiver: Any) -> None:
    def send(news: object) -> None:
        with suppress(OSError):  # the server is gone, which stops the job too
            update_sender.send(news)

    def press_ctrl_c() -> None:
        with suppress(EOFError, OSError):
            stop_receiver.recv()
        if hasattr(signal, "pthread_kill"):  # which also ends a wait for a tool's output
            signal.pthread_kill(threading.main_thread().ident or 0, signal.SIGINT)
        else:
            signal.raise_signal(signal.SIGINT)

    with suppress(KeyboardInterrupt):
        try:
            # A server that a script put in the background has Ctrl-C switched off.
            signal.signal(signal.SIGINT, signal.default_int_handler)
            threading.Thread(target=press_ctrl_c, daemon=True).start()
            job(lambda **news: send(news))
        except AngieError as error:
            send(error)
        finally:
            signal.signal(signal.SIGINT, signal.SIG_IGN)
