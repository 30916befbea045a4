"""The registers that can be written only while the core is stopped, from what the user asks."""

import math

from angie.core import registers as reg
from angie.core.bus import CoreBus
from angie.core.registers import GapSource, Register
from angie.core.timing import Timing
from angie.errors import InputError
from angie.units import Quantity, format_time, parse_time

Settings = dict[Register, int]

_WIDEST_PULSE = 2**16 - 1


def settings_for(
    core: CoreBus,
    timing: Timing,
    source: GapSource,
    triggered: bool,
    pulse_width: Quantity | None,
) -> Settings:
    """The values for playing this source, which is refused if the core cannot."""
    _require_convertible(core, timing)
    pulse = 1
    if pulse_width is not None:
        # A pulse must end before the next begins, unless it is as short as can be.
        widest = max(1, min(timing.min_gap - 1, _WIDEST_PULSE))
        pulse = in_lanes(core, "pulse_width", pulse_width, widest)
    locked = core.locked_gap()
    if locked is not None and timing.min_gap < locked:
        raise InputError(
            f"the spec's min gap is {core.time_of(timing.min_gap)}, and the core's is locked at "
            f"{core.time_of(locked)}: raise the spec's, or reset the core"
        )
    frame = timing.padded_frame if triggered else timing.frame
    if source is not GapSource.RAM and frame != timing.frame:  # only a bank's seams can be padded
        raise InputError(
            f"a triggered frame from this source must fill whole clocks, and {timing.frame:,} "
            f"steps are no multiple of {core.lanes} lanes: change `duration`, or load a bank"
        )
    return {
        reg.MODE: source | reg.MODE["triggered"].mask * bool(triggered),
        reg.STEP: timing.step,
        reg.FRAME: frame,
        reg.PULSE: pulse,
        reg.MIN_GAP: timing.min_gap if locked is None else locked,
    }


def _require_convertible(core: CoreBus, timing: Timing) -> None:
    if (converter := core.converter) is None:
        return
    step, period = timing.lanes_per_step, converter.period
    if step % period:
        below = step - step % period
        grids = " or ".join(core.time_of(lanes) for lanes in (below, below + period) if lanes)
        raise InputError(
            f"the core's {converter.title} samples every {core.time_of(period)}, and the grid is "
            f"{core.time_of(step)}: use a grid of {grids}"
        )
    if timing.min_gap < converter.cycle:
        raise InputError(
            f"the spec's min gap is {core.time_of(timing.min_gap)}, and the core's "
            f"{converter.title} needs {core.time_of(converter.cycle)}: raise it to "
            f"{core.time_of(converter.cycle + -converter.cycle % step)} or more"
        )


def require_playing_with(core: CoreBus, settings: Settings) -> None:
    """Refuse settings that the playing core does not have. Its guard may be shorter."""
    words = "another mode", "another grid", "another frame", "another pulse width"
    for word, (register, value) in zip((*words, "a longer min gap"), settings.items(), strict=True):
        now = core.read(register)
        if now > value if register is reg.MIN_GAP else now != value:
            raise InputError(
                f"the core is playing with {word}, which cannot change between frames: "
                "call stop() first"
            )


def in_lanes(core: CoreBus, name: str, time: Quantity, most: int) -> int:
    """The argument `name`, rounded up to lanes."""
    seconds = parse_time(time, name.replace("_", " "))
    lanes = math.ceil(seconds * core.clock_hz * core.lanes)
    if not 1 <= lanes <= most:
        raise InputError(
            f"`{name}` is {format_time(seconds)}: here it must be more than zero, "
            f"and {core.time_of(most)} at most"
        )
    return lanes
