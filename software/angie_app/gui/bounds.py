"""What the page takes on. The command line streams, so its own limits are far higher."""

from angie import InputError, Spec

# A tab keeps one bank in memory, and the metrics keep a hash for each pattern.
BANK_SAMPLES = 10**7
PATTERNS = 10**6
# These take seconds at the limit, and cannot be cancelled.
BALANCED_SAMPLES = 10**6
EXPORT_SAMPLES = 2**20  # in text, Verilog included
SIGNAL_SAMPLES = 10**5
TRIAL_SAMPLES = 10**8
VARIANCES = 50
TONES = 8
UPLOAD_BYTES = 32 * 2**20
FAULTS = 1000


def require_count(spec: Spec, count: int, samples: int, verb: str, noun: str = "patterns") -> int:
    """`count`, refused if that many of the spec's patterns hold more than `samples`."""
    most = min(samples // spec.samples, PATTERNS)
    if not most:
        raise InputError(
            f"a frame has {spec.samples:,} samples, and the page {verb} at most {samples:,}: "
            "shorten the duration, or use the command line"
        )
    if count > most:
        raise InputError(
            f"the page {verb} at most {most:,} {noun} of this spec: "
            "ask for fewer, or use the command line"
        )
    return count
