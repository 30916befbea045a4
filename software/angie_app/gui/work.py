"""Work in threads, so that the event loop, which every tab shares, stays free."""

import asyncio
import logging
import threading
import time
from collections.abc import Awaitable, Callable
from contextlib import suppress
from functools import cache, partial
from typing import Any, ParamSpec, TypeVar
from weakref import WeakSet

from nicegui import background_tasks, ui

import angie
from angie import AngieError
from angie.generators import DEFAULT, GENERATORS
from angie.presets import PRESETS
from angie_app.gui.folders import remove_folders

P = ParamSpec("P")
T = TypeVar("T")

_threads: WeakSet[threading.Thread] = WeakSet()
_cancels: WeakSet[threading.Event] = WeakSet()


def in_thread(job: Callable[[], T]) -> "asyncio.Future[T]":
    """The job's result. Whatever it raises arrives as an AngieError, fit to be shown.

    If the tab is gone by then, the future is cancelled instead.
    """
    client = ui.context.client
    return _start(job, lambda: client.is_deleted)


def in_background(job: Callable[[], T]) -> "asyncio.Future[T]":
    """The same for a job that outlasts its page."""
    return _start(job, lambda: False)


def from_thread(function: Callable[P, None]) -> Callable[P, None]:
    """`function`, for a thread to call: it then runs in the event loop, if that is still there."""
    loop = asyncio.get_running_loop()

    def hand_over(*arguments: P.args, **keywords: P.kwargs) -> None:
        with suppress(RuntimeError):
            loop.call_soon_threadsafe(partial(function, *arguments, **keywords))

    return hand_over


class Repeater:
    """Runs `step` once for any number of requests that come before it starts, one run at a time."""

    def __init__(self, step: Callable[[], Awaitable[None]], pause: float) -> None:
        self.is_due = False
        self._step, self._pause = step, pause
        self._client, self._running = ui.context.client, False

    def request(self) -> None:
        """Have it run after the pause, and after the run that is under way."""
        self.is_due = True
        if not self._running:
            self._running = True
            background_tasks.create(self._repeat(), context=self._client)

    async def _repeat(self) -> None:
        try:
            while self.is_due and not self._client.is_deleted:
                await asyncio.sleep(self._pause)
                self.is_due = False
                await self._step()
        finally:
            self._running = False


def new_cancel() -> threading.Event:
    """An event that cancels a job, and that is set when the server stops."""
    event = threading.Event()
    _cancels.add(event)
    return event


def page_cancel() -> threading.Event:
    """One that is also set when this page is gone."""
    event = new_cancel()
    ui.context.client.on_delete(event.set)
    return event


def stop(seconds: float) -> bool:
    """Cancel what can be cancelled. Returns whether every job has ended within the time."""
    for event in _cancels:
        event.set()
    deadline = time.monotonic() + seconds
    for thread in list(_threads):
        thread.join(max(0, deadline - time.monotonic()))
    remove_folders()
    return not any(thread.is_alive() for thread in _threads)


@cache
def warm_up() -> "asyncio.Future[None]":
    """Compile the kernels, or load them from the cache, in the order that users meet them."""
    cancel = new_cancel()

    def run() -> None:
        # Points of 16 bits and of 32 have kernels of their own.
        for spec in PRESETS["experiment-1"], angie.Spec("70ms", "1us", "1kHz"):
            for name, balance in *((name, False) for name in GENERATORS), (DEFAULT, True):
                if not cancel.is_set():
                    angie.evaluate(angie.generate(spec, 2, name, balance=balance))

    return in_background(run)


def _start(job: Callable[[], T], unwanted: Callable[[], bool]) -> "asyncio.Future[T]":
    future: asyncio.Future[T] = asyncio.Future()

    @from_thread
    def settle(setter: Callable[[Any], None], outcome: object) -> None:
        if future.done() or unwanted():
            future.cancel()
        else:
            setter(outcome)

    def run() -> None:
        try:
            settle(future.set_result, job())
        except Exception as error:
            settle(future.set_exception, _presentable(error))

    thread = threading.Thread(target=run, daemon=True)
    _threads.add(thread)
    thread.start()
    return future


def _presentable(error: Exception) -> AngieError:
    if isinstance(error, AngieError):
        return error
    if isinstance(error, MemoryError):
        return AngieError("out of memory: ask for fewer patterns or a smaller grid")
    logging.getLogger(__name__).error("a job of the workbench failed", exc_info=error)
    return AngieError(f"this failed ({type(error).__name__}: {error}): the terminal has details")
