"""A sampler's ports as Verilog has them: flat pins, and an AXI4-Stream of whole words."""

from amaranth import Module, Signal, Value

from angie_gateware.adc import pin_ports
from angie_gateware.sampler.component import Sampler
from angie_gateware.sampler.pairing import packed


def sampler_ports(m: Module, sampler: Sampler) -> dict[str, Value]:
    """By name and in order. The logic that packs the word is added to `m`."""
    front, sample, last = sampler.front_end, sampler.samples.payload, Signal()
    m.d.comb += last.eq(sample.last)
    ports: dict[str, Value] = {"enable": sampler.enable}
    if sampler.driver.triggered:
        ports["trigger"] = sampler.trigger
    ports |= {port: getattr(sampler.adc, pin) for port, pin in pin_ports(front).items()}
    return ports | {
        "m_axis_tvalid": sampler.samples.valid,
        "m_axis_tready": sampler.samples.ready,
        "m_axis_tdata": packed(m, front, sample),
        "m_axis_tlast": last,
        "dropped": sampler.dropped,
        "underrun": sampler.underrun,
    }


def sampler_meanings(sampler: Sampler) -> dict[str, str]:
    """A line for each of those ports, for the file's header."""
    converter = sampler.front_end.converter
    kind = "sign-extended" if converter.signed else "unsigned"
    return dict.fromkeys(pin_ports(sampler.front_end), "a pin of the converter") | {
        "enable": "high samples, once the converter is awake; each start is from frame 0",
        "adc_data": "the converters' data, with channel 0 lowest",
        "m_axis_tvalid": "a sample waits",
        "m_axis_tready": "the sink takes it; a stall never moves a strobe",
        "m_axis_tdata": f"bits 0 to 31: frame * Kg + point; then each channel's {converter.bits} "
        f"bits, {kind}, in {converter.slot_bits}",
        "m_axis_tlast": "marks a frame's last point",
        "dropped": "counts the strobes that gave no word",
    }
