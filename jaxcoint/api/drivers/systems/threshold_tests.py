"""Runs the sup-LM test of linear error correction."""

import numpy as np

from ....core.systems.system import System
from ....core.systems.threshold.regimes import Regimes
from ....core.systems.threshold.sup_lm import SupLm
from ....options.signatures import Options
from ...inputs.panel import Group, Panel
from ..general.records import plain
from ..general.simulation.draws import Draws
from ..general.simulation.outcomes import Hypotheses, TestRecord
from ..general.simulation.runner import run_test
from .grouping import Groups, notes_on_idle_terms, on_systems
from .threshold_fits import regimes_of


def sup_lm_test(
    panel: Panel, groups: Groups, template: Regimes, scheme: str, draws: Draws, options: Options
) -> TestRecord:
    def build(group: Group, system: System) -> SupLm:
        return SupLm(regimes_of(template, panel, group, system), len(panel.series), scheme)

    lags = np.zeros(len(panel.status), int)
    for group, system in groups:
        lags[group.members] = system.lags
    hypotheses = Hypotheses(
        title="Hansen-Seo threshold test",
        null="one cointegrating relation, with linear error correction",
        notes=notes_on_idle_terms(panel, template.system, lags),
        reports=("lags", "threshold"),
    )
    record = run_test(on_systems(panel, groups, build), draws, hypotheses, plain(options))
    return record.with_vector(panel.series, record.observed.beta)
