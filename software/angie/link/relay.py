"""Empties a serial port from a process of its own, whatever the interpreter is busy with.

Linux keeps 4 KiB for a USB serial port, which is 3 ms at 12 Mbaud. A thread can wait longer than
that for the interpreter's lock. The process runs this file alone, so it imports nothing of angie.
"""

import os
import select
import socket
import subprocess
import sys
from contextlib import suppress

_MOST_WAITING = 2**28  # bytes, which is over three minutes at 12 Mbaud
_BLOCK = 2**20
_READY = b"+"
_START_SECONDS = 10


class Relay:
    """The bytes that come from an open port. Raises `OSError` if the process does not start."""

    def __init__(self, port: int, wait: float) -> None:
        if getattr(sys, "frozen", False) or not sys.executable:
            raise OSError("there is no Python to run")
        self._socket, far_end = socket.socketpair()
        with far_end:
            with suppress(OSError):
                far_end.setsockopt(socket.SOL_SOCKET, socket.SO_SNDBUF, _BLOCK)
                self._socket.setsockopt(socket.SOL_SOCKET, socket.SO_RCVBUF, _BLOCK)
            try:
                self._process = subprocess.Popen(
                    [sys.executable, "-I", "-S", __file__],
                    stdin=port,
                    stdout=far_end.fileno(),
                    stderr=subprocess.DEVNULL,
                    start_new_session=True,  # out of the reach of Ctrl-C and Ctrl-Z
                )
            except BaseException:
                self._socket.close()
                raise
        try:
            self._socket.settimeout(_START_SECONDS)
            if self._socket.recv(len(_READY)) != _READY:
                raise OSError("the relay did not start")
        except BaseException:
            self.close()
            raise
        self._socket.settimeout(wait)

    def read(self) -> bytes:
        """What has come, waiting a little for it. After a port's last byte, raises `OSError`."""
        try:
            data = self._socket.recv(_BLOCK)
        except TimeoutError:
            return b""
        if not data:
            raise OSError("the port has gone")
        return data

    def close(self) -> None:
        """End the process, which lets go of the port."""
        self._socket.close()
        self._process.kill()
        self._process.wait()


def _pass_on(port: int, host: int) -> None:
    """Until the port has gone and its bytes are delivered, or the host has gone."""
    os.set_blocking(host, False)
    waiting, is_open = bytearray(_READY), True
    while is_open or waiting:
        sources = [host, port] if is_open and len(waiting) < _MOST_WAITING else [host]
        readable, writable, _ = select.select(sources, [host] if waiting else [], [])
        if host in readable:  # it sends nothing, so this is its end
            return
        if port in readable:
            try:
                data = os.read(port, _BLOCK // 16)
                waiting += data
                is_open = bool(data)
            except OSError as error:
                is_open = isinstance(error, BlockingIOError)
        if writable:
            with suppress(BlockingIOError):
                del waiting[: os.write(host, waiting[: _BLOCK // 16])]


if __name__ == "__main__":
    _pass_on(sys.stdin.fileno(), sys.stdout.fileno())
