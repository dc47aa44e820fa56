"""Tuned forms of the statistics. Each method gives its plain formula, and a test holds its kernel to it."""
