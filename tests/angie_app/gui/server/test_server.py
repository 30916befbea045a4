"""The server's guard, its start and its stop. Every request goes to the test's own server."""

import socket
import sys
from contextlib import closing
from http.client import HTTPConnection

import pytest

from angie_app.gui import bounds
from support.workbench import PATIENCE_SECONDS, Server

UPLOAD = "/_nicegui/client/none/upload/1"
SOCKET = "/_nicegui_ws/socket.io/?EIO=4&transport="
UPGRADE = {
    "Connection": "Upgrade",
    "Upgrade": "websocket",
    "Sec-WebSocket-Version": "13",
    "Sec-WebSocket-Key": "MDEyMzQ1Njc4OWFiY2RlZg==",
}
# Each way in, and its status when it is let through. No tab has that upload's address.
DOORS = {
    "page": ("GET", "/", {}, 200),
    "polling": ("GET", SOCKET + "polling", {}, 200),
    "websocket": ("GET", SOCKET + "websocket", UPGRADE, 101),
    "upload": ("POST", UPLOAD, {}, 404),
}


def ask(server, method, path, headers):
    with closing(HTTPConnection("127.0.0.1", server.port, timeout=PATIENCE_SECONDS)) as connection:
        connection.request(method, path, headers=headers)
        return connection.getresponse()


@pytest.mark.slow
@pytest.mark.parametrize("door", DOORS)
def test_only_its_own_host_and_origin_get_in(server, door):
    method, path, needed, through = DOORS[door]
    own = [
        {},
        {"Origin": server.url},
        {"Host": "localhost:9000", "Origin": "http://localhost:9000"},  # a forwarded port
        {"Sec-Fetch-Site": "cross-site", "Sec-Fetch-Dest": "document"},  # a link to it
    ]
    foreign = [
        {"Host": "other.example"},
        {"Host": f"localhost.other.example:{server.port}"},
        {"Host": "other.example", "Origin": "http://other.example"},
        {"Origin": "http://other.example"},
        {"Origin": f"http://127.0.0.1:{server.port - 1}"},
        {"Origin": "null"},
        {"Sec-Fetch-Site": "cross-site", "Sec-Fetch-Dest": "image"},
    ]
    statuses = [ask(server, method, path, needed | headers).status for headers in own + foreign]
    assert statuses == [through] * len(own) + [403] * len(foreign)


@pytest.mark.slow
def test_an_upload_is_refused_by_its_length_before_it_is_read(server):
    too_long = {"Content-Length": str(2 * bounds.UPLOAD_BYTES)}
    assert ask(server, "POST", UPLOAD, too_long).status == 413
    assert ask(server, "POST", UPLOAD, {"Transfer-Encoding": "chunked"}).status == 411


@pytest.mark.slow
def test_it_serves_one_page_that_cannot_be_framed(server):
    policy = ask(server, "GET", "/", {}).getheader("Content-Security-Policy")
    assert "default-src 'self'" in policy and "frame-ancestors 'none'" in policy
    # FastAPI's own pages would load their scripts from the internet.
    for path in "/docs", "/redoc", "/openapi.json":
        assert ask(server, "GET", path, {}).status == 404


@pytest.mark.slow
@pytest.mark.skipif(sys.platform == "win32", reason="needs a shell script and SIGINT")
def test_it_opens_a_browser_and_ctrl_c_stops_it_while_it_compiles(tmp_path):
    browser = tmp_path / "browser"
    browser.write_text('#!/bin/sh\necho "opened $1"\n')
    browser.chmod(0o755)
    cold = {"BROWSER": str(browser), "NUMBA_CACHE_DIR": str(tmp_path / "cache")}
    with Server(tmp_path, **cold) as server:
        assert server.process.stdout.readline() == f"opened {server.url}\n"
        with closing(HTTPConnection(server.host, timeout=PATIENCE_SECONDS)) as connection:
            connection.request("GET", "/")
            assert '"class":["warming"]' in connection.getresponse().read().decode()
        assert server.interrupt() == 0
    assert server.log.read_text() == ""


def test_a_port_in_use_is_named(cli):
    with socket.create_server(("127.0.0.1", 0)) as taken:
        port = taken.getsockname()[1]
        outcome = cli("gui", "--port", port, "--no-browser")
    assert outcome.status == 2
    assert f"port {port} (it is in use): choose another with --port" in outcome.err


def test_a_missing_extra_is_named(cli, monkeypatch):
    monkeypatch.setitem(sys.modules, "nicegui", None)
    outcome = cli("gui", "--no-browser")
    assert outcome.status == 2
    assert 'pip install ".[gui]"' in outcome.err
