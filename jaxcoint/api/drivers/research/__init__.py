"""Runs a researcher's own tests, and studies of any test's power."""
