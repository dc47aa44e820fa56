"""Send groups of datasets through the engine, and return plain arrays.

``general`` runs anything, and each other folder serves the family of that name in ``core``. The names in
``__init__.pyi`` are for ``api/methods``, and load on first use.
"""

import lazy_loader as _lazy

__getattr__, __dir__, __all__ = _lazy.attach_stub(__name__, __file__)
