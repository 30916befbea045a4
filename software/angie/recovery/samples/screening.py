"""The samples that are fit to use, and an account of those that were left out."""

from dataclasses import dataclass, replace

import numpy as np

from angie.errors import Message
from angie.recovery.arrays import Floats, Indices, Mask, Values
from angie.recovery.samples.checks import FEWEST_SAMPLES, Given, is_reading
from angie.recovery.samples.grid import Band, find_band
from angie.recovery.samples.outliers import Finding, far_values, piles
from angie.units import counted, format_time

_NAMED = 5
_KEEP = "`keep_all=True` keeps every sample"
# What a sample is called, and why it is taken for that.
_REASONS = {
    "missing": ("no-data marker", "they hold no number"),
    "marker": (
        "no-data marker",
        "the value is far from the others, and has none of their noise",
    ),
    "glitch": (
        "glitch",
        "the samples on either side show no sign of it, but a real spike that is shorter than "
        "the gaps would look the same",
    ),
    "clipped": (
        "clipped sample",
        "the signal runs into a limit there, so lower the input's level",
    ),
    "repeat": ("repeat", "each has the time of another sample, and they are averaged"),
}
_DOUBTS = {
    "spikes": "stand far out of their neighbours, and are kept: the samples cannot tell whether "
    "they are glitches or short spikes of the signal",
    "flat": "share the highest or the lowest value, and are kept: the samples cannot tell whether "
    "they are clipped or the signal is flat there",
}


@dataclass(frozen=True)
class Group:
    """Samples of one kind, which is a key of `_REASONS` or of `_DOUBTS`."""

    kind: str
    times: Floats
    values: Values

    @property
    def warning(self) -> str:
        """Which they are, and why."""
        named = zip(self.times[:_NAMED].tolist(), self.values[:_NAMED].tolist(), strict=True)
        which = ", ".join(f"{value:.6g} at {format_time(time, 9)}" for time, value in named)
        which += f" and {len(self.times) - _NAMED:,} more" * (len(self.times) > _NAMED)
        if self.kind in _DOUBTS:
            return f"{counted(len(self.times), 'sample')} ({which}) {_DOUBTS[self.kind]}"
        noun, reason = _REASONS[self.kind]
        number = counted(len(self.times), noun).replace("glitchs", "glitches")
        way_back = _KEEP * (self.kind not in ("missing", "repeat"))
        return Message.of(f"left out {number} ({which}): {reason}", way_back)


@dataclass(frozen=True)
class Screened:
    """The `values` at the times of `band`, and the groups that were left out or are in doubt."""

    band: Band
    values: Values
    groups: tuple[Group, ...] = ()
    notes: tuple[str, ...] = ()  # these three are as in `Given`
    masked: int = 0
    epoch: np.datetime64 | None = None

    @property
    def left_out(self) -> int:
        """How many samples."""
        return self.masked + sum(len(each.times) for each in self.groups if each.kind in _REASONS)

    @property
    def warnings(self) -> tuple[str, ...]:
        """The band's, the notes, and one for each group."""
        return (*self.band.warnings, *self.notes, *(group.warning for group in self.groups))

    def group(self, kind: str) -> Group:
        """The samples of that kind, which may be none."""
        none = Group(kind, self.band.times[:0], self.values[:0])
        return next((group for group in self.groups if group.kind == kind), none)

    def having(self, kind: str, at: Indices) -> "Screened":
        """The same, with these samples put down as of that kind. All but doubts are left out."""
        if len(at) == 0 or len(self.values) - len(at) < FEWEST_SAMPLES:
            return self
        same = self.group(kind)
        times, values = _joined(same.times, same.values, self.band.times[at], self.values[at])
        groups = self._groups_with(Group(kind, times, values))
        if kind in _DOUBTS:
            return replace(self, groups=groups)
        band = replace(self.band, times=np.delete(self.band.times, at))
        return replace(self, band=band, values=np.delete(self.values, at), groups=groups)

    def restored(self, kind: str, chosen: Mask) -> "Screened":
        """The same with some of a group that was left out."""
        old = self.group(kind)
        times, values = _joined(self.band.times, self.values, old.times[chosen], old.values[chosen])
        rest = Group(kind, old.times[~chosen], old.values[~chosen])
        band = replace(self.band, times=times)
        return replace(self, band=band, values=values, groups=self._groups_with(rest))

    def flat_tops(self) -> Indices:
        """The samples that may be clipped, but were kept."""
        return np.flatnonzero(np.isin(self.band.times, self.group("flat").times))

    def as_clipped(self) -> "Screened":
        """The same without `flat_tops`."""
        others = tuple(group for group in self.groups if group.kind != "flat")
        return replace(self, groups=others).having("clipped", self.flat_tops())

    def _groups_with(self, new: Group) -> tuple[Group, ...]:
        others = (group for group in self.groups if group.kind != new.kind)
        return (*others, *[new] * bool(len(new.times)))

    def merged(self) -> "Screened":
        """With one sample at each time, which is the mean of those there."""
        is_first = np.append(True, np.diff(self.band.times) > 0)
        firsts = np.flatnonzero(is_first)
        merged = self.having("repeat", np.flatnonzero(~is_first))
        if merged is self:
            return self
        counts = np.diff(firsts, append=len(is_first))
        excess = self.values - np.repeat(self.values[firsts], counts)  # so that equals stay exact
        return replace(merged, values=merged.values + np.add.reduceat(excess, firsts) / counts)

    def without(self, findings: list[Finding]) -> "Screened":
        """With each of the findings taken into account."""
        screened, left = self, np.arange(len(self.values))
        for kind, at in findings:
            screened = screened.having(kind, np.searchsorted(left, at))
            left = left if len(screened.values) == len(left) else np.setdiff1d(left, at)
        return screened


def _joined(
    times: Floats, values: Values, more_times: Floats, more: Values
) -> tuple[Floats, Values]:
    times, values = np.append(times, more_times), np.append(values, more)
    order = np.argsort(times, kind="stable")
    return times[order], values[order]


def without_strays(frames: Screened) -> Screened:
    """Triggered frames in order of time from the trigger, where a real spike has neighbours."""
    found = [each for each in far_values(frames.band.times, frames.values) if each.kind in _REASONS]
    return frames.without(found)


def screen(given: Given, highest: float | None, keep_all: bool) -> Screened:
    """The samples on their band, without those that are plainly no signal."""
    times, values, grid, recording = given[:4]
    groups: tuple[Group, ...] = ()
    if not (has_value := is_reading(values)).all():
        groups = (Group("missing", times[~has_value], values[~has_value]),)
        times, values = times[has_value], values[has_value]
    band = find_band(times, grid, highest)
    screened = Screened(band, band.values(values), groups, given.notes, given.masked, given.epoch)
    if recording and recording.trigger:
        screened = screened if keep_all else without_strays(screened)
        return replace(screened.merged(), groups=screened.groups)  # its times repeat by design
    if keep_all or band.resampled_from is not None:  # a simulator has no bad samples
        return screened
    screened = screened.merged()
    screened = screened.without(list(far_values(screened.band.times, screened.values)))
    for part in (np.real, np.imag)[: 1 + np.iscomplexobj(values)]:
        screened = screened.without(list(piles(part(screened.values))))
    return screened
