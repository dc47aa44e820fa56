"""What a GPU is asked to run, with the most telling jobs first. Those that are timed use bundled data."""

import functools
import os
import time
from collections.abc import Callable, Mapping
from typing import Any, NamedTuple

import numpy as np
import pandas as pd

import jaxcoint as jc

from ..speed import bounds, robust, star
from ..speed.case import Peer
from .answers import Answer
from .calls import CALLS

ON_CORES, ON_THE_GPU = "numba", "numba cuda"
OIL = np.log(jc.datasets.oil_prices())
WTI, BRENT = OIL.wti.to_numpy(), OIL.brent.to_numpy()
MONEY = jc.datasets.us_money()
DEMAND = (MONEY.m - MONEY.p - MONEY.y).rename("m-p-y")


class Job(NamedTuple):
    call: Callable[[int], Any]
    """Makes so many draws. It is all that is timed."""
    answer: Callable[[Any], Answer]
    peers: Mapping[str, Callable[[], Peer]] = {}
    is_timed: bool = True


def _of_a_test(test: jc.TestResult) -> Answer:
    return Answer.of(test.stat, pvalues=test.pvalue, draws=test.draws, words=test.status)


def _of_rank_tests(tests: Any) -> Answer:
    return Answer.of(tests.trace, pvalues=tests.trace_pvalues, draws=tests.draws, words=tests.status)


def _of_a_bootstrap(found: jc.BootstrapResult) -> Answer:
    return Answer.of(found.params, pvalues=found.pvalues, draws=found.t_draws, words=found.status)


def _of_a_report(report: jc.Report) -> Answer:
    pvalues = [step.pvalue for step in report.steps if step.pvalue is not None]
    estimates = [] if report.fit is None else [report.fit.params, report.bootstrap.conf_int()]
    return Answer.of(*estimates, pvalues=pvalues, words=f"{report.verdict}, {report.status}")


def _of_numbers(found: Any) -> Answer:
    return Answer.of(*(found if isinstance(found, tuple) else [found]))


def _test(method: str, *data: pd.Series, **options: Any) -> Callable[[int], Any]:
    return lambda n_boot: getattr(jc, method)(*data, n_boot=n_boot, **options)


def _bootstrap(method: str, *data: pd.Series | pd.DataFrame, **options: Any) -> Job:
    """Only the first call fits the model."""
    fit = functools.cache(lambda: getattr(jc, method)(*data, **options))
    return Job(lambda n_boot: fit().bootstrap(n_boot), _of_a_bootstrap)


def _printed_report(n_boot: int) -> jc.Report:
    report = jc.report(OIL.wti, OIL.brent, n_boot=n_boot)
    str(report)  # its intervals are found when they are first shown
    return report


def _star_kernel() -> Peer:
    from .star_cuda import build

    return star.compiled_peer("Numba CUDA, a draw to a thread", build, BRENT, wild=True)


PAPERS = {
    "Eklund: STAR test": Job(
        _test("star_unit_root", OIL.brent, bootstrap="wild"),
        _of_a_test,
        {ON_CORES: lambda: star.unrolled_peer(BRENT, wild=True), ON_THE_GPU: _star_kernel},
    ),
    "Saikkonen and Choi: smooth transition": _bootstrap("smooth_transition", OIL.wti, OIL.brent, by="time"),
    "Chang and Park: index model": _bootstrap("index_model", DEMAND, MONEY[["r", "y"]]),
    "Bae and de Jong: NCLS": _bootstrap("ncls", DEMAND, MONEY.r),
    "Hodgson: adaptive VECM": _bootstrap("vecm", OIL),
    "Robust ADF": Job(
        _test("adf", OIL.brent, robust=True),
        _of_a_test,
        {ON_CORES: lambda: robust.numba_peer(BRENT[None])[0]},
    ),
}
FIRST = PAPERS | {"The oil report": Job(_printed_report, _of_a_report)}
SECOND = {
    "Robust Engle-Granger": Job(
        _test("engle_granger", OIL.wti, OIL.brent, robust=True),
        _of_a_test,
        {ON_CORES: lambda: robust.numba_peer(np.stack([WTI, BRENT]))[0]},
    ),
    "Robust Johansen": Job(_test("johansen", OIL, robust=True), _of_rank_tests),
    "Robust Gregory-Hansen": Job(_test("gregory_hansen", OIL.wti, OIL.brent, robust=True), _of_a_test),
    "Bounds test": Job(
        lambda n_boot: jc.ardl(OIL.wti, OIL.brent, order=bounds.ORDER).bounds_test(n_boot=n_boot),
        _of_a_test,
        {ON_CORES: lambda: bounds.peers(WTI, BRENT[:, None])[-1]},
    ),
}
EVERY_METHOD = {name: Job(call, _of_numbers, is_timed=False) for name, call in CALLS.items()}
"""On simulated data, to see whether each runs and agrees."""
DRILLS = {
    "crash": Job(lambda _: os.abort(), _of_numbers),
    "hang": Job(lambda _: time.sleep(1e6), _of_numbers),
}
"""They run only if named, to show that a fault costs one row."""
JOBS = FIRST | SECOND | EVERY_METHOD | DRILLS


def named(part: str) -> list[str]:
    """The job with just this name, or else all but the drills that have it in theirs."""
    if part in JOBS:
        return [part]
    return [name for name in JOBS if name not in DRILLS and part.lower() in name.lower()]
