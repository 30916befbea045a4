"""The serial port, on a pseudo-terminal."""

import ctypes
import os
import subprocess
import sys
import time

import pytest

from angie import SetupError
from angie.link.transport import SerialTransport

pytestmark = pytest.mark.skipif(not hasattr(os, "openpty"), reason="needs a pseudo-terminal")
DATA = bytes(range(256)) * 4096


@pytest.fixture
def cable():
    """The board's end as a file, and the port's name."""
    master, slave = os.openpty()
    with os.fdopen(master, "r+b", buffering=0) as board:
        yield board, os.ttyname(slave)
    os.close(slave)


def read(port, count):
    data, deadline = b"", time.monotonic() + 60
    while len(data) < count and time.monotonic() < deadline:
        data += port.read()
    return data


def test_the_port_is_emptied_while_the_host_holds_the_interpreters_lock(cable):
    board, name = cable
    port, library = SerialTransport(name, 12_000_000), ctypes.PyDLL(None)  # which keeps the lock
    os.set_blocking(board.fileno(), False)
    sent, deadline = 0, time.monotonic() + 60
    before = sys.getswitchinterval()
    sys.setswitchinterval(100)
    try:
        while sent < len(DATA) and time.monotonic() < deadline:
            block = DATA[sent : sent + 4096]
            sent += max(0, library.write(board.fileno(), block, ctypes.c_size_t(len(block))))
    finally:
        sys.setswitchinterval(before)
    assert sent == len(DATA) and read(port, sent) == DATA
    port.close()


@pytest.mark.parametrize("python", [sys.executable, "", "/no/such/python"])
def test_a_port_that_vanishes_is_named_with_or_without_the_relay(cable, monkeypatch, python):
    board, name = cable
    monkeypatch.setattr(sys, "executable", python)
    port = SerialTransport(name, 3_000_000)
    board.write(b"last words")
    assert read(port, 10) == b"last words"
    board.close()
    for use in lambda: read(port, 1), lambda: port.write(b"?"):
        with pytest.raises(SetupError, match=f"lost {name} .*unplugged"):
            use()
    port.close()


@pytest.mark.slow
def test_the_port_is_free_again_after_a_close_or_a_kill(cable):
    _, name = cable
    port = SerialTransport(name, 3_000_000)
    with pytest.raises(SetupError, match=r"\(another program has it\)"):
        SerialTransport(name, 3_000_000)
    port.close()
    killed = (
        "import os, sys; from angie.link.transport import SerialTransport;"
        "port = SerialTransport(sys.argv[1], 9600); os.kill(os.getpid(), 9)"
    )
    assert subprocess.run([sys.executable, "-c", killed, name], check=False).returncode == -9
    for _ in range(600):
        try:
            return SerialTransport(name, 3_000_000).close()
        except SetupError:
            time.sleep(0.05)
    pytest.fail("the relay outlived its program")


@pytest.mark.parametrize(
    ("name", "words"), [("absent", "there is no such port"), ("file", "it is not a serial port")]
)
def test_what_is_no_port_is_named_as_such(tmp_path, name, words):
    (tmp_path / "file").touch()
    with pytest.raises(SetupError, match=rf"\({words}\).*list_ports"):
        SerialTransport(str(tmp_path / name), 3_000_000)
