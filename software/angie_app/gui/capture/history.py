"""A tab's captures. A new one takes an earlier one's place only once it has samples."""

import asyncio
import time
from collections.abc import Callable
from dataclasses import replace

from angie import AngieError
from angie_app.gui import work
from angie_app.gui.capture.session import Order, Session
from angie_app.gui.folders import Folder
from angie_app.gui.recipe import BankCache


class History:
    """It outlasts a reload of the page. A capture's files go when the capture is let go."""

    def __init__(self) -> None:
        self.running: asyncio.Future[None] | None = None
        self.page: str | None = None  # the one that follows the running capture
        self._sessions: list[Session] = []  # the newest first

    @property
    def latest(self) -> Session | None:
        """The last that was started."""
        return self._first(lambda session: True)

    @property
    def sampled(self) -> Session | None:
        """The last that brought samples."""
        return self._first(lambda session: session.state.latest)

    @property
    def recorded(self) -> Session | None:
        """The last that wrote them."""
        return self._first(lambda session: session.state.summary.file)

    def start(self, order: Order, keep: bool, banks: BankCache) -> Session:
        """Begin a capture, which is written if it is to be kept."""
        folder, recipe = Folder(), order.recipe
        path = folder.path / time.strftime("capture-%Y%m%d-%H%M%S") if keep else None
        session = Session(replace(order, path=path), work.new_cancel(), folder)
        self._sessions.insert(0, session)

        def run() -> None:
            session.run(None if recipe.on_chip else banks.bank(recipe, session.stop))

        def end(running: "asyncio.Future[None]") -> None:
            if not running.cancelled() and isinstance(error := running.exception(), AngieError):
                session.hear(error=error.with_traceback(None))
            self.running = None
            wanted = self.latest, self.sampled, self.recorded
            self._sessions = [each for each in self._sessions if each in wanted]

        self.running = work.in_background(run)
        self.running.add_done_callback(end)
        return session

    def stop(self, cause: str = "") -> None:
        """End the capture that runs, if one does. A `cause` says that the user did not ask so."""
        if self.running and (session := self.latest) and not session.stop.is_set():
            session.cut_short = cause
            session.stop.set()

    def _first(self, has: Callable[[Session], object]) -> Session | None:
        return next(filter(has, self._sessions), None)
