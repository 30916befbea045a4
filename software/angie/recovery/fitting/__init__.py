"""What every model of a signal is, and the tools that the models share."""
