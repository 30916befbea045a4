"""What the packets mean. The gateware and the host both take their layouts from here."""

import math
import struct
from dataclasses import dataclass, replace
from enum import IntEnum, IntFlag
from fractions import Fraction
from typing import Any, NamedTuple

from angie import converters
from angie.converters.converter import BITS, NAME_BYTES
from angie.errors import InputError, SetupError, unknown, whole_number
from angie.link.packets import LONGEST_PAYLOAD, OVERHEAD
from angie.spec import Spec

VERSION = 3
BAUD = 3_000_000
BAUDS = 300, 10**8  # the lowest and the highest
INDEX_BYTES = 4
WRAP = 2 ** (8 * INDEX_BYTES)  # the board counts modulo this
BITS_A_BYTE = 10  # with the start bit and the stop bit


class Command(IntEnum):
    """Kinds of packet from the host."""

    IDENTIFY = 0x01
    STATUS = 0x02
    CLEAR = 0x03
    APPEND = 0x04
    START = 0x05
    STOP = 0x06


class Reply(IntEnum):
    """Kinds of packet from the board."""

    IDENTITY = 0x81
    STATUS = 0x82
    SAMPLES = 0x83


class Flag(IntFlag):
    """The second byte of a status."""

    RUNNING = 1  # still sampling, or samples are still to be sent
    UNDERRUN = 2
    LOCK_LOST = 4


@dataclass(frozen=True)
class Status:
    """The board's state. The counts of samples start from zero with each capture."""

    running: bool
    underrun: bool  # the pattern source ran dry, which ends a capture
    loaded: int  # words in the pattern RAM
    strobes: int
    missed: int  # strobes that came while the converter was busy
    dropped: int  # samples that found the FIFO full
    early_triggers: int = 0  # edges that started no frame, since the design was not ready
    lock_lost: bool = False  # the PLL lost its lock since the last START, which resets the design


START = struct.Struct("<QI")  # the on-chip seed, and the number of samples: 0 for no end
IDLE = Status(False, False, 0, 0, 0, 0)
_STATUS = struct.Struct("<BB5I")  # version 1 lacks the last count
STATUS_BYTES = _STATUS.size


def unwrapped(count: int, near: int) -> int:
    """The true value of one of the board's counts, which lies within half a wrap of `near`."""
    return max(count, near + (count - near + WRAP // 2) % WRAP - WRAP // 2)


def read_status(payload: bytes, last: Status) -> tuple[int, Status] | None:
    """The number of the last command that the board took, and its state since `last`."""
    if len(payload) not in (_STATUS.size, _STATUS.size - 4):
        return None
    answers, flags, loaded, *counts = _STATUS.unpack(payload.ljust(_STATUS.size, b"\0"))
    running = bool(flags & Flag.RUNNING)
    if running or any(counts):  # or else the board was reset
        near = last.strobes, last.missed, last.dropped, last.early_triggers
        counts = list(map(unwrapped, counts, near))
    status = Status(running, bool(flags & Flag.UNDERRUN), loaded, *counts)
    return answers, replace(status, lock_lost=bool(flags & Flag.LOCK_LOST))


class Codes(NamedTuple):
    """The converter's codes: their width, and whether they are two's complement."""

    bits: int
    signed: bool


class TriggerTiming(NamedTuple):
    """Of a design in which an edge starts each frame."""

    frame_steps: int  # what the RAM's seams count as a frame
    delay: float  # with `uncertainty`, as in `angie.Trigger`
    uncertainty: float


# An identity is this head, which is all of version 1, and then fields: a tag, a length, a value.
_HEAD = struct.Struct(f"<B{NAME_BYTES}sQQ4Id4I")
_FIELDS: dict[int, tuple[str, struct.Struct, Any]] = {
    0x01: ("full_scale", struct.Struct("<d"), float),
    0x02: ("bandwidth", struct.Struct("<d"), float),
    0x80: ("codes", struct.Struct("<B?"), Codes),
    0x81: ("trigger", struct.Struct("<Idd"), TriggerTiming),
    0x82: ("channels", struct.Struct("<B"), int),
}
# A host skips a field that it does not know, unless the tag has this bit: such a field changes
# what the packets or the samples mean.
_ESSENTIAL = 0x80


@dataclass(frozen=True)
class Identity:
    """What a design was built for."""

    converter: str
    spec: Spec
    variance: float  # of the on-chip generator
    longest_gap: int
    ram_words: int  # 0 with the on-chip generator
    fifo_depth: int
    baud: int
    codes: Codes
    full_scale: float | None = None  # volts at the board's input; version 1 does not say
    bandwidth: float | None = None  # of that input, in hertz
    trigger: TriggerTiming | None = None
    channels: int = 1
    version: int = VERSION

    @property
    def code_width(self) -> int:
        """The bits that a code takes on the link."""
        return 16 if self.version == 1 else self.codes.bits

    @property
    def packet_samples(self) -> int:
        """The most samples in a packet, each with a code for every channel."""
        if self.version == 1:
            return 64
        return min(packet_samples(self.codes.bits, self.channels), self.fifo_depth // 2)

    @property
    def rate(self) -> Fraction:
        """The samples a second that the link carries for good."""
        return link_rate(self.baud, self.code_width, self.packet_samples, channels=self.channels)

    @property
    def on_chip(self) -> bool:
        """Whether the design makes its own patterns from a seed."""
        return self.ram_words == 0

    def encode(self) -> bytes:
        """The payload of the reply. With one channel it is of version 2, which more hosts speak."""
        spec, version, fields = self.spec, VERSION, vars(self)
        if self.channels == 1:
            version, fields = 2, fields | {"channels": None}
        steps = spec.grid_points, spec.samples, spec.min_steps, spec.max_steps or 0
        grid = spec.grid.as_integer_ratio()
        try:
            sizes = self.longest_gap, self.ram_words, self.fifo_depth, self.baud
            head = _HEAD.pack(
                version, self.converter.encode(), *grid, *steps, self.variance, *sizes
            )
            return head + b"".join(
                bytes([tag, layout.size])
                + layout.pack(*(value if isinstance(value, tuple) else [value]))
                for tag, (name, layout, _) in _FIELDS.items()
                if (value := fields[name]) is not None
            )
        except struct.error:
            raise InputError(
                f"{spec!r} is too large for the link: lower the max gap or round the grid"
            ) from None


def read_identity(payload: bytes) -> Identity:
    """The identity in a reply. Its first byte is the version, in every version."""
    if payload and not 1 <= payload[0] <= VERSION:
        raise SetupError(
            f"the design speaks link version {payload[0]}, and this angie speaks 1 to {VERSION}: "
            "build the design again with this angie, or upgrade angie"
        )
    try:
        version, name, top, bottom, *rest = _HEAD.unpack_from(payload)
        points, samples, fewest, most, *rest = rest
        grid = Fraction(top, bottom)
        frame = points * grid
        spec = Spec(frame, grid, samples / frame, fewest * grid, most * grid or None)
        name, fields = name.rstrip(b"\0").decode(errors="replace"), _read_fields(payload)
        if not name.isprintable():
            raise InputError("its converter has no name")
        if version == 1:
            if name not in converters.CONVERTERS:
                raise InputError(unknown("converter", name, converters.CONVERTERS))
            fields["codes"] = Codes(converters.CONVERTERS[name].bits, False)
        elif not fields.keys() >= {"codes", "full_scale"}:
            raise InputError("it does not describe its codes")
        identity = Identity(name, spec, *rest, **fields | {"version": version})
        _check(identity)
    except (struct.error, ZeroDivisionError, InputError) as error:
        raise SetupError(
            f"the design's identity makes no sense ({error}): build it again with this angie"
        ) from None
    return identity


def _check(identity: Identity) -> None:
    whole_number("bits", identity.codes.bits, *BITS)
    whole_number("its channels", identity.channels, 1, packet_samples(identity.codes.bits))
    whole_number("the FIFO's depth", identity.fifo_depth, 2, WRAP)
    converters.above_zero("full_scale", identity.full_scale, "a number")
    converters.above_zero("bandwidth", identity.bandwidth, "a number")
    if (trigger := identity.trigger) is not None:
        whole_number("a frame", trigger.frame_steps, identity.spec.grid_points, WRAP)
        if not 0 < trigger.uncertainty < math.inf > abs(trigger.delay):
            raise InputError("its trigger has no timing")


def _read_fields(payload: bytes) -> dict[str, Any]:
    fields, data = {}, payload[_HEAD.size :]
    while data:
        tag, size = struct.unpack_from("BB", data)
        (value,), data = struct.unpack_from(f"{size}s", data, 2), data[2 + size :]
        if tag in _FIELDS:
            name, layout, kind = _FIELDS[tag]
            fields[name] = kind(*layout.unpack(value))
        elif tag & _ESSENTIAL:
            raise SetupError(
                f"the design needs a feature of the link that this angie lacks (field {tag:02X}): "
                "upgrade angie, or build the design again with this one"
            )
    return fields


def word_bytes(longest_gap: int) -> int:
    """How many bytes carry one word of the pattern RAM."""
    return (longest_gap.bit_length() + 7) // 8


def packet_samples(bits: int, channels: int = 1) -> int:
    """The samples in a full packet: the channels share as many codes as fill whole bytes."""
    return (LONGEST_PAYLOAD - INDEX_BYTES) // bits * 8 // channels


def link_rate(baud: int, bits: int, samples: int | None = None, *, channels: int = 1) -> Fraction:
    """The samples a second in packets of `samples`, or full ones, with 2% kept for statuses."""
    samples = samples or packet_samples(bits, channels)
    packet = OVERHEAD + INDEX_BYTES + -(-bits * channels * samples // 8)
    return Fraction(98, 100) * baud * samples / (BITS_A_BYTE * packet)
