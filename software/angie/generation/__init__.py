"""From a spec to a bank: a generator's patterns, refined as the user asks."""
