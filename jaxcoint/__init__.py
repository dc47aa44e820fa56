"""Nonlinear cointegration on JAX.

The names in ``__init__.pyi`` load on first use, so that ``jaxcoint --help`` need not import JAX.
"""

import lazy_loader as _lazy

from . import forks, moved, source  # noqa: F401  each must be in place before a fork, a pickle or an edit

__version__ = "0.6.0"
__getattr__, __dir__, __all__ = _lazy.attach_stub(__name__, __file__)
__all__ = [name for name in __all__ if name != "plots"]  # it needs an extra, so `import *` leaves it out
