"""Nonlinear cointegration on JAX.

The names in ``__init__.pyi`` load on first use, so that ``jaxcoint --help`` need not import JAX.
"""

import lazy_loader as _lazy

# Each must be in place before a pickle is loaded, the process forks, or a file is edited.
from . import moved  # noqa: F401
from .engine.process import forks, source  # noqa: F401

__version__ = "0.9.0"
__getattr__, __dir__, __all__ = _lazy.attach_stub(__name__, __file__)
__all__ = [name for name in __all__ if name != "plots"]  # it needs an extra, so `import *` leaves it out
