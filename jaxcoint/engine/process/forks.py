"""Refuses work in a process that was forked after JAX started, where JAX would wait for ever."""

import os
import sys

_without_threads = False


def _note_fork() -> None:
    global _without_threads
    # JAX has no public way to ask whether it has started without starting it.
    may_have_started = "jaxcoint.engine.runner" in sys.modules
    started = getattr(sys.modules.get("jax._src.xla_bridge"), "_backends", may_have_started)
    _without_threads = bool(started)


def require_live_threads() -> None:
    if _without_threads:
        raise RuntimeError(
            "This process was forked after JAX had started, and JAX's threads do not survive a fork. "
            "Start workers with multiprocessing.get_context('spawn'), or pass one batch instead."
        )


if hasattr(os, "register_at_fork"):
    os.register_at_fork(after_in_child=_note_fork)
