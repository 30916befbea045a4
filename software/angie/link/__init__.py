"""The host's side of the link to a capture design."""

from angie.link.device import Device

__all__ = ["Device"]
