"""What angie needs of the computer: safe writes, compiled code, cores and optional packages."""
