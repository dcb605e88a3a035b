"""The grid of a sweep: the values of each parameter, and the points that they span."""
