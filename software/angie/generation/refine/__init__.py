"""Ways to improve a bank that keep its limits and its seams."""
