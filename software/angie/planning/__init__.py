"""From a signal and a goal to a bank, by sampling such signals and scoring what is rebuilt."""

from angie.planning.planner import plan
from angie.planning.result import Plan
from angie.planning.tones import ToneAdvice, tune_for_tones

__all__ = ["Plan", "ToneAdvice", "plan", "tune_for_tones"]
