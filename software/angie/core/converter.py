"""What a core says of its converter, in its registers and out of them again."""

from collections.abc import Callable
from dataclasses import dataclass

import numpy as np

from angie.converters import Converter
from angie.core import registers as reg
from angie.core.registers import Register


@dataclass(frozen=True, kw_only=True)
class CoreConverter(Converter):
    """A converter as a core works it. The further fields are the registers of those names."""

    channels: int
    cycle: int
    period: int
    latency: int

    @property
    def word_bytes(self) -> int:
        return self.stream_bits(self.channels) // 8

    def registers(self) -> dict[Register, int]:
        """The values that describe it."""
        letters = np.frombuffer(self.name.encode().ljust(4 * len(reg.NAME), b"\0"), "<u4")
        floats = np.array([self.full_scale, self.bandwidth or 0], np.float32).view(np.uint32)
        return {
            reg.CODES: sum(getattr(self, field.name) << field.low for field in reg.CODES.fields),
            reg.CYCLE: self.cycle,
            reg.PERIOD: self.period,
            reg.LATENCY: self.latency,
            **dict(zip((reg.FULL_SCALE, reg.BANDWIDTH), floats.tolist(), strict=True)),
            **dict(zip(reg.NAME, letters.tolist(), strict=True)),
        }

    @classmethod
    def read(cls, read: Callable[[Register], int]) -> "CoreConverter":
        """The one that a core's registers describe."""
        letters = np.array([read(register) for register in reg.NAME], "<u4").tobytes()
        name, codes = letters.rstrip(b"\0").decode("ascii", "replace"), read(reg.CODES)
        bits, channels, signed = ((codes & field.mask) >> field.low for field in reg.CODES.fields)
        floats = np.array([read(reg.FULL_SCALE), read(reg.BANDWIDTH)], np.uint32).view(np.float32)
        full_scale, bandwidth = (float(str(each)) for each in floats)  # so that 3.3 stays 3.3
        return cls(
            name=name,
            title=name.upper(),
            bits=bits,
            signed=bool(signed),
            full_scale=full_scale,
            bandwidth=bandwidth or None,
            channels=channels,
            cycle=read(reg.CYCLE),
            period=read(reg.PERIOD),
            latency=read(reg.LATENCY),
        )
