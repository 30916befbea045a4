"""The specs of the paper's two experiments."""

from angie.spec import Spec

PRESETS = {
    "experiment-1": Spec("1ms", "1us", "100kHz", min_gap="5us"),
    "case-a": Spec("1s", "1ms", "50Hz", min_gap="10ms", max_gap="30ms"),
    "case-b": Spec("100us", "1us", "50kHz", min_gap="15us", max_gap="28us"),
    "case-c": Spec("1s", "1us", "10kHz"),
    "case-d": Spec("5us", "0.25ns", "100MHz", max_gap="14ns"),
}
