"""The papers' data-generating processes, as pure functions from a key to one sample.

Map them with ``jax.vmap`` or :func:`jaxcoint.monte_carlo`. Float64 must be on, as it is there.
"""

from .innovations import shocks
from .regressions import index_model, ncls, smooth_transition
from .series import star_model, star_null, vecm

__all__ = ["index_model", "ncls", "shocks", "smooth_transition", "star_model", "star_null", "vecm"]
