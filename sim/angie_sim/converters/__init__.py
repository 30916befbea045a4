"""Models that sit on a converter's pins, and raise `TimingError` at any breach of its timing."""

from angie.converters.converter import CS_FALL
from angie.errors import InputError, quoted
from angie_gateware import AxiCore, Sampler
from angie_gateware.adc import XADC, FrontEnd, SerialFrontEnd
from angie_gateware.adc.parallel import PipelinedFrontEnd, StrobedFrontEnd
from angie_sim.converters.base import Analogue, ConverterModel, TimingError
from angie_sim.converters.parallel import PipelinedModel, StrobedModel
from angie_sim.converters.serial import CnvModel, CsModel
from angie_sim.converters.xadc import XADCModel

__all__ = ["Analogue", "ConverterModel", "TimingError", "converter_model"]


def converter_model(front_end: FrontEnd | Sampler | AxiCore, signal: Analogue) -> ConverterModel:
    """A model of a front end's converter, for Amaranth's simulator.

    It samples at the true edge on its pins, which with lanes is within the clock. It answers with
    the data sheet's slowest timing, and raises `TimingError` from the simulator's run if a limit
    is broken. One that samples on CS starts in power-down, so its first conversion gives no valid
    code and is not listed.

    Parameters
    ----------
    front_end : angie_gateware.FrontEnd, Sampler or AxiCore
        Gives the converter, the clock, the lanes, and for the XADC the registers.
    signal : callable
        The volts at the converter's input, from the simulator's time in seconds.

    Returns
    -------
    model
        `attach(simulator, pins, channel=0)` puts it on the pins; each channel needs a model of its
        own. `instants` lists each sampling edge in seconds, and `codes` what it converted, as the
        bits of the front end's code. A pipelined converter's list every period of its clock.
    """
    if isinstance(front_end, Sampler | AxiCore) and front_end.front_end:
        front_end = front_end.front_end
    if isinstance(front_end, XADC):
        return XADCModel(signal, front_end.clock, front_end.registers)
    if isinstance(front_end, PipelinedFrontEnd):
        return PipelinedModel(front_end.converter, signal)
    if isinstance(front_end, StrobedFrontEnd):
        return StrobedModel(front_end.converter, signal, front_end.lanes, float(front_end.clock))
    if not isinstance(front_end, SerialFrontEnd):
        raise InputError(f"a model needs a design with a converter, not {quoted(front_end)}")
    kind = CsModel if front_end.converter.samples_on == CS_FALL else CnvModel
    return kind(front_end.converter, signal, front_end.lanes, float(front_end.clock))
