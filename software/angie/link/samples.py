"""The samples that have arrived and are not yet taken, kept as they were packed."""

from array import array

import numpy as np
from numpy.typing import NDArray

from angie.link.protocol import INDEX_BYTES, unwrapped

_GROUP = 8  # so many codes fill whole bytes, whatever their width


class SampleStore:
    """Takes the payloads of SAMPLES packets, with codes of `width` bits, in order and once each.

    A sample has a code for each of the `channels`. `received` counts the samples, and
    `next_index` is the strobe's number after the latest.
    """

    def __init__(self, width: int, channels: int) -> None:
        self.received = self.next_index = 0
        self._width, self._channels = width, channels
        self.forget()

    def add(self, payload: bytes, end: int | None, *, clip: bool) -> None:
        """Keep a packet. Strobes stop before `end`: one that goes past is clipped, or ignored."""
        first = unwrapped(int.from_bytes(payload[:INDEX_BYTES], "little"), self.next_index)
        count = 8 * (len(payload) - INDEX_BYTES) // (self._width * self._channels)
        if end is not None and first + count > end:
            count = end - first if clip else 0
        if count > 0 and first >= self.next_index:
            size = -(-count * self._channels // _GROUP) * self._width
            self._packed += payload[INDEX_BYTES : INDEX_BYTES + size].ljust(size, b"\0")
            self._runs.extend((first, count))
            self.received += count
            self.next_index = first + count

    def unpacked(self) -> tuple[NDArray[np.int64], NDArray[np.int32]]:
        """The number of each sample's strobe, and its codes as a row."""
        firsts, counts = np.array(self._runs, np.int64).reshape(-1, 2).T
        width, sizes = self._width, counts * self._channels
        padded = -(-sizes // _GROUP) * _GROUP
        groups = np.frombuffer(bytes(self._packed), np.uint8).reshape(-1, width)
        codes = np.zeros((len(groups), _GROUP), np.int32)
        for place in range(_GROUP):
            low = place * width
            for byte in range(low // 8, (low + width + 7) // 8):
                part, shift = groups[:, byte].astype(np.int32), 8 * byte - low
                codes[:, place] |= part << shift if shift >= 0 else part >> -shift
        kept = codes.ravel()[_ranges(np.cumsum(padded) - padded, sizes)] & (1 << width) - 1
        return _ranges(firsts, counts), kept.reshape(-1, self._channels)

    def forget(self) -> None:
        """Drop the samples, and keep the counts."""
        self._runs = array("q")  # for each packet, its first index and its count
        self._packed = bytearray()


def _ranges(starts: NDArray[np.int64], counts: NDArray[np.int64]) -> NDArray[np.int64]:
    """So many numbers from each start on, end to end."""
    return np.arange(counts.sum()) + np.repeat(starts - np.cumsum(counts) + counts, counts)
