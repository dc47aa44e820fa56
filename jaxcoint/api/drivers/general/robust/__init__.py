"""Tests of each parameter with its null imposed, and the intervals that invert them."""
