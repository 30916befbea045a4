"""`Core.decode` on words that are packed here, by the manual."""

import numpy as np
import pytest

import angie
from angie.converters import find
from support.words import BANK, core_with, kept_steps, words_of


@pytest.mark.parametrize(
    ("adc", "channels", "codes", "volts"),
    [
        ("ad7476a", 1, [2048], [1.65]),
        ("ad7476a", 2, [0, 1024], [0, 0.825]),
        ("ad9226", 3, [-2048, 1024, -1], [-1, 0.5, -1 / 2048]),
        ("ad7982", 2, [-(2**17), 2**16], [-5, 2.5]),
    ],
)
def test_any_view_of_a_buffer_gives_the_volts(adc, channels, codes, volts):
    core = core_with(adc, channels)
    raw = words_of([3, 9], [codes] * 2, core) + bytes(3 * core.word_bytes)  # not filled
    views = [np.frombuffer(raw, kind) for kind in (np.uint8, np.int32, np.uint64)]
    for words in raw, *views, views[1].reshape(5, -1), views[2].astype(">u8"):
        recording = core.decode(words, BANK)
        assert recording.steps.tolist() == [3, 9] and recording.channels == channels
        assert recording.values.reshape(2, -1).tolist() == [volts] * 2
    scaled = core.decode(raw, BANK, full_scale=2 * find(adc).full_scale)
    assert (scaled.values == 2 * recording.values).all()


@pytest.mark.parametrize("seed", range(8))
def test_steps_unwrap_and_losses_are_counted_across_buffers(seed):
    core, (steps, places) = core_with("ad7476a", 2), kept_steps(seed)
    size, parts = core.word_bytes, []
    raw = words_of(steps, [[1, 2]] * len(steps), core)
    assert steps[0] < 2**32 and steps[-1] > 2**33
    for at in range(0, len(steps), 7):
        before = parts[-1] if parts else None
        parts.append(core.decode(raw[at * size : (at + 7) * size], BANK, after=before))
    whole, missing = core.decode(raw, BANK), places[-1] - places[0] + 1 - len(steps)
    assert whole.steps.tolist() == np.concatenate([part.steps for part in parts]).tolist() == steps
    assert whole.lost == sum(part.lost for part in parts) == missing

    # With the spec alone, it is those of every frame but the first and the last.
    frames = {place // BANK.spec.samples for place in (places[0], places[-1])}
    unseen = sum(
        place not in places and places[0] < place < places[-1]
        for frame in frames
        for place in range(frame * BANK.spec.samples, (frame + 1) * BANK.spec.samples)
    )
    assert core.decode(raw, BANK.spec).lost == missing - unseen


def test_a_step_that_wraps_to_zero_is_kept():
    core = core_with("ad7476a", 1)
    raw = words_of([2**32 - 1, 2**32, 2**32 + 1], [[0]] * 3, core)
    assert core.decode(raw, BANK.spec).steps.tolist() == [2**32 - 1, 2**32, 2**32 + 1]
    assert len(core.decode(b"", BANK)) == len(core.decode(bytes(16), BANK)) == 0


@pytest.mark.parametrize(
    ("act", "message"),
    [
        (lambda c: c.decode(words_of([90, 5], [[1]] * 2, c), BANK), "word 1 does not follow"),
        (lambda c: c.decode(words_of([5, 5], [[1]] * 2, c), BANK), "word 1 does not follow"),
        (lambda c: c.decode(words_of([5], [[4096]], c), BANK), "word 0 holds no 12-bit"),
        (lambda c: c.decode(b"\xff" * 12, BANK), "no whole number"),
        (lambda c: c.decode(np.zeros(4), BANK), "array of integers"),
        (lambda c: c.decode([2**64], BANK), "whole words"),
        (lambda c: c.decode(b""), "Bank or angie.Spec that was played"),
        (lambda c: c.decode(b"", BANK, after=1), "angie.Recording"),
        (lambda c: c.start(0), "count of samples must be"),
    ],
)
def test_a_refusal_names_its_cause(act, message):
    with pytest.raises(angie.InputError, match=message):
        act(core_with("ad7476a", 1))
