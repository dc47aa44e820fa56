"""The report's fits, the choice between them, and their checks."""

from typing import NamedTuple

import numpy as np

from ...api.methods.linear_regressions import dols
from ...api.methods.nonlinear_regressions import smooth_transition
from ...api.results.base import record_of
from ...api.results.bootstrap import BootstrapResult
from ...api.results.regression import RegressionFit
from ..findings import Model, Step
from .calls import Called
from .flags import UNPROVEN
from .inquiry import Inquiry, against, listed, shown_pvalue
from .questions import TIME

_TRIM = 0.1
"""Each regime keeps a tenth of the rows, as in the linearity test."""
_DRAWS_OF_A_FIT = 499
"""Each draw is a fit, and an interval takes dozens of tests."""
_FLATTEST_SHIFT, _SLOPE_OF_A_STEP = 0.4, 6
"""Values of ``gamma``: over the whole sample, as by default; and a rise from 5% to 95% within one row."""
_CLEAR_LEAD = 3.0
"""In twice the log likelihood: one model is then over four times as likely as the other."""
_FAULTS_OF_RESIDUALS = {
    "autocorrelation": "autocorrelation",
    "arch": "clusters of high variance",
    "normality": "a shape that is not normal",
}


class Candidate(NamedTuple):
    by: str | None
    fitted: Called[RegressionFit]

    @property
    def fit(self) -> RegressionFit:
        return self.fitted.result

    @property
    def errors_may_wander(self) -> bool:
        return UNPROVEN in self.fit.flags

    @property
    def description(self) -> str:
        if self.by is None:
            return "a straight line"
        return "a line that shifts in time" if self.by == TIME else f"a line that changes with {self.by}"


def _bounds_of_a_shift(inquiry: Inquiry) -> dict[str, object]:
    """They allow a step. By default one takes several rows, and loses to a regressor that jumps with it."""
    flattest = float(f"{_FLATTEST_SHIFT / len(inquiry.sample.y):.1g}")
    return {"bounds": {"gamma": (flattest, _SLOPE_OF_A_STEP)}}


def fitted(inquiry: Inquiry, by: str | None) -> Candidate:
    """Least squares with leads and lags: of a line, or of a logistic transition in all its coefficients."""
    if by is None:
        return Candidate(by, inquiry.call(dols, *inquiry.data, drift=True, **inquiry.further_terms))
    transition = inquiry.call(
        smooth_transition,
        *inquiry.data,
        by=by,
        switching=["const", *inquiry.regressors],
        method="dnls",
        trim=_TRIM,
        drift=True,
        **(_bounds_of_a_shift(inquiry) if by == TIME else {}),
        **inquiry.further_terms,
    )
    return Candidate(by, transition)


def _record_fit(inquiry: Inquiry, candidate: Candidate) -> None:
    """A fit's other flags concern its normal standard errors, which the report does not use."""
    wander = candidate.errors_may_wander
    errors = "may hold a random walk, or a shift that it lacks" if wander else "look stationary"
    flags = (UNPROVEN,) if wander else ()
    evidence = f"Fitted as {candidate.description}, the relation has errors that {errors}."
    inquiry.record(evidence, f"fit = {candidate.fitted.text}", candidate.fit, flags=flags)


def _error_variance(candidate: Candidate) -> float:
    return float(candidate.fit.ssr / candidate.fit.nobs)


def best_of(inquiry: Inquiry, candidates: list[Candidate]) -> Candidate | None:
    """The one that fits best, or ``None`` if another is about as good. Rivals have as many parameters."""
    best, *rivals = sorted(candidates, key=_error_variance)
    _record_fit(inquiry, best)
    if not rivals:
        return best
    rival = rivals[0]
    excess = _error_variance(rival) - _error_variance(best)
    lead = best.fit.nobs * excess / best.fit.long_run_variance
    is_clear = lead >= _CLEAR_LEAD
    evidence = (
        f"The errors of {rival.description} have a variance of {_error_variance(rival):.4g}, against "
        f"{_error_variance(best):.4g} for {best.description}. "
        f"That is {'clearly worse' if is_clear else 'too close to tell them apart'}."
    )
    inquiry.record(evidence, f"rival = {rival.fitted.text}", rival.fit)
    return best if is_clear else None


def stationary_errors(inquiry: Inquiry, candidate: Candidate) -> Step:
    """The test whose null is cointegration. It has little power, so only its rejection tells much."""
    draws = inquiry.draws(_draws_of_a_fit(inquiry))
    return inquiry.record_test(
        inquiry.call.on_fit(candidate.fitted.text, candidate.fit.cointegration_test, **draws),
        inquiry.thresholds.level,
        if_rejected="A test whose null is that these errors are stationary rejects it",
        otherwise="A test whose null is that these errors are stationary does not reject it",
    )


def _draws_of_a_fit(inquiry: Inquiry) -> int:
    return max(min(inquiry.n_boot, _DRAWS_OF_A_FIT), inquiry.thresholds.fewest_draws)


def change_in(name: str) -> str:
    """The parameter by which a transition moves this one."""
    return f"{name}:g"


def _slopes(inquiry: Inquiry, candidate: Candidate) -> list[str]:
    changes = [] if candidate.by is None else [change_in(name) for name in inquiry.regressors]
    return [*inquiry.regressors, *changes]


def robust_bootstrap(inquiry: Inquiry, candidate: Candidate) -> Called[BootstrapResult]:
    others = ["const"] if candidate.by is None else [change_in("const"), "c"]
    return inquiry.call.on_fit(
        candidate.fitted.text,
        candidate.fit.bootstrap,
        params=[*_slopes(inquiry, candidate), *others],
        **inquiry.draws(_draws_of_a_fit(inquiry)),
    )


def bootstrapped(inquiry: Inquiry, candidate: Candidate, y_is_stationary: bool) -> tuple[Model, Step]:
    """The model, and the step that tests whether any regressor has a slope, in either regime."""
    text, bootstrap = robust_bootstrap(inquiry, candidate)
    slopes = _slopes(inquiry, candidate)
    least = float(np.min(bootstrap.pvalues[slopes].fillna(1.0)))
    threshold = inquiry.thresholds.slopes(len(slopes), y_is_stationary)
    subject = "The slope" if len(slopes) == 1 else "The clearest slope"
    finding = "differs from zero" if least <= threshold else "may be zero"
    evidence = f"{subject} {finding}, by the robust bootstrap ({against(least, threshold)})."
    step = inquiry.record(evidence, text, bootstrap, pvalue=least, threshold=threshold, flags=bootstrap.flags)
    return Model(candidate.fit, candidate.by, bootstrap), step


def check_residuals(inquiry: Inquiry, candidate: Candidate) -> None:
    text, table = inquiry.call.on_fit(candidate.fitted.text, candidate.fit.diagnostics, robust=True)
    rejected = table.pvalue[table.pvalue <= inquiry.thresholds.level / len(table)]
    faults = [f"{_FAULTS_OF_RESIDUALS[name]} ({shown_pvalue(p)})" for name, p in rejected.items()]
    if faults:
        evidence = f"The residuals show {listed(faults)}. The robust intervals allow for that."
    else:
        evidence = "The residuals show no autocorrelation, clusters of high variance, or unusual shape."
    inquiry.record(evidence, text, table)


def location_of(model: Model, value: float) -> str:
    """A value of ``c``: a date if the relation shifts in time, and a number otherwise."""
    return record_of(model.fit).layout.date_at(value) if model.by == TIME else f"{value:.4g}"
