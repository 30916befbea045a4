"""Files of times and values."""

from angie.files.samples.asked import SampleChoice
from angie.files.samples.tables import Account, Samples, read_samples, read_table, write_samples

__all__ = ["Account", "SampleChoice", "Samples", "read_samples", "read_table", "write_samples"]
