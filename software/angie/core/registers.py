"""The core's registers: the one description behind its gateware, drivers, IP-XACT and manual."""

from dataclasses import dataclass
from enum import Enum, IntEnum

IDENTITY = 0x414E4701  # "ANG", and the version of this map
CONVERTER_IDENTITY = IDENTITY + 1  # that of a core with a converter, whose map is longer
LOCK_KEY = 0x10CD
# The page of the RAM that is not playing, a gap a word. It reads as zero.
GAPS_OFFSET = 0x1000


class Access(Enum):
    """What a write does. The values are the manual's words."""

    READ = "read"
    WRITE = "write"
    STOPPED = "write while stopped"
    CLEAR = "write 1 to clear"


class GapSource(IntEnum):
    """The values of MODE's field `source`."""

    RAM = 0
    STREAM = 1
    GENERATOR = 2


@dataclass(frozen=True)
class Field:
    """Some bits of a register."""

    name: str
    low: int
    meaning: str
    bits: int = 1

    @property
    def mask(self) -> int:
        return (1 << self.bits) - 1 << self.low


@dataclass(frozen=True)
class Register:
    """A word of the map. With `bits=None` it has as many bits as the RAM's depth needs."""

    name: str
    offset: int
    access: Access
    meaning: str
    bits: int | None = 32
    reset: int = 0
    fields: tuple[Field, ...] = ()

    def __getitem__(self, name: str) -> Field:
        return {field.name: field for field in self.fields}[name]

    def width(self, depth: int) -> int:
        """The bits that it has in a core whose pages hold `depth` gaps."""
        if self.fields:
            return self.fields[-1].mask.bit_length()
        return self.bits or depth.bit_length()


ALL_REGISTERS: list[Register] = []


def _add(
    name: str,
    offset: int,
    access: Access,
    meaning: str,
    *fields: Field,
    bits: int | None = 32,
    reset: int = 0,
) -> Register:
    ALL_REGISTERS.append(Register(name, offset, access, meaning, bits, reset, fields))
    return ALL_REGISTERS[-1]


_READ, _WRITE, _STOPPED, _CLEAR = Access
_EVENTS = (
    Field("underrun", 0, "a gap came too late, and the core stopped"),
    Field("overflow", 1, "a step was lost, as the output stream was full"),
    Field("frame_end", 2, "a frame ended"),
    Field("blocked", 3, "the guard dropped a strobe"),
    Field("early_trigger", 4, "a trigger was ignored"),
)

ID = _add(
    "ID",
    0x00,
    _READ,
    f"0x{IDENTITY:X}, or 0x{CONVERTER_IDENTITY:X} with a converter; the low byte is a version",
)
CLOCK_HZ = _add("CLOCK_HZ", 0x04, _READ, "the clock that the core was built for, in hertz")
LANES = _add("LANES", 0x08, _READ, "the lanes in a clock")
DEPTH = _add("DEPTH", 0x0C, _READ, "the gaps that each of the RAM's two pages holds")

CONTROL = _add(
    "CONTROL",
    0x10,
    _WRITE,
    "starts and stops",
    Field("enable", 0, "1 plays; an underrun clears it"),
)
STATUS = _add(
    "STATUS",
    0x14,
    _READ,
    "the state now",
    Field("ready", 0, "a trigger would be accepted"),
    Field("page", 1, "the page of the RAM that plays"),
)
EVENTS = _add("EVENTS", 0x18, _CLEAR, "what has happened", *_EVENTS)
IRQ_MASK = _add("IRQ_MASK", 0x1C, _WRITE, "the events that hold irq high", *_EVENTS)
FRAMES = _add("FRAMES", 0x20, _READ, "the frames that have ended since the start")
LOST = _add("LOST", 0x24, _READ, "the steps that the output stream has lost since the start")

MODE = _add(
    "MODE",
    0x28,
    _STOPPED,
    "what plays, and when",
    Field("source", 0, "0 is the RAM, 1 the input stream, 2 the generator", bits=2),
    Field("triggered", 2, "1 plays a frame for each trigger"),
)
STEP = _add("STEP", 0x2C, _STOPPED, "the clocks in a step, or 0 for steps of one lane", reset=1)
FRAME = _add("FRAME", 0x30, _STOPPED, "the steps in a frame", reset=1)
PULSE = _add("PULSE", 0x34, _STOPPED, "the width of a strobe, in lanes", bits=16, reset=1)
MIN_GAP = _add("MIN_GAP", 0x38, _STOPPED, "the guard: the fewest lanes between strobes", reset=1)
LOCK = _add(
    "LOCK", 0x3C, _WRITE, f"0x{LOCK_KEY:X} freezes MIN_GAP and this register until reset", bits=16
)
HOLDOFF = _add(
    "HOLDOFF",
    0x40,
    _WRITE,
    "the clocks after a frame that take no trigger; lower it only if stopped",
)

NEXT_LENGTH = _add("NEXT_LENGTH", 0x44, _WRITE, "the gaps in the next bank", bits=None)
NEXT_SAMPLES = _add("NEXT_SAMPLES", 0x48, _WRITE, "the points in each of its patterns", bits=None)
NEXT_FIRST = _add("NEXT_FIRST", 0x4C, _WRITE, "its first point, played for word 0 at a start")
NEXT_TAIL = _add("NEXT_TAIL", 0x50, _WRITE, "the steps after its last point, kept for TAIL")
NEXT_TAG = _add("NEXT_TAG", 0x54, _WRITE, "any number by which software knows it, kept for TAG")
LEAVE = _add("LEAVE", 0x58, _WRITE, "a swap comes after word LEAVE - 1 of the old bank", bits=None)
ENTRY = _add("ENTRY", 0x5C, _WRITE, "the word of the next bank that follows", bits=None)
SEAM = _add("SEAM", 0x60, _WRITE, "the gap that is played for that word, once")
SWAP = _add(
    "SWAP",
    0x64,
    _WRITE,
    "hands over to the next bank: at once if stopped, and else at LEAVE",
    Field("pending", 0, "1 asks, 0 withdraws; the swap clears it"),
)
LENGTH = _add("LENGTH", 0x68, _READ, "the gaps in the bank that plays", bits=None)
TAIL = _add("TAIL", 0x6C, _READ, "the steps after its last point")
TAG = _add("TAG", 0x70, _READ, "its tag")
POSITION = _add("POSITION", 0x74, _READ, "the word that is fetched next", bits=None)

SEED_LOW = _add("SEED_LOW", 0x78, _STOPPED, "bits 31 to 0 of the generator's seed")
SEED_HIGH = _add("SEED_HIGH", 0x7C, _STOPPED, "bits 63 to 32 of it")
GENERATOR_STEP = _add("GENERATOR_STEP", 0x80, _READ, "STEP for the generator's spec")
GENERATOR_FRAME = _add("GENERATOR_FRAME", 0x84, _READ, "FRAME for it, or 0 with no generator")
GENERATOR_MIN = _add("GENERATOR_MIN", 0x88, _READ, "its minimum gap, in steps")
REGISTERS = list(ALL_REGISTERS)  # version 1 of the map

GENERATOR_SAMPLES = _add("GENERATOR_SAMPLES", 0x8C, _READ, "the points in the generator's frame")
COUNT = _add(
    "COUNT", 0x90, _STOPPED, "the core stops after so many words, the last with tlast; 0 is endless"
)
CODES = _add(
    "CODES",
    0x94,
    _READ,
    "what a word holds",
    Field("bits", 0, "the bits of a code", bits=8),
    Field("channels", 8, "the codes in a word", bits=8),
    Field("signed", 16, "1 if they are two's complement"),
)
CYCLE = _add("CYCLE", 0x98, _READ, "the converter's cycle in lanes, and so the least MIN_GAP")
PERIOD = _add("PERIOD", 0x9C, _READ, "the clocks in a pipelined converter's period, or else 1")
LATENCY = _add("LATENCY", 0xA0, _READ, "the fewest clocks from sample_now to the sampling edge")
FULL_SCALE = _add("FULL_SCALE", 0xA4, _READ, "the volts at the top of the range, as a C float")
BANDWIDTH = _add("BANDWIDTH", 0xA8, _READ, "the input's bandwidth in hertz, as a C float, or 0")
NAME = [
    _add(f"NAME_{n}", 0xAC + 4 * n, _READ, f"letters {4 * n + 1} to {4 * n + 4} of its name")
    for n in range(3)
]
WAITING = _add("WAITING", 0xB8, _READ, "1 while a word waits in the output stream", bits=1)


def address_bits(depth: int) -> int:
    """The width of the bus's addresses: 64 KiB, or more for a deep RAM."""
    return max(16, (GAPS_OFFSET + 4 * depth - 1).bit_length())
