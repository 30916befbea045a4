"""Stands in for PYNQ on the board's Python. Each call goes to a simulator, as a line of JSON."""

import json
import sys
from pathlib import Path
from types import SimpleNamespace

import numpy as np


def _ask(*request):
    print("ask", json.dumps(request), flush=True)
    return json.loads(sys.stdin.readline())


def allocate(shape, dtype="u4"):
    return np.zeros(shape, dtype)


class _Mmio:
    base_addr, length = 0x43C00000, 0x10000

    def read(self, offset=0):
        return _ask("read", offset)

    def write(self, offset, data):
        assert type(data) is int
        _ask("write", offset, data)


class _Channel:
    def transfer(self, array):
        self._buffer = array.reshape(-1).view(np.uint8)
        _ask("transfer", array.nbytes)

    def wait(self):
        data = np.frombuffer(bytes.fromhex(_ask("wait")), np.uint8)
        self._buffer[: len(data)], self.transferred = data, len(data)


class Overlay:
    """Has the names of the block design's cells."""

    def __init__(self, bitfile):
        assert Path(bitfile).exists() and Path(bitfile).with_suffix(".hwh").exists()
        self.angie = SimpleNamespace(mmio=_Mmio())
        self.dma = SimpleNamespace(recvchannel=_Channel())
