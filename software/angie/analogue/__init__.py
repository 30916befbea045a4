"""What comes before the converter: signals, and the input that they pass through."""
