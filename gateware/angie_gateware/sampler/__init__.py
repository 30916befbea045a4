"""A driver joined to a converter: the one place where strobes become codes."""
