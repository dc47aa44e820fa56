"""Fits ARDL models, and runs what follows from a fit."""
