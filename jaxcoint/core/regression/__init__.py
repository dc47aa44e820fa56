"""Models, estimators, and inference on their fits."""

from ...moved import attributes_of

__getattr__ = attributes_of(__name__)
