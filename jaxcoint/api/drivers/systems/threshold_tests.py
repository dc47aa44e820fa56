"""Runs the sup-LM test of linear error correction."""

import numpy as np

from ....core.numerics.status import Status, bits
from ....core.systems.threshold.regimes import Regimes
from ....core.systems.threshold.sup_lm import SupLm
from ....options.signatures import Options
from ....work import Work
from ...inputs.panel import Panel
from ..general.records import plain
from ..general.simulation.draws import Draws
from ..general.simulation.nulls import Hypotheses, Null, TestRecord, simulated_test
from ..general.tasks import KEY, Each, gather, task
from .grouping import Groups, notes_on_idle_terms, padded_system
from .threshold_fits import regimes_of


def _null(test: SupLm, members: np.ndarray, x: np.ndarray, n_series: int, draws: Draws) -> Null:
    (observed, _, doubts), process = draws.prepared(
        task(SupLm.prepare, test, *padded_system(x), work=Work.EVERY_SPLIT),
        lambda prepared: task(SupLm.draw, test, KEY, Each(prepared[1]), work=test.draw_work(n_series)),
    )
    of_rejection = doubts & bits(Status.CHANGING_VARIANCE)
    return Null(
        members=members,
        observed=observed,
        process=process,
        doubts=doubts & ~of_rejection,
        check_of_rejection=lambda rejects: np.where(rejects, of_rejection, 0),
        lags_before_signs=test.regimes.system.lags,
    )


def sup_lm_test(
    panel: Panel, groups: Groups, bare: Regimes, scheme: str, draws: Draws, options: Options
) -> TestRecord:
    nulls = []
    for group, system in groups:
        test = SupLm(regimes_of(bare, panel, group, system), scheme)
        nulls.append(_null(test, group.members, panel.stacked(group), len(panel.series), draws))
    lags = gather(len(panel.status), [null.members for null in nulls], [null.observed.lags for null in nulls])
    hypotheses = Hypotheses(
        title="Hansen-Seo threshold test",
        null="one cointegrating relation, with linear error correction",
        notes=notes_on_idle_terms(panel, bare.system, lags),
        reports=("lags", "threshold"),
    )
    record = simulated_test(panel, nulls, draws, hypotheses, plain(options))
    return record.with_vector(panel.series, record.observed.beta)
