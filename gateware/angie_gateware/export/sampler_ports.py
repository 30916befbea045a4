"""A sampler's ports as Verilog has them: flat pins, and an AXI4-Stream of whole words."""

from amaranth import Cat, Module, Shape, Signal, Value

from angie_gateware.adc import SerialFrontEnd
from angie_gateware.sampler.component import Sampler


def sampler_ports(m: Module, sampler: Sampler) -> dict[str, Value]:
    """By name and in order. The logic that packs the word is added to `m`."""
    sample, shape = sampler.samples.payload, _code_shape(sampler)
    codes = [Signal(shape, name="code") for _ in range(sampler.front_end.channels)]
    m.d.comb += [code.eq(sample.codes[at]) for at, code in enumerate(codes)]
    word, last = Signal(1 << (len(Cat(sample.step, codes)) - 1).bit_length()), Signal()
    m.d.comb += word.eq(Cat(sample.step, codes)), last.eq(sample.last)
    ports: dict[str, Value] = {"enable": sampler.enable}
    if sampler.driver.triggered:
        ports["trigger"] = sampler.trigger
    ports |= {port: getattr(sampler.adc, pin) for port, pin in _pins(sampler).items()}
    return ports | {
        "m_axis_tvalid": sampler.samples.valid,
        "m_axis_tready": sampler.samples.ready,
        "m_axis_tdata": word,
        "m_axis_tlast": last,
        "dropped": sampler.dropped,
        "underrun": sampler.underrun,
    }


def sampler_meanings(sampler: Sampler) -> dict[str, str]:
    """A line for each of those ports, for the file's header."""
    converter, shape = sampler.front_end.converter, _code_shape(sampler)
    kind = "sign-extended" if converter.signed else "unsigned"
    return dict.fromkeys(_pins(sampler), "a pin of the converter") | {
        "enable": "high samples, once the converter is awake; each start is from frame 0",
        "adc_data": "the converters' data, a bit for each channel",
        "m_axis_tvalid": "a sample waits",
        "m_axis_tready": "the sink takes it; a stall never moves a strobe",
        "m_axis_tdata": f"bits 0 to 31: frame * Kg + point; then each channel's {converter.bits} "
        f"bits, {kind}, in {shape.width}",
        "m_axis_tlast": "marks a frame's last point",
        "dropped": "counts the strobes that gave no word",
    }


def _code_shape(sampler: Sampler) -> Shape:
    converter = sampler.front_end.converter
    return Shape(16 if converter.bits <= 16 else 32, converter.signed)


def _pins(sampler: Sampler) -> dict[str, str]:
    front = sampler.front_end
    data = front.data_pin if isinstance(front, SerialFrontEnd) else None
    return {f"adc_{'data' if pin == data else pin}": pin for pin in front.pins.signature.members}
