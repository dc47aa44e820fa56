"""Runs a function over many datasets and draws: chunks, cores, devices, hosts and checkpoints.

It knows no econometrics. Nothing here is public except through ``jaxcoint`` itself. The names in
``__init__.pyi`` load on first use.
"""

import lazy_loader as _lazy

__getattr__, __dir__, __all__ = _lazy.attach_stub(__name__, __file__)
