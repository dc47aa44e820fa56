"""Wald, LR and LM tests of a restriction on a regression, with chi-square p-values."""

from collections.abc import Sequence

import numpy as np

from ....core.numerics.status import Status, succeeded
from ....core.regression import restrictions
from ....core.regression.models.user import UserModel
from ....errors import InputError
from ..general.simulation.outcomes import Hypotheses, TestRecord
from ..general.wald import (
    Hypothesis,
    UserRestriction,
    as_statistic,
    chi_square_test,
    wald_statistic,
    wald_test,
)
from .fitting import RegressionRecord


def hypothesis_of(fit: RegressionRecord, kind: str, restriction: UserRestriction) -> Hypothesis:
    """``kind`` is Wald, LR or LM. It refuses a test that the fit does not have."""
    if kind != "Wald":
        restrictions.require_objective(fit.regression)
    fit.require_estimate("test")
    model = fit.regression.model.without_exog
    return Hypothesis.of(restriction, fit.names, model if isinstance(model, UserModel) else None)


def regression_test(
    fit: RegressionRecord, kind: str, restriction: UserRestriction, notes: Sequence[str]
) -> TestRecord:
    hypothesis = hypothesis_of(fit, kind, restriction)
    unidentified = np.zeros(fit.count, bool)
    if not fit.regression.model.is_linear:
        unidentified |= fit.over_parts(lambda part: part.run(restrictions.removes_identification, hypothesis))
    if unidentified[fit.succeeded].all():
        raise InputError(
            "Under this null some parameters drop out of the model and are not identified, so the "
            "statistic is not chi-square. To test whether there is a transition, use linearity_test."
        )
    trouble = np.where(unidentified, Status.SINGULAR, 0)
    if kind == "Wald":
        return wald_test(fit, hypothesis, notes, trouble)
    df = wald_statistic(fit, hypothesis).df
    tests = fit.over_parts(lambda part: part.run(restrictions.lr_and_lm, hypothesis))
    stat = tests.lr if kind == "LR" else tests.lm
    status = np.where(
        np.isnan(stat) & succeeded(tests.status), Status.SINGULAR, np.maximum(tests.status, trouble)
    )
    hypotheses = Hypotheses(f"{kind} test", hypothesis.describe(fit.names), tuple(notes))
    return chi_square_test(fit, hypotheses, as_statistic(stat, fit.nobs, status), df)
