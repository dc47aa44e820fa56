"""Turns a function of one replicate into a CPU loop that XLA compiles as a few kernels."""
