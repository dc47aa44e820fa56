"""The pure functions that fit a model and check it, and those that take such a fit."""
