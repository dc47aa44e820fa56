"""Pure JAX on one dataset: ``jit``, ``vmap`` and ``grad`` work through everything here.

Options are checked, but nothing warns or raises on the data: trouble is a :class:`Status` code.
Float64 must be on. Only the names in ``__init__.pyi`` are public, not the modules that hold them.
"""

import lazy_loader as _lazy

__getattr__, __dir__, __all__ = _lazy.attach_stub(__name__, __file__)
