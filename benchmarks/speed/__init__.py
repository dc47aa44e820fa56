"""The public API beside each peer, in one run: python -m benchmarks.speed."""
