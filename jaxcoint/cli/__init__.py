"""The ``jaxcoint`` command. JAX is imported only once the arguments have been read."""

from .run import main

__all__ = ["main"]
