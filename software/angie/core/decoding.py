"""From the words that a DMA wrote to a recording."""

from typing import Any

import numpy as np
from numpy.typing import NDArray

from angie.bank import Bank
from angie.converters import above_zero
from angie.core import registers as reg
from angie.core.bus import CoreBus
from angie.core.converter import CoreConverter
from angie.core.timing import timing_of
from angie.errors import InputError, quoted
from angie.recording import Recording, Trigger
from angie.spec import Spec

Steps = NDArray[np.int64]

_WRAP = 2**32
_TRIGGER_CLOCKS = 3  # from `trigger` to `frame_start`


def recording_of(
    core: CoreBus,
    words: Any,
    patterns: Bank | Spec | None,
    after: Recording | None,
    full_scale: float | None,
) -> Recording:
    """Does the work of `Core.decode`."""
    adc = core.require_converter("decode")
    if not isinstance(patterns, Bank | Spec):
        raise InputError(
            f"decode needs the angie.Bank or angie.Spec that was played, not {quoted(patterns)}: "
            "load it with this Core, or give it after the words"
        )
    if not isinstance(after, Recording | None):
        raise InputError(
            f"what came before the words must be an angie.Recording, not {quoted(after)}"
        )
    volts = above_zero("`full_scale`", full_scale, "volts") or adc.full_scale
    spec = patterns if isinstance(patterns, Spec) else patterns.spec
    frame, trigger = spec.grid_points, None
    if core.read(reg.MODE) & reg.MODE["triggered"].mask:
        frame, wait = timing_of(spec, core.clock_hz, core.lanes).padded_frame, (adc.period - 1) / 2
        delay = (_TRIGGER_CLOCKS + adc.latency + wait) / core.clock_hz - float(spec.grid)
        trigger = Trigger(delay, wait / core.clock_hz)

    wrapped, codes = _unpacked(words, adc)
    earlier = wrapped[:0] if after is None else after.steps
    before = int(_repadded(earlier[-1], spec.grid_points, frame)) if len(earlier) else None
    steps = _repadded(_unwrapped(wrapped, frame, before), frame, spec.grid_points)
    lost = _missing(np.concatenate([earlier, steps]), patterns) - _missing(earlier, patterns)
    return Recording(
        spec,
        steps,
        codes * (volts / 2 ** (adc.bits - adc.signed)),
        lost=max(0, lost),
        converter=adc.name,
        bandwidth=adc.bandwidth,
        trigger=trigger,
    )


def _unpacked(words: Any, converter: CoreConverter) -> tuple[Steps, Steps]:
    """Each word's 32 bits of step, and its row of codes. Empty words at the end are left out."""
    size, raw = converter.word_bytes, _bytes_of(words, converter.word_bytes)
    if len(raw) % size:
        raise InputError(
            f"this core's words have {size} bytes, and {len(raw):,} bytes are no whole number of "
            "them: give the buffer from its start, and in whole words"
        )
    used = np.flatnonzero(raw.view("<u8").reshape(-1, size // 8).any(axis=1))
    rows = raw.reshape(-1, size)[: used.max(initial=-1) + 1]
    slots = rows.view(f"<{'i' if converter.signed else 'u'}{converter.slot_bits // 8}")
    slots = slots[:, 32 // converter.slot_bits :]
    codes = slots[:, : converter.channels].astype(np.int64)
    lowest = -(2 ** (converter.bits - 1)) * converter.signed
    wrong = ((codes - lowest) >> converter.bits).any(axis=1)
    wrong |= slots[:, converter.channels :].any(axis=1)
    if wrong.any():
        raise InputError(
            f"word {int(wrong.argmax()):,} holds no {converter.bits}-bit codes of this core: "
            "give the buffer from its start, and only as far as the DMA filled it"
        )
    return rows.view("<u4")[:, 0].astype(np.int64), codes


def _bytes_of(words: Any, size: int) -> NDArray[np.uint8]:
    if isinstance(words, list | tuple) and all(
        isinstance(word, int) and 0 <= word < 256**size for word in words
    ):
        words = b"".join(word.to_bytes(size, "little") for word in words)
    if isinstance(words, bytes | bytearray | memoryview):
        words = np.frombuffer(bytes(words), np.uint8)
    if not isinstance(words, np.ndarray) or words.dtype.kind not in "iu":
        raise InputError(
            f"the words must be an array of integers, bytes or a list of whole words, not "
            f"{quoted(getattr(words, 'dtype', words))}"
        )
    return np.ascontiguousarray(words, words.dtype.newbyteorder("<")).reshape(-1).view(np.uint8)


def _unwrapped(wrapped: Steps, frame: int, before: int | None) -> Steps:
    """The rising steps that are `wrapped` modulo 2**32, and follow the step `before`, if given."""
    gaps = (np.diff(wrapped, prepend=before or 0) - 1) % _WRAP + 1
    # No gap is as long as two frames, so a longer jump over half the range is a step back.
    back = gaps >= max(_WRAP // 2, 2 * frame)
    back[:1] &= before is not None
    if back.any():
        raise InputError(
            f"the step of word {int(back.argmax()):,} does not follow the one before: decode each "
            "run by itself, in order, and let the DMA take a run's last words before the next start"
        )
    return (before or 0) + np.cumsum(gaps)


def _repadded(steps: Steps, frame: int, new_frame: int) -> Steps:
    """The same points of the same frames, where a frame counts as `new_frame` steps."""
    return steps + (steps - 1) // frame * (new_frame - frame)


def _missing(steps: Steps, patterns: Bank | Spec) -> int:
    """How many samples there should be between these.

    That is exact if they are a bank's steps. Otherwise each frame must have held Ks, which says
    nothing of the first and the last.
    """
    if len(steps) < 2:
        return 0
    spec = patterns if isinstance(patterns, Spec) else patterns.spec
    if isinstance(patterns, Bank):
        loop = patterns.steps_played()
        loops, within = np.divmod(steps - 1, len(patterns) * spec.grid_points)
        places = np.minimum(np.searchsorted(loop, within + 1), len(loop) - 1)
        if len(loop) and (loop[places] == within + 1).all():
            first, last = (loops * len(loop) + places)[[0, -1]]
            return int(last - first + 1) - len(steps)
    frames = (steps - 1) // spec.grid_points
    inner = np.count_nonzero((frames != frames[0]) & (frames != frames[-1]))
    return max(0, int(frames[-1] - frames[0] - 1) * spec.samples - int(inner))
