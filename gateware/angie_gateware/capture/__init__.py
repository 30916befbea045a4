"""The capture design: pattern source, driver, front end, FIFO and UART."""

from angie_gateware.capture.design import Capture

__all__ = ["Capture"]
