"""Grids whose checkpoints are stored. Release 0.9.0 wrote ``grids_0_9_0``, less each part's last block."""

import jax
import jax.numpy as jnp

RUNS = 150


def normal(key):
    return jax.random.normal(key)


def uniform(key):
    return jax.random.uniform(key)


def autoregression(key, root, shocks):
    def step(level, row):
        return root * level + (1 - root**2 / 2) * shocks(jax.random.fold_in(key, row)), None

    return jax.lax.scan(step, 0.0, jnp.arange(3))[0]


def scaled(key, e):
    return 10**e * normal(key)


def rare(key, j):
    """Its stored draws cannot show that ``2**-j`` was wrong."""
    return uniform(key) < 2**-j


STORED = {
    "right": (autoregression, {"root": [0.5, 1], "shocks": [normal, uniform]}),
    "wrong": (scaled, {"e": [0, -1]}),
    "rarely_wrong": (rare, {"j": [0, 70]}),
}
