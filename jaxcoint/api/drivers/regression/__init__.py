"""Fits any regression, and runs what follows from a fit."""
