"""From times and values as they were given to those that can be fitted."""
