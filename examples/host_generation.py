"""Patterns for a microcontroller's timer, made on the host: `python host_generation.py`."""

import angie

spec = angie.Spec(duration="1ms", grid="1us", rate="100kHz", min_gap="5us", max_gap="25us")
print(f"{spec.samples} samples on {spec.grid_points} steps")

# Twenty patterns are too few for chance to cover the grid evenly, so refine them.
drawn = angie.generate(spec, 20, seed=1)
refined = angie.generate(spec, 20, seed=1, best_of=100, balance=True)
for name, bank in ("drawn", drawn), ("refined", refined):
    metrics = angie.evaluate(bank)
    print(f"{name}: e_p {metrics.e_p:.4f}, peak sidelobe {metrics.peak_sidelobe:.3f}")

print("the first instants, in seconds:", refined.times[0, :4])
refined.save("bank.npz")  # with the spec and the seed
refined.save("bank.h")  # a C array
