"""Interpolates one block of samples by a blend of methods, weighted on held-out samples.

Adaptive Wiener filters in several transforms race each other, and their blend is a pilot. Each then
filters again with the pilot's powers, as in the empirical Wiener step of BM3D (Dabov and others,
2007). Those results, and linear and cubic interpolation, are the members of the final blend.
"""

import math
from collections.abc import Callable, Sequence
from dataclasses import dataclass, replace
from functools import partial
from typing import Any

import numpy as np

from angie.recovery.arrays import Floats, Mask, Values, rms
from angie.recovery.fitting.threads import mapped
from angie.recovery.interpolation.lattice import Lattice
from angie.recovery.interpolation.stacking import stacked
from angie.recovery.interpolation.transforms import Fourier, Gabor, Transform
from angie.recovery.interpolation.wiener import Known, Wiener

_FEWEST_ROUNDS, _ROUGH_ROUNDS, _MOST_ROUNDS = 4, 8, 40
_MOMENTUM = 0.5
_SETTLED = 0.96  # of the squared error two rounds before
_CHANCES = 3  # pairs of rounds in which a filter must be able to catch the leader, at its pace
_MOST_FILTERS, _CLOSE = 4, 3  # members, and their squared error over the leader's
_MEMBER_ROUNDS, _LAST_ROUNDS = 4, 2
_SLOW = 0.3  # a squared error of cubic interpolation that makes it a good start
_ALIKE = 1.25  # times another block's error, if its spectrum is to do for this one
# Where windows beat a steady spectrum by so much, the signal moves fast, and they overlap more.
_SWEEPING = 20
_FOLDS = 5
_QUIETEST = 1e-9  # an error's power that single precision still resolves
# In a real signal most of the held-out error is no noise, but detail that the sample would have
# shown. Most members take this share of it for noise. The leading filter also takes all of it, and
# more than all, which clears the empty bands of a narrow signal in white noise.
_NOISE_SHARE, _OVERSMOOTHED = 0.2, 2.5
# Leaving a sample out doubles its gap, which costs plain interpolation more than it costs a filter.
_PLAIN_HANDICAP = 0.9
_ENVELOPE_SAMPLES, _ENVELOPED_BINS = 40, 15


@dataclass(frozen=True)
class Blended:
    """A block's waveform, from all its samples."""

    points: Values
    errors: Values  # at the held-out samples, before it saw them
    noise: Values  # what the best single filter leaves of each sample
    surprises: Values  # what it leaves of each when it knows the powers, but not that sample
    dissent: float  # the RMS by which the single filters differ from the blend
    scores: dict[Transform, float]  # each filter's squared error, when it stopped

    @classmethod
    def joined(cls, blocks: Sequence["Blended"]) -> "Blended":
        """The blocks end to end."""
        parts = zip(*((b.points, b.errors, b.noise, b.surprises) for b in blocks), strict=True)
        points, errors, noise, surprises = map(np.concatenate, parts)
        dissent = rms(np.array([block.dissent for block in blocks]))
        return cls(points, errors, noise, surprises, dissent, {})


@dataclass(frozen=True)
class _Samples:
    places: Floats
    sampler: Any
    values: Values
    density: float

    def only(self, chosen: Mask) -> "_Samples":
        density = self.density * float(chosen.mean())
        return _Samples(self.places[chosen], self.sampler[chosen], self.values[chosen], density)


_Member = Callable[[_Samples, Values], Values]  # from samples and a pilot to a waveform


def _outputs(members: list[_Member], samples: _Samples, pilot: Values) -> list[Values]:
    return list(mapped(lambda member: member(samples, pilot), members))


class Blend:
    """`count` points of a lattice, with samples at `places` among them."""

    def __init__(
        self, lattice: Lattice, count: int, places: Floats, values: Values, held: Mask
    ) -> None:
        self.lattice, self.count, self.held = lattice, count, held
        self.scale = rms(values[~held]) or rms(values) or 1.0
        values = (values / self.scale).astype("c8" if np.iscomplexobj(values) else "f4")
        gaps = np.diff(places)
        density = 1 / max(float(np.minimum(gaps, 25 * np.median(gaps) + 1).mean()), 1)
        self.every = _Samples(places, lattice.sampler(places, count), values, density)
        self.kept, self._judges = self.every.only(~held), self.every.only(held)

    def rebuilt(self, transforms: Sequence[Transform]) -> Blended:
        """The waveform, by way of these transforms."""
        plain: list[_Member] = [] if self.lattice.shift else [self._linear, self._cubic]
        lines = [each(self.kept, self.kept.values) for each in plain]
        is_slow = bool(lines) and rms(self._errors(lines[1])) ** 2 + _QUIETEST < _SLOW
        filters, scores = self._raced(transforms, lines[1] if is_slow else None)
        sound = self._without_aliases(filters, lines[1]) if is_slow else transforms
        ranked = sorted(sound, key=scores.__getitem__)[:_MOST_FILTERS]
        close = [each for each in ranked if scores[each] <= _CLOSE * scores[ranked[0]]]
        trials = [filters[each].points[: self.count] for each in close]
        close = [filters[each].transform for each in close]
        pilot, _, errors = self._stacked(lines, trials)
        power = rms(errors) ** 2 + _QUIETEST
        leader = partial(self._guided, close[0], power)
        members: list[_Member] = [leader, partial(self._enveloped, power, pilot)]
        members.append(partial(self._guided, close[0], _OVERSMOOTHED * power))
        members += [partial(self._guided, each, _NOISE_SHARE * power) for each in close]
        points, weights, errors = self._stacked(lines, _outputs(members, self.kept, pilot))
        used = [each for weight, each in zip(weights, plain + members, strict=True) if weight]
        for _ in range(_LAST_ROUNDS):
            points = weights[weights > 0] @ np.array(_outputs(used, self.every, points))
        left = self.every.values - self.every.sampler @ leader(self.every, points)
        surprises = self._cross_validated(close[0], power, points)
        inside = slice(int(self.every.places[0]), int(self.every.places[-1]) + 1)
        dissent = self.scale * rms((np.array(trials) - points)[:, inside])
        return Blended(
            self.scale * points,
            self.scale * errors,
            self.scale * left,
            self.scale * surprises,
            dissent,
            scores,
        )

    def filtered(self, transform: Transform, other: Blended) -> Blended:
        """The waveform from one filter alone. A steady spectrum is that of the `other` block."""
        wiener, expected = self._filter(transform, self.kept), rms(other.errors) / self.scale
        if isinstance(transform, Fourier):
            wiener.borrow(other.points / self.scale, (expected**2 + _QUIETEST) / self.kept.density)
        if not rms(self._errors(wiener.points)) < _ALIKE * min(expected, 0.5):
            wiener = self._raced([transform])[0][transform]
        errors, wiener.known = self._errors(wiener.points), self._known(transform, self.every)
        for _ in range(_LAST_ROUNDS):
            wiener.adapt()
        points = self.scale * wiener.points[: self.count]
        left = self.scale * self.every.values - self.every.sampler @ points
        return Blended(points, self.scale * errors, left, left, 0, {})

    def _raced(
        self, transforms: Sequence[Transform], spline: Values | None = None
    ) -> tuple[dict[Transform, Wiener], dict[Transform, float]]:
        """Adapt a filter in each transform until its error settles, or it falls far behind."""
        filters = {each: self._filter(each, self.kept) for each in transforms}
        # A short window has too few samples to tell a slow signal from its alias by itself.
        if spline is not None:
            power = rms(self._errors(spline)) ** 2 + _QUIETEST
            for windows in (each for each in transforms if isinstance(each, Gabor)):
                filters[windows].start_from(spline, power / self.kept.density)
        histories: dict[Transform, list[float]] = {each: [] for each in transforms}

        def advance(each: Transform) -> None:
            for _ in range(1 if histories[each] else _FEWEST_ROUNDS):
                filters[each].adapt(_MOMENTUM, is_close=len(histories[each]) >= _ROUGH_ROUNDS)
                histories[each].append(rms(self._errors(filters[each].points)) ** 2 + _QUIETEST)
                filters[each].spread = histories[each][-1] / self.kept.density

        def has_hope(history: list[float], best: float) -> bool:
            pace = history[-1] / history[-3]
            is_moving = pace <= _SETTLED and len(history) < _MOST_ROUNDS
            return is_moving and history[-1] * pace**_CHANCES < best

        running = transforms
        while running:
            list(mapped(advance, running))
            best = min(history[-1] for history in histories.values())
            running = [each for each in running if has_hope(histories[each], best)]
            steady = [histories[each][-1] for each in transforms if isinstance(each, Fourier)]
            for windows in (each for each in running if isinstance(each, Gabor)):
                *earlier, error = histories[windows]
                if len(earlier) == _ROUGH_ROUNDS and _SWEEPING * error < min(steady, default=0):
                    finer = self._filter(replace(windows, overlap=4), self.kept)
                    finer.start_from(filters[windows].points, filters[windows].spread)
                    filters[windows] = finer
        return filters, {each: history[-1] for each, history in histories.items()}

    def _without_aliases(self, filters: dict[Transform, Wiener], spline: Values) -> list[Transform]:
        """Those that stray from a good spline by no more than it errs, if any do.

        Where the gaps are even, a filter can keep an alias that no sample sees.
        """
        error = rms(self._errors(spline))
        places, gaps = self.every.places, np.diff(self.every.places)
        middles = np.rint(places[:-1] + gaps / 2)[gaps < 2.5 * np.median(gaps)].astype(int)
        strays = {
            each: rms(wiener.points[middles] - spline[middles]) for each, wiener in filters.items()
        }
        return [each for each in filters if strays[each] < 2 * error] or list(filters)

    def _cross_validated(self, transform: Transform, noise: float, points: Values) -> Values:
        every, errors = self.every, np.empty_like(self.every.values)
        folds = [np.arange(len(errors)) % _FOLDS == fold for fold in range(_FOLDS)]
        guesses = mapped(
            lambda out: self._guided(transform, noise, every.only(~out), points, is_fold=True),
            folds,
        )
        for is_out, guess in zip(folds, guesses, strict=True):
            errors[is_out] = (every.values - every.sampler @ guess)[is_out]
        return errors

    def _errors(self, points: Values) -> Values:
        return self._judges.values - self._judges.sampler @ points[: self.count]

    def _stacked(
        self, plain: list[Values], filtered: list[Values]
    ) -> tuple[Values, Floats, Values]:
        """The best blend of these waveforms, its weights, and its errors."""
        waveforms = np.array(plain + filtered)
        handicaps = np.array([_PLAIN_HANDICAP] * len(plain) + [1] * len(filtered))
        weights, errors = stacked(np.column_stack(list(map(self._errors, waveforms))), handicaps)
        return weights @ waveforms, weights, errors

    def _known(self, transform: Transform, samples: _Samples) -> Known:
        sampler = samples.sampler.copy()
        sampler.resize(len(samples.places), transform.length(self.count))
        return Known(sampler, samples.values, samples.density)

    def _filter(self, transform: Transform, samples: _Samples) -> Wiener:
        return Wiener(transform, self.lattice.holds, self._known(transform, samples))

    def _guided(
        self,
        transform: Transform,
        noise: float,
        samples: _Samples,
        pilot: Values,
        *,
        is_fold: bool = False,
    ) -> Values:
        wiener = self._filter(transform, samples)
        wiener.start_from(pilot, noise / samples.density)
        for _ in range(1 if is_fold else _MEMBER_ROUNDS):
            wiener.adapt(is_close=is_fold)  # or it would still lean on the samples left out
        return wiener.points[: self.count]

    def _enveloped(self, power: float, first: Values, samples: _Samples, pilot: Values) -> Values:
        """A steady spectrum under a slow envelope, which suits notes and decays."""
        from scipy.ndimage import uniform_filter1d

        envelope = np.abs(pilot) ** 2
        for _ in range(3):  # nearly a Gaussian
            width = round(2 * _ENVELOPE_SAMPLES / self.every.density)
            envelope = np.maximum(uniform_filter1d(envelope, width), 0)
        envelope = np.sqrt(envelope + np.float32(0.3 * power))
        heights = envelope[np.rint(self.every.places).astype(int)]
        noise = 0.3 * rms(self._errors(first) / heights[self.held]) ** 2 + _QUIETEST
        heights = envelope[np.rint(samples.places).astype(int)]
        level = replace(samples, values=samples.values / heights)
        transform = Fourier(np.iscomplexobj(pilot), _ENVELOPED_BINS)
        return envelope * self._guided(transform, noise, level, pilot / envelope)

    def _linear(self, samples: _Samples, _: Values) -> Values:
        line = np.interp(np.arange(self.count), samples.places, samples.values)
        return line.astype(samples.values.dtype)

    def _cubic(self, samples: _Samples, pilot: Values) -> Values:
        """A spline, but a straight line across a pause, where a spline would swing."""
        from scipy.interpolate import CubicSpline

        places, firsts = np.unique(samples.places, return_index=True)
        points, gaps = self._linear(samples, pilot), np.diff(places)
        inside = np.arange(math.ceil(places[0]), math.ceil(places[-1]))
        inside = inside[gaps[np.searchsorted(places, inside, "right") - 1] < 8 * np.median(gaps)]
        points[inside] = CubicSpline(places, samples.values[firsts])(inside)
        return points
