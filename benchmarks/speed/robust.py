"""The robust tests: two nulls beside Numba, and every test by itself."""

import functools
from collections.abc import Callable
from typing import Any

import numpy as np
from scipy.special import expit

import jaxcoint as jc

from .case import Case, Peer, mostly_close

DRAWS, DRAWS_CHECKED = 50_000, 500


def _walks(rows: int) -> np.ndarray:
    return np.random.default_rng(0).normal(size=(2, rows)).cumsum(1)


def numba_peer(values: np.ndarray) -> list[Peer]:
    """It takes our fitted null, with only the lags in use. Given our signs, it must make our draws."""
    import jax

    from jaxcoint.core.numerics.resampling import sign_words
    from jaxcoint.core.unit_roots.adf import Adf
    from jaxcoint.core.unit_roots.engle_granger import EngleGranger

    n_series, rows = values.shape
    adf = Adf.of("c" if n_series == 1 else "n", "auto", None, rows, robust=True)
    with jax.enable_x64(True):
        if n_series == 1:
            observed, null = jax.jit(adf.fit_null)(values[0], np.ones(rows, bool))
        else:
            observed, (null, *_) = jax.jit(EngleGranger(adf, n_regressors=1).fit_null)(
                values, np.ones(rows, bool)
            )
        keys = jax.vmap(jax.random.fold_in, (None, 0))(jax.random.key(0), np.arange(DRAWS_CHECKED))
        our_words = np.array(jax.vmap(lambda key: sign_words(key, rows - 1))(keys))
    coef = np.array(null.coef)[:, : n_series * int(observed.lags)].copy()
    drift, resid = np.array(null.drift), np.array(null.resid).T.copy()

    def draws(words: np.ndarray) -> np.ndarray:
        from . import robust_numba

        return robust_numba.draws(coef, drift, resid, words)

    def run(count: int) -> np.ndarray:
        generator = np.random.Generator(np.random.SFC64(0))
        return draws(generator.integers(2**32, size=(count, our_words.shape[1]), dtype=np.uint32))

    def check(ours: Any, _theirs: np.ndarray) -> None:
        mostly_close(ours.draws, draws(our_words), 1.0, 1e-7)

    return [Peer("Numba, the same running sums", run, DRAWS, 1.1, check)]


def adf(rows: int) -> Case:
    values = _walks(rows)[:1]
    return Case(
        f"Robust ADF, T={rows:,}",
        DRAWS,
        lambda: jc.adf(values[0], robust=True, n_boot=DRAWS),
        lambda: numba_peer(values),
    )


def engle_granger(rows: int) -> Case:
    values = _walks(rows)
    return Case(
        f"Robust Engle-Granger, T={rows:,}",
        DRAWS,
        lambda: jc.engle_granger(*values, robust=True, n_boot=DRAWS),
        lambda: numba_peer(values),
    )


def every_test(rows: int = 200) -> dict[str, Callable[[], Any]]:
    """Each gives its p-values, from 9,999 draws."""
    noise = np.random.default_rng(0).normal(size=(4, rows))
    walk, other = noise[:2].cumsum(1)
    x = 10 + (walk - walk.mean()) / walk.std()
    line, bent = 1 + x + noise[2] / 4, 1 + x + x * expit(3 * (x - 10)) + noise[2]
    system = np.column_stack([walk, walk + noise[3], other])
    dols, fmols = (functools.cache(functools.partial(fit, line, x)) for fit in (jc.dols, jc.fmols))
    transition = functools.cache(lambda: jc.smooth_transition(bent, x))
    vecm = functools.cache(lambda: jc.vecm(system, method="gaussian"))
    return {
        "adf": lambda: jc.adf(other, robust=True).pvalue,
        "engle_granger": lambda: jc.engle_granger(other, walk, robust=True).pvalue,
        "dfgls": lambda: jc.dfgls(other, robust=True).pvalue,
        "kss": lambda: jc.kss(other, robust=True).pvalue,
        "star_unit_root": lambda: jc.star_unit_root(other, robust=True).pvalue,
        "zivot_andrews": lambda: jc.zivot_andrews(other, robust=True).pvalue,
        "gregory_hansen": lambda: jc.gregory_hansen(other, walk, robust=True).pvalue,
        "johansen": lambda: jc.johansen(system, robust=True).trace_pvalues,
        "kpss": lambda: jc.kpss(noise[0], robust=True).pvalue,
        "phillips_perron": lambda: jc.phillips_perron(other, robust=True).pvalue,
        "phillips_ouliaris": lambda: jc.phillips_ouliaris(other, walk, robust=True).pvalue,
        "linearity_test": lambda: jc.linearity_test(line, x, robust=True).pvalue,
        "threshold_test": lambda: jc.threshold_test(system[:, :2], robust=True).pvalue,
        "cointegration_test": lambda: dols().cointegration_test(robust=True).pvalue,
        "lr, DOLS": lambda: dols().lr({"x1": 1.0}, robust=True).pvalue,
        "wald, FMOLS": lambda: fmols().wald({"x1": 1.0}, robust=True).pvalue,
        "lr, transition": lambda: transition().lr({"x1": 1.0}, robust=True).pvalue,
        "weak_exogeneity": lambda: vecm().weak_exogeneity("x1", robust=True).pvalue,
        "granger_causality": lambda: vecm().granger_causality("x1", robust=True).pvalue,
    }
