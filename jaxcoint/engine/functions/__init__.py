"""Users' own functions: frozen for the compilation cache, and stored in pickles."""

from ...moved import attributes_of

__getattr__ = attributes_of(__name__)
