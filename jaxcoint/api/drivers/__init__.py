"""Send groups of datasets through the engine, and return plain arrays."""
