"""Sets a test of ``core.unit_roots`` beside a panel's series."""

from collections.abc import Callable

import numpy as np

from .... import options as opt
from ....core.unit_roots.on_errors import OnErrors
from ....core.unit_roots.protocol import UnitRootTest
from ....options.signatures import Options
from ...inputs import limits
from ...inputs.arguments.parameters import normalised_vector
from ...inputs.panel import Group, Panel
from ..general import buckets
from ..general.simulation.cases import Case, Cases
from ..general.tasks import Each, shared_if_equal


def on_series(panel: Panel, build: Callable[[int], UnitRootTest]) -> Cases:
    """``build`` gives the test for a number of rows."""
    most_rows = int(panel.layout.lengths.max())
    longest = build(most_rows)
    limits.check_design(most_rows, longest.n_terms)
    panel = panel.screened(longest.rows_needed)

    def case_of(group: Group) -> Case:
        lengths = panel.layout.lengths[group.members]
        size = group.size
        if longest.takes_padding:
            size = buckets.for_test(size, len(lengths), build, buckets.for_draws)
        test = build(size)
        if test.shares_null and buckets.is_padded(group.size, len(lengths)):
            test = test.with_spare_lags(size)  # other schemes would carry the spare lags through every draw
        blocks = [buckets.padded(block, size) for block in panel.blocks_of(group)]
        return Case(group.members, test, (Each(blocks), shared_if_equal(lengths)), size)

    return Cases(panel, [*map(case_of, panel.groups(longest.takes_padding))])


def on_errors(
    kind: type[OnErrors], panel: Panel, vector: opt.Vector, options: Options
) -> tuple[Cases, Options]:
    """For a method that is always robust. The options gain that, and any ``vector``, normalised on y."""
    weights = normalised_vector(vector, panel.series)

    def build(size: int) -> OnErrors:
        return kind(
            adf=kind.chooser(options["lags"], options["max_lags"], size),
            trend=options["trend"],
            n_regressors=panel.n_regressors,
            scheme="wild",
            n_exog=panel.n_exog,
            seasons=options["seasons"],
            slopes=None if weights is None else -np.array(weights[1:]),
        )

    return on_series(panel, build), {**options, "vector": weights, "bootstrap": "wild", "robust": True}
