"""The result of bootstrapping a fit."""

import numpy as np

from ... import options as opt
from ...deferred import pd
from ...signatures import checked
from ..drivers.simulation.refits import BootstrapRecord
from ..inputs.layout import Labelled
from .base import Result, scalar, status_notes
from .estimates import coefficient_table
from .summary import Summary
from .test import draw_facts


class BootstrapResult(Result[BootstrapRecord]):
    """Symmetric percentile-t inference: ``|t|`` is compared with ``|t*|`` about the estimate."""

    n_failed = scalar("n_failed", "Refits that gave no estimate: NaN in ``draws``, and left out of p-values.")

    @property
    def tvalues(self) -> Labelled:
        """The observed t-ratios, against the null values."""
        return self._layout.vector(self._record.tvalues, self._record.fit.names, "tvalues")

    @property
    def pvalues(self) -> Labelled:
        return self._layout.vector(self._record.pvalues, self._record.fit.names, "pvalues")

    @property
    def draws(self) -> Labelled:
        """The refitted parameters: a DataFrame, or for a batch an array ``(B, n_boot, k)``."""
        return self._labelled(self._record.draws)

    @property
    def t_draws(self) -> Labelled:
        """The refits' t-ratios about the estimate, shaped like ``draws``."""
        return self._labelled(self._record.t_draws)

    def _labelled(self, values: np.ndarray | None) -> Labelled:
        if values is None:
            values = np.empty((len(self._record.status), 0, len(self._record.fit.names)))
        return (
            pd.DataFrame(values[0], columns=list(self._record.fit.names), copy=True)
            if self._layout.single
            else self._layout.array(values)
        )

    @checked
    def conf_int(self, level: opt.Level = 0.95) -> pd.DataFrame:
        """The null values that the test does not reject, in the columns ``lower`` and ``upper``."""
        return self._layout.matrix(self._record.interval(level), self._record.fit.names, ["lower", "upper"])

    def summary(self) -> Summary:
        record, fit = self._record, self._record.fit
        facts = self._sample_facts() | draw_facts(record.options, record.n_failed)
        if record.n_at_bound.any():
            facts["At a bound"] = f"{record.n_at_bound.sum():,} draws, kept"
        nulls = "".join(f"{name} = {value:g}, " for name, value in record.options["null"].items())
        notes = [
            "Symmetric percentile-t tests of "
            f"{nulls}{'and of zero for the rest' if nulls else 'a zero value'}.",
            *fit.notes,
        ]
        if self._layout.single:
            table = coefficient_table(fit, self.tvalues, self.pvalues)
            if record.t_draws is not None:
                table[["2.5%", "97.5%"]] = self.conf_int()
        else:
            table = self._with_status(
                self.pvalues.rename(columns="p({})".format).assign(failed=record.n_failed)
            )
        return Summary(f"Bootstrap: {fit.title}", facts, table, [*notes, *status_notes(self._record)])
