"""The public functions, and nothing else: check, compute, wrap."""
