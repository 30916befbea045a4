"""Packets on the byte stream, the same in both directions.

A5 5A | kind | number | length | payload | CRC-32 of kind to payload, low byte first
"""

import zlib
from typing import NamedTuple

SYNC = b"\xa5\x5a"
LONGEST_PAYLOAD = 255
_HEADER, _CRC = len(SYNC) + 3, 4
OVERHEAD = _HEADER + _CRC
# Enough zeros to end any packet that a receiver may be in the middle of.
FLUSH = bytes(LONGEST_PAYLOAD + OVERHEAD)


class Packet(NamedTuple):
    """A payload with its kind, and a number that counts packets modulo 256."""

    kind: int
    number: int
    payload: bytes = b""

    def encode(self) -> bytes:
        """The bytes on the wire."""
        body = bytes([self.kind, self.number, len(self.payload)]) + self.payload
        return SYNC + body + zlib.crc32(body).to_bytes(_CRC, "little")


class Decoder:
    """Finds the intact packets in a stream that may have lost, gained or changed bytes."""

    def __init__(self) -> None:
        self._buffer = bytearray()

    def feed(self, data: bytes) -> list[Packet]:
        """The packets that `data` completes."""
        self._buffer += data
        return self._scan(patient=True)

    def flush(self) -> list[Packet]:
        """When the line is quiet: the packets held up behind a header whose length is damaged."""
        return self._scan(patient=False)

    def _scan(self, patient: bool) -> list[Packet]:
        buffer, packets, used, at = self._buffer, [], 0, 0
        while (start := buffer.find(SYNC, at)) >= 0:
            body = start + _HEADER
            end = body + _CRC + (buffer[body - 1] if body <= len(buffer) else 0)
            at = start + 1  # a damaged packet says nothing about where the next one starts
            if end > len(buffer):
                if patient:
                    used = start
                    break
            elif _intact(buffer[start + len(SYNC) : end]):
                kind, number = buffer[body - 3 : body - 1]
                packets.append(Packet(kind, number, bytes(buffer[body : end - _CRC])))
                used = at = end
        else:
            if patient:  # the last byte may be half of the next sync word
                used = max(used, len(buffer) - 1)
        del buffer[:used]
        return packets


def _intact(checked: bytearray) -> bool:
    return zlib.crc32(checked[:-_CRC]) == int.from_bytes(checked[-_CRC:], "little")
