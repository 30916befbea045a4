"""The server: its socket, its start and its stop."""

import errno
import os
import socket
import sys
import threading
import webbrowser
from collections.abc import Callable
from contextlib import suppress

import uvicorn
from fastapi import FastAPI
from nicegui import app, ui

from angie import SetupError
from angie_app import output
from angie_app.gui import work
from angie_app.gui.folders import remove_folders
from angie_app.gui.server import page
from angie_app.gui.server.request_filter import RequestFilter

_HOST = "127.0.0.1"
_GRACE_SECONDS = 2


def serve(port: int, announce: Callable[[str], None]) -> None:
    """Serve the page until Ctrl-C. `announce` gets its address once that can be opened."""
    with _listen(port) as listener, suppress(KeyboardInterrupt):
        host, port = listener.getsockname()
        app.on_startup(lambda: announce(f"http://{host}:{port}"))
        config = uvicorn.Config(
            RequestFilter(_site()),
            log_level="warning",
            proxy_headers=False,
            ws_per_message_deflate=False,  # on loopback it only costs time
            timeout_graceful_shutdown=_GRACE_SECONDS,
        )
        uvicorn.Server(config).run([listener])
    if not work.stop(_GRACE_SECONDS):
        # A kernel or its compiler cannot be interrupted, and may crash if Python ends around it.
        sys.stdout.flush()
        os._exit(0)


def open_browser(url: str) -> None:
    """Open the page in a thread, because some browsers do not return until they are closed."""

    def attempt() -> None:
        if not webbrowser.open(url):
            output.note("found no browser to open: open the address yourself")

    threading.Thread(target=attempt, daemon=True).start()


def _listen(port: int) -> socket.socket:
    try:
        return socket.create_server((_HOST, port))
    except OSError as error:
        reason = (
            "it is in use" if error.errno == errno.EADDRINUSE else os.strerror(error.errno or 0)
        )
        raise SetupError(
            f"cannot listen on port {port} ({reason}): "
            "choose another with --port, or give --port 0 for any free one"
        ) from None


def _site() -> FastAPI:
    site = FastAPI(openapi_url=None)
    page.register()
    app.on_shutdown(remove_folders)  # SIGTERM ends the process right after this
    ui.run_with(
        site,
        title="angie workbench",
        favicon=page.STATIC / "icon.svg",
        language="en-US",
        tailwind=False,
        binding_refresh_interval=None,
        reconnect_timeout=30,  # a busy machine keeps its tabs
        gzip_middleware_factory=None,
        show_welcome_message=False,
    )
    return site
