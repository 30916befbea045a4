"""What stands between the browser and the page: for pages, websockets and uploads alike.

Any web site can send requests to loopback, or point its own name at it. Those requests carry that
site's name in Origin or in Host.
"""

import re
from dataclasses import dataclass

from starlette.datastructures import Headers, MutableHeaders
from starlette.responses import PlainTextResponse
from starlette.types import ASGIApp, Message, Receive, Scope, Send

from angie.files.common.sizes import amount
from angie_app.gui import bounds

# Any port will do, so that a forwarded one works.
_LOOPBACK = re.compile(r"(127\.0\.0\.1|localhost|\[::1\])(:[0-9]{1,5})?", re.IGNORECASE)
_FORM_BYTES = 2**14  # what a form adds around a file
# Vue compiles its templates in the page, which takes eval.
_POLICY = "default-src 'self' 'unsafe-inline' 'unsafe-eval' data: blob:; frame-ancestors 'none'"


@dataclass
class RequestFilter:
    """ASGI middleware that refuses foreign and oversized requests."""

    app: ASGIApp

    async def __call__(self, scope: Scope, receive: Receive, send: Send) -> None:
        async def send_with_policy(message: Message) -> None:
            if message["type"] == "http.response.start":
                MutableHeaders(scope=message)["Content-Security-Policy"] = _POLICY
            await send(message)

        refusal = None if scope["type"] == "lifespan" else _refusal(Headers(scope=scope))
        if refusal is None:
            await self.app(scope, receive, send_with_policy)
        elif scope["type"] == "websocket":
            await send({"type": "websocket.close"})  # before the handshake, this is a 403
        else:
            await refusal(scope, receive, send)


def _refusal(headers: Headers) -> PlainTextResponse | None:
    host = ",".join(headers.getlist("host"))
    if not _LOOPBACK.fullmatch(host):
        return PlainTextResponse("The workbench answers to 127.0.0.1 and localhost only.", 403)
    # An image or a script that another site embeds comes with no Origin. A link is harmless.
    embedded = headers.get("sec-fetch-site") in ("cross-site", "same-site")
    embedded &= headers.get("sec-fetch-dest") != "document"
    if embedded or any(
        each.lower() != f"http://{host.lower()}" for each in headers.getlist("origin")
    ):
        return PlainTextResponse("The workbench takes requests from its own page only.", 403)
    if "transfer-encoding" in headers:
        return PlainTextResponse("An upload must state its length.", 411)
    if int(headers.get("content-length", 0)) > bounds.UPLOAD_BYTES + _FORM_BYTES:
        return PlainTextResponse(f"An upload may be {amount(bounds.UPLOAD_BYTES)} at most.", 413)
    return None
