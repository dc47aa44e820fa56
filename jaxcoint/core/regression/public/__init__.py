"""The public pure functions of regressions."""
