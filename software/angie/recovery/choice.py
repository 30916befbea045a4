"""Chooses among the models, by their errors on samples that they did not see."""

import math
from dataclasses import replace

from angie.errors import InputError
from angie.recovery.fitting.model import Advance, Model
from angie.recovery.fitting.task import Task
from angie.recovery.judging.advice import unfitted
from angie.recovery.models import MODELS
from angie.recovery.tones.search import SAMPLES_A_TONE
from angie.recovery.tones.steady import Tones

USUAL_TONES, USUAL_FLOOR = 32, 0.001

_SEARCHED, _TRIED = 0.1, 0.3  # how far the progress is after the tones, and after all the trials
_HOPELESS = 0.7  # an error that leaves half the power: such a fit shows no form
_NOISY = 0.1  # so large a residual can look white, and be a wide band all the same
_EXACT = 1e-5  # an error that is only rounding


def choose(task: Task, model: str, advance: Advance) -> Model:
    """The model that is named, or for "auto" the simplest that no other clearly beats."""
    advance(0)
    tones = Tones.fitted(task)
    advance(_SEARCHED)
    if model == tones.name:
        return tones
    task = task.with_tones(tones.components())

    def completed(signal: Model) -> Model:
        return signal.completed(lambda share: advance(_TRIED + (1 - _TRIED) * share))

    if model != "auto":
        if (named := MODELS[model].fitted(task)) is None:
            raise InputError(unfitted(task, model))
        return completed(named)
    best: Model = tones
    is_settled = _is_tones(tones)
    for done, kind in enumerate(list(MODELS.values())[1:], 1):
        if not kind.is_view and (not is_settled or (best is tones and kind.is_hinted(task))):
            other = kind.fitted(task)
            if other is not None and _beats(other, best):
                best = other
                is_settled = math.isfinite(best.parameters) and best.leaves_white_noise
        advance(_SEARCHED + (_TRIED - _SEARCHED) * done / len(MODELS))
    best = completed(best)  # which may show that the part it was tried on was not like the rest
    if not _beats(best, tones) or (best.is_many_tones() and _needs_only_more(tones, best)):
        return tones
    return next(filter(None, (kind.adopted(best) for kind in MODELS.values())), best)


def _is_tones(tones: Tones) -> bool:
    """Whether tones leave only noise, or would but for the limits that the user set on them."""
    task = tones.task
    if not tones.components() or tones.residual() > _NOISY:
        return False
    if tones.residual() < max(_EXACT, min(task.floor, USUAL_FLOOR)) or tones.leaves_only_rounding():
        return True
    if tones.leaves_white_noise:
        return True
    usual = min(USUAL_TONES, len(task.values) // SAMPLES_A_TONE)
    if tones.hidden is None and task.max_tones >= usual:
        return False
    freer = Tones.fitted(replace(task, max_tones=max(usual, task.max_tones), floor=0))
    return freer.leaves_white_noise


def _needs_only_more(tones: Tones, rival: Model) -> bool:
    """Whether twice as many tones would do as well as the rival."""
    task = tones.task
    most = min(2 * task.max_tones, len(task.values) // SAMPLES_A_TONE)
    return not _beats(rival, Tones.fitted(replace(task, max_tones=most, tones=())))


def _beats(one: Model, other: Model) -> bool:
    """Whether it is clearly better, or as good as tones that are this model in disguise."""
    margin = math.exp(max(0.1, 2 / math.sqrt(len(one.task.values) / 10)))
    is_few = isinstance(other, Tones) and len(other.components()) < max(other.task.max_tones, 8)
    is_rough = other.residual() > _NOISY and other.parameters > 25 and not other.leaves_white_noise
    if math.isinf(one.parameters) and (is_rough or not is_few):
        margin = 1  # so many lines, which leave more than noise, may only be interpolating
    error, rival = max(one.usual_error, _EXACT), max(other.usual_error, _EXACT)
    if error > _HOPELESS and math.isfinite(one.parameters):
        return False
    if error * margin < rival:
        return True
    is_simpler = isinstance(other, Tones) and one.parameters < other.parameters
    return is_simpler and error < min(margin * rival, 0.5) and one.is_hinted(one.task)
