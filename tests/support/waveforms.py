"""Random signals of each kind that recovery knows, made with none of its code.

Each maker takes a generator and times in seconds from 0, and stays below 500 kHz unless its
edges are ideal. Most give I and Q, of which `real` is the real signal.
"""

import numpy as np
from scipy import signal
from scipy.io import wavfile

TOP = 500e3
BAUD = 10e3


def channel(rng, times, carrier=None, roll_off=None):
    """10 kBd of PSK or QAM with a power of 1, in root-raised-cosine pulses cut at ±8 symbols."""
    carrier, roll_off = carrier or rng.uniform(8e3, TOP - 8e3), roll_off or rng.uniform(0.2, 0.5)
    clock, order = times * BAUD + rng.random(), rng.choice([2, 4, 8, 16, 64])
    count = int(clock.max()) + 18
    if order <= 8:
        symbols = np.exp(2j * np.pi * rng.integers(order, size=count) / order)
    else:
        side = int(order**0.5)
        symbols = (rng.integers(side, size=(count, 2)) - (side - 1) / 2) @ [1, 1j]
    x = np.linspace(-8, 8, 16_000)
    pulse = (1 - roll_off) * np.sinc((1 - roll_off) * x) + roll_off * sum(
        np.sinc(roll_off * x + s) * np.cos(np.pi * (x + s)) for s in (-0.25, 0.25)
    )
    whole, part = clock.astype(int), clock % 1
    base = sum(symbols[whole + n] * np.interp(part + 7 - n, x, pulse) for n in range(16))
    return base / symbols.std() * np.exp(2j * np.pi * (carrier * times + rng.random()))


def two_channels(rng, times):
    """The second is as strong as the first in half the draws, and else up to 12 dB weaker."""
    return channel(rng, times) + min(rng.uniform(0.25, 1.75), 1) * channel(rng, times)


def chirp(rng, times):
    """Up or down over half the band, in a straight line or a parabola."""
    ends = rng.permutation(rng.uniform(2e3, TOP / 2 - 2e3) + np.array([0, TOP / 2]))
    shape, degrees = rng.choice(["linear", "linear", "quadratic"]), rng.uniform(0, 360)
    i, q = (signal.chirp(times, ends[0], times[-1], ends[1], shape, degrees - d) for d in (0, 90))
    return i + 1j * q


def _fundamental(rng):
    return np.exp(rng.uniform(np.log(1e3), np.log(40e3)))


def band_limited_wave(rng, times, fundamental=None):
    """A square wave or a sawtooth of 1 to 40 kHz, with every harmonic below 500 kHz."""
    fundamental = fundamental or _fundamental(rng)
    turns = 2 * np.pi * (fundamental * times + rng.random())
    orders = range(1, int(TOP / fundamental) + 1, rng.integers(1, 3))
    return sum(np.exp(1j * order * turns) / (1j * order) for order in orders)


def ideal_wave(rng, times, fundamental=None):
    """The same with edges that take no time, so that harmonics alias."""
    turns = 2 * np.pi * ((fundamental or _fundamental(rng)) * times + rng.random())
    return (signal.square if rng.random() < 0.5 else signal.sawtooth)(turns)


def _lines(rng, times, rates):
    count = len(rates)
    weights = rng.uniform(0.3, 1, count) * np.exp(2j * np.pi * rng.random(count))
    return (
        np.exp(np.outer(times, 2j * np.pi * rng.uniform(1e3, TOP - 1e3, count) - rates)) @ weights
    )


def decaying_lines(rng, times):
    """Four, with decay times from a twentieth of the recording to a half."""
    return _lines(rng, times, 1 / (times[-1] * rng.uniform(0.05, 0.5, 4)))


def ten_tones(rng, times):
    return _lines(rng, times, np.zeros(10))


def hopper(rng, times):
    """A hop every 0.5 to 2.5 ms to anywhere in the band, with or without a jump in phase."""
    dwell = rng.uniform(0.5e-3, 2.5e-3)
    hops, since = np.divmod(times + dwell * rng.random(), dwell)
    hops = hops.astype(int)
    frequencies = rng.uniform(10e3, TOP - 10e3, hops[-1] + 1)
    starts = np.append(0, np.cumsum(frequencies * dwell))
    starts += rng.random(len(starts)) * (rng.random() < 0.5)
    return np.exp(2j * np.pi * (starts[hops] + frequencies[hops] * since))


KINDS = {
    "one channel": channel,
    "two channels": two_channels,
    "chirp": chirp,
    "band-limited square or sawtooth": band_limited_wave,
    "ideal square or sawtooth": ideal_wave,
    "four decaying lines": decaying_lines,
    "ten tones": ten_tones,
    "hopper": hopper,
}


def wide_channel(rng, times):
    """20 to 60 kBd, which is too wide for some mean rates."""
    speed = rng.uniform(2, 6)
    return channel(rng, times * speed, rng.uniform(50e3, TOP - 50e3) / speed)


def tone_and_burst(rng, times, length=None):
    """A tone, and for 30 to 300 µs another that is two to eight times as strong."""
    length, start = length or rng.uniform(30e-6, 300e-6), rng.uniform(0.1, 0.8) * times[-1]
    steady, burst = np.exp(2j * np.pi * np.outer(rng.uniform(5e3, TOP - 5e3, 2), times))
    return steady + rng.uniform(2, 8) * burst * (np.abs(times - start) < length / 2)


def late_ringing(rng, times):
    """Decaying lines that begin after a silence."""
    since = times - rng.uniform(0.1, 0.5) * times[-1]
    return decaying_lines(rng, np.maximum(since, 0)) * (since >= 0)


def filtered_noise(rng, times):
    """Below a corner from 3 to 100 kHz, with a slope of 12 to 36 dB an octave."""
    corner = np.exp(rng.uniform(np.log(3e3), np.log(100e3)))
    sections = signal.butter(rng.choice([2, 4, 6]), corner / TOP, output="sos")
    return signal.sosfilt(sections, rng.normal(size=(len(times), 2)) @ [1, 1j])


# Kinds that no model is made for.
HARD_KINDS = {
    "wide channel": wide_channel,
    "tone and burst": tone_and_burst,
    "late ringing": late_ringing,
    "filtered noise": filtered_noise,
}


def noisy(rng, truth, steps, noise=0.01):
    """The samples at these steps, with noise at this share of the signal's RMS about its mean."""
    parts = [1, 1j] / np.sqrt(2) if np.iscomplexobj(truth) else [1]
    return truth[steps] + rng.normal(0, noise * truth.std(), (len(steps), len(parts))) @ parts


def error_db(rebuilt, truth):
    """The power of the error over that of the signal about its mean."""
    return 10 * np.log10(np.mean(np.abs(rebuilt - truth) ** 2) / truth.var())


def read_wav(path, most=24_000):
    """The start of a file's first channel."""
    values = wavfile.read(path)[1]
    return values.reshape(len(values), -1)[:most, 0].astype(float)
