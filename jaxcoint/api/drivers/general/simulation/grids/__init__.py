"""Grids of designs: their values, their programs and their checkpoints."""
