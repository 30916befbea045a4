"""The self-test's whole top level under Icarus, with a wire between two of its pins.

The packets are made and read here as docs/selftest.md gives them, and not by the host's code.
"""

import struct
import zlib

import numpy as np
import pytest

from angie.selftest.comparison import compare
from angie.selftest.setup import LONGEST_DELAY
from angie_platforms.selftest import SelftestProject
from support.board_bench import check_against, pin_pulses
from support.selftest import SMALL, plain_clocks

pytestmark = pytest.mark.slow

BIT = 1e9 / 3e6


def sending(kind, number, payload):
    body = bytes([kind, number, len(payload)]) + payload
    packet = b"\xa5\x5a" + body + struct.pack("<I", zlib.crc32(body))
    bits = [bit for byte in packet for bit in (0, *(byte >> n & 1 for n in range(8)), 1)]
    return "".join(f"rx = {bit}; #{BIT:.3f};" for bit in bits)


def received(highs):
    def level(time):
        return int(((highs[:, 0] <= time) & (time < highs[:, 1])).any())

    data, free = bytearray(), 0
    for start in highs[:-1, 1]:
        if start > free:
            data.append(sum(level(start + (n + 1.5) * BIT) << n for n in range(8)))
            free = start + 9.5 * BIT
    return bytes(data)


# On the Arty the wire is slower than a clock, and the pulse takes the stretcher's stages.
@pytest.mark.parametrize(
    ("board", "width", "delay"), [("icebreaker", 1 / 12e6, 4), ("arty-a7-35", 30e-9, 7)]
)
def test_it_plays_from_reset_and_times_its_own_pin(board, width, delay, tmp_path):
    project = SelftestProject(SMALL, board)
    clocks = project.setup.clocks_per_step
    due = plain_clocks(SMALL, clocks, 14)
    measure = sending(0x21, 7, struct.pack("<IIB", 1, due[-2] + LONGEST_DELAY, 1))
    stimulus = f"#90000; {measure} end wire #14 far = strobe; initial begin force echo = far;"
    pulses = pin_pulses(project, project.files()["angie_top.v"], tmp_path, 540, stimulus)
    before = {role: times[times[:, 0] < 149_000] for role, times in pulses.items()}
    check_against(SMALL, before, width, frames=2)

    reply = received(pulses["tx"])
    assert reply[:3] + reply[4:5] == b"\xa5\x5a\xa1" + bytes([6 + 4 * 13])
    tag, seen, index, *edges, crc = struct.unpack("<BBI13II", reply[5:])
    assert (tag, seen, index, crc) == (7, 0b11101, 0, zlib.crc32(reply[2:-4]))
    assert edges == (due[:-1] + delay).tolist()
    assert compare(due, np.array(edges), project.setup.slack).wrong == 0
