"""Ways to turn a first NLS fit into a final estimate. Each takes any model."""
