"""Times that fall from one row to the next: rows out of order, or a counter that wraps."""

import math
from collections.abc import Iterator

import numpy as np

from angie.errors import InputError, Message
from angie.recovery.arrays import Floats, Indices, Mask, Values
from angie.recovery.samples.lattice import EXACT, infer_grid, is_whole
from angie.units import format_time

_SLIP = 8  # rows that are swapped with a near one fall by fewer usual gaps than this
_FEWEST_ROWS = 12  # fewer can fall into any order by chance
_FEWEST_BITS = 6
_ROUND = (1, 2, 2.5, 3, 3.6, 4, 5, 6, 6.048, 7, 8, 8.64, 9)  # with an hour, a week and a day
_MOST_SLOTS = 2**21
_NOT_PLAIN = "no counter of a plain width would do that"
_DOWN = "they fall in between, as those of a timer that counts down"
_TOO_NARROW = "the gaps are so long that whole turns of the counter may be missing"


def unwrapped(times: Floats, values: Values, tick: float | None) -> tuple[Floats, tuple[str, ...]]:
    """Times that can be sorted, and a note if a counter was unwrapped to give them.

    `tick` is the length of one count, if that is known. Times that start again in any other way
    are refused, unless the values show that the runs belong on top of each other.
    """
    if len(times) < _FEWEST_ROWS or not (times[1:] < times[:-1]).any():
        return times, ()
    falls, is_reversed = _falls(times), False
    if falls is None:
        falls, is_reversed = _falls(-times), True
    rising = -times if is_reversed else times
    if falls is None or _are_blocks(rising, falls) or _are_copies(rising, values):
        return times, ()
    runs = np.append(0, np.cumsum(falls))
    step = infer_grid(_joined(rising, falls), EXACT)
    period = None if is_reversed else _plain_period(times, falls, step, tick)
    again = _again(falls)
    if _are_whole_runs(rising, falls) and _agree(rising, values, runs, step):
        note = f"{again}, and the runs show one waveform, so they are laid over each other"
        return times, (note,) * (period is not None)
    if period is None:
        if _cannot_be_counter(rising, falls):
            return times, ()
        raise _refusal(times, falls, _DOWN if is_reversed else _NOT_PLAIN)
    gaps = np.diff(times) + falls * period
    if np.quantile(np.abs(gaps), 0.99) > 0.6 * period or gaps.min() < -period / 32:
        raise _refusal(times, falls, _TOO_NARROW)
    note = (
        f"{again}, as those of a counter that wraps every {format_time(period, 10)}, "
        "and are unwrapped: a longer pause would not show"
    )
    return times + runs * period, (note,)


def _falls(times: Floats) -> Mask | None:
    """The gaps at which rising runs end. None if the rows do not come in such runs."""
    gaps, span = np.diff(times), np.ptp(times)
    if not (gaps > 0).any():
        return None
    falls = gaps < -np.minimum(span / 4, _SLIP * gaps[gaps > 0].mean())
    slips = np.mean((gaps < 0) & ~falls)
    # A shuffle has falls of every size, which a counter has not, however often it wraps.
    in_runs = slips < 0.05 if falls.mean() < 0.25 else slips == 0 and len(times) >= 40
    return falls if in_runs and falls.any() else None


def _joined(times: Floats, falls: Mask) -> Floats:
    """The runs end to end."""
    return np.append(0, np.cumsum(np.abs(np.diff(times)[~falls])))


def _are_blocks(times: Floats, falls: Mask) -> bool:
    """Whether whole blocks of rows have only changed places, and sorting leaves no new hole."""
    order = np.argsort(times, kind="stable")
    kept, gaps = np.diff(order) == 1, np.diff(times[order])
    if np.count_nonzero(~kept) > min(3 * int(falls.sum()), max(1, len(times) // 4)):
        return False
    if np.count_nonzero(falls) > 1 or -np.diff(times).min() < 0.99 * np.ptp(times):
        return True  # a counter that has wrapped once falls from its highest to its lowest
    return bool(gaps[~kept].max() <= 1.5 * gaps[kept].max() and times[-1] != times[0])


def _are_copies(times: Floats, values: Values) -> bool:
    """Whether the times fall only where rows are written a second time."""
    firsts = np.unique(np.column_stack((times, values.real)), axis=0, return_index=True)[1]
    return bool((np.diff(times[np.sort(firsts)]) >= 0).all())


def _are_whole_runs(times: Floats, falls: Mask) -> bool:
    """Whether the first and last runs cover the range, as a counter's do only by chance."""
    margin = np.maximum(3 * np.diff(times).max(), 0.02 * np.ptp(times))
    return bool(times[0] - times.min() < margin and times.max() - times[-1] < margin)


def _cannot_be_counter(times: Floats, falls: Mask) -> bool:
    """Rows that were moved leap up as often as they fall, and a counter starts again near 0."""
    gaps = np.diff(times)
    leaps = np.count_nonzero(
        gaps > np.maximum(-np.median(gaps[falls]) / 2, _SLIP * np.median(gaps))
    )
    if falls.mean() < 0.25 and 2 * leaps > np.count_nonzero(falls) > 1:
        return True
    ordered = np.diff(np.sort(times))
    is_even = ordered.max() < 1.01 * ordered.min()  # as of converters that take turns
    return bool((is_even or np.abs(times).min() > np.ptp(times)) and _are_whole_runs(times, falls))


def _plain_period(
    times: Floats, falls: Mask, step: float | None, tick: float | None
) -> float | None:
    """A power of two of counts that closes every fall, if no round number would do as well."""
    span = float(np.ptp(times))
    for count in _counts(times, tick):
        bits = math.floor(math.log2(span / count + 0.5)) + 1
        period = count * 2.0**bits
        is_unsigned = times.min() >= 0 and times.max() < period + count / 2
        is_signed = np.abs(times).max() < (period + count) / 2
        if bits < _FEWEST_BITS or not (is_unsigned or is_signed or times[0] == 0):
            continue
        if _closes(times, falls, step, period):
            decades = [unit * 10 ** math.floor(math.log10(span / unit)) for unit in (1, count)]
            rivals = [decade * digits for decade in decades for digits in (*_ROUND, 10)]
            near = (each for each in rivals if span + count / 2 < each < period - count / 2)
            return None if any(_closes(times, falls, step, each) for each in near) else period
    return None


def _counts(times: Floats, tick: float | None) -> Iterator[float]:
    """What one count may be: the longest step that the times share, as far as it can be found."""
    top = math.floor(math.log10(np.ptp(times)))
    decimals = (10.0**power for power in range(top, top - 13, -1))
    decimal = next((each for each in decimals if is_whole(times, each, 1e-4)), None)
    for count in tick, decimal, infer_grid(np.sort(times), EXACT):
        if count and is_whole(times - times[0], count, 1e-3):
            yield count


def _closes(times: Floats, falls: Mask, step: float | None, period: float) -> bool:
    """Whether the period turns the falls into gaps like the others."""
    gaps = np.diff(times)
    closed, rises = gaps[falls] + period, gaps[gaps > 0]
    if step is not None and not is_whole(closed, step):
        return False
    rises = rises[rises <= 4 * np.quantile(rises, 0.9)]  # no pauses
    if falls.mean() > 0.1:
        rises = np.append(rises, closed)  # the long gaps are then mostly among these
    # A wrap comes in a long gap more often than in a short one.
    mean = float(np.average(rises, weights=rises))
    spread = max(math.sqrt(np.average((rises - mean) ** 2, weights=rises)), mean / 4)
    return bool(abs(closed.mean() - mean) < 4 * spread / math.sqrt(len(closed)) + mean / 20)


def _agree(times: Floats, values: Values, runs: Indices, step: float | None) -> bool:
    """Whether the runs show one waveform at the same times, as triggered frames do."""
    offsets = times - times.min()
    if step is not None and not is_whole(offsets, step):
        return False
    slot = max(step or offsets.max() / len(times) / 8, offsets.max() / _MOST_SLOTS)
    slots = np.rint(offsets / slot).astype(np.int64)
    is_number = np.abs(values.real) < 1e30
    centred = np.where(is_number, values.real - values.real[is_number].mean(), 0)
    for group in runs % 2 == 0, 2 * runs < runs[-1]:
        one, other = (
            np.fft.rfft(np.bincount(slots, centred * part), 2 << int(slots.max()).bit_length())
            for part in (group, ~group)
        )
        cross = one * other.conj()
        strong = cross[np.abs(cross) >= 0.3 * np.abs(cross).max()]
        if strong.real.sum() < (0.9 if runs[-1] < 2 else 0.75) * np.abs(strong).sum():
            return False
    return True


def _again(falls: Mask) -> str:
    count = int(falls.sum())
    return f"the times start again {'once' if count == 1 else f'{count:,} times'}"


def _refusal(times: Floats, falls: Mask, cause: str) -> InputError:
    at = int(falls.argmax())
    before, after = (format_time(float(time), 10) for time in times[at : at + 2])
    finding = f"{_again(falls)}, as from {before} to {after} at sample {at + 2:,}, and {cause}"
    advice = (
        "if a counter wraps or a clock was reset, make the times rise throughout, as with "
        "numpy.unwrap and its period; if the rows are only out of order, sort them by time"
    )
    return InputError(Message.of(finding, advice, ": "))
