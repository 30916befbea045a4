"""What the views show of a bank, a sweep or a build."""
