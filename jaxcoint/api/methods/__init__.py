"""The public functions, and nothing else: check, compute, wrap.

The command line reads their signatures, and its ``--help`` must not wait for JAX. So a function that has a
subcommand imports its part of ``core`` in its body, and ``drivers``, ``inputs`` and ``results`` load on use.
"""
