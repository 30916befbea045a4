"""The UART and the packets, which the capture design and the self-test share."""
