"""Fits error correction models, tests their rank, and runs what follows from a fit."""

from ....moved import attributes_of

__getattr__ = attributes_of(__name__)
