"""The robust tests: two nulls beside Numba, and every other test by itself."""

import functools
from typing import Any

import numpy as np

import jaxcoint as jc

from .case import Case, Peer, mostly_close

DRAWS, USUAL_DRAWS, DRAWS_CHECKED = 50_000, 9999, 500


def _walks(rows: int) -> np.ndarray:
    return np.random.default_rng(0).normal(size=(2, rows)).cumsum(1)


def _numba_peer(values: np.ndarray) -> list[Peer]:
    """It takes our fitted null, with only the lags in use. Given our signs, it must make our draws."""
    import jax

    from jaxcoint.core.numerics.resampling import sign_words
    from jaxcoint.core.unit_roots.adf import Adf
    from jaxcoint.core.unit_roots.engle_granger import EngleGranger

    from . import robust_numba

    n_series, rows = values.shape
    adf = Adf.of("c" if n_series == 1 else "n", "auto", None, rows, robust=True)
    with jax.enable_x64(True):
        if n_series == 1:
            observed, null = jax.jit(adf.prepare)(values[0], np.ones(rows, bool))
        else:
            observed, (null, *_) = jax.jit(EngleGranger(adf, n_regressors=1).prepare)(
                values, np.ones(rows, bool)
            )
        keys = jax.vmap(jax.random.fold_in, (None, 0))(jax.random.key(0), np.arange(DRAWS_CHECKED))
        our_words = np.array(jax.vmap(lambda key: sign_words(key, rows - 1))(keys))
    coef = np.array(null.coef)[:, : n_series * int(observed.lags)].copy()
    draws = functools.partial(robust_numba.draws, coef, np.array(null.drift), np.array(null.resid).T.copy())

    def run(count: int) -> np.ndarray:
        generator = np.random.Generator(np.random.SFC64(0))
        return draws(generator.integers(2**32, size=(count, our_words.shape[1]), dtype=np.uint32))

    def check(ours: Any, _theirs: np.ndarray) -> None:
        mostly_close(ours.draws, draws(our_words), 1.0, 1e-7)

    return [Peer("Numba, the same running sums", run, DRAWS, 0.7, check)]


def adf(rows: int) -> Case:
    values = _walks(rows)[:1]
    return Case(
        f"Robust ADF, T={rows:,}",
        DRAWS,
        lambda: jc.adf(values[0], robust=True, n_boot=DRAWS),
        lambda: _numba_peer(values),
        lambda test: test.draws,
    )


def engle_granger(rows: int) -> Case:
    values = _walks(rows)
    return Case(
        f"Robust Engle-Granger, T={rows:,}",
        DRAWS,
        lambda: jc.engle_granger(*values, robust=True, n_boot=DRAWS),
        lambda: _numba_peer(values),
        lambda test: test.draws,
    )
