"""Models that sit on a converter's pins, and raise `TimingError` at any breach of its timing."""

from angie_gateware.adc import XADC, FrontEnd
from angie_sim.converters.base import Analogue, Model, TimingError
from angie_sim.converters.serial import AD7476AModel, ADS8860Model
from angie_sim.converters.xadc import XADCModel

__all__ = ["Analogue", "Model", "TimingError", "converter_model"]

MODELS = {kind.converter.name: kind for kind in (AD7476AModel, ADS8860Model)}


def converter_model(front_end: FrontEnd, signal: Analogue) -> Model:
    """The model for a front end's converter. `signal` gives volts from the simulator's seconds."""
    if isinstance(front_end, XADC):
        return XADCModel(signal, front_end.clock, front_end.registers)
    return MODELS[front_end.converter.name](signal)
