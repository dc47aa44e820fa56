"""Immutable, labelled results. They hold numbers; they estimate nothing themselves.

The names in ``__init__.pyi`` are for ``api/methods``, and load on first use.
"""

import lazy_loader as _lazy

__getattr__, __dir__, __all__ = _lazy.attach_stub(__name__, __file__)
