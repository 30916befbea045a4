"""`angie gui`."""

import sys
from typing import Annotated

from typer import Option

from angie.system import extras
from angie_app import output
from angie_app.options.common import Json


def command(
    port: Annotated[
        int,
        Option(metavar="N", min=0, max=65535, help="The port to listen on; 0 takes a free one."),
    ] = 8642,
    no_browser: Annotated[
        bool, Option("--no-browser", help="Print the address, and open no browser.")
    ] = False,
    as_json: Json = False,
) -> None:
    """Open the workbench in a browser.

    It listens on this machine's loopback address only. Ctrl-C stops it.

    Example:
      angie gui --port 9000 --no-browser
    """
    extras.require("nicegui", "gui")
    from angie_app.gui.server.serving import open_browser, serve

    def announce(url: str) -> None:
        output.result({"url": url}, [f"the workbench is at {url} (Ctrl-C stops it)"], as_json)
        sys.stdout.flush()
        if not no_browser:
            open_browser(url)

    serve(port, announce)
