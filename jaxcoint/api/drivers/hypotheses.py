"""A user's restriction on a fit, and its chi-square tests."""

from collections.abc import Callable, Mapping, Sequence
from typing import Any

import jax
import jax.numpy as jnp
import numpy as np
from jax import Array

from ...core.numerics.modes import call_in_forward_mode
from ...core.numerics.pytrees import pytree, static
from ...core.numerics.status import Statistic, Status
from ...core.regression import restrictions
from ...core.regression.models.user import UserModel
from ...engine import Snapshot
from ...errors import InputError
from ..inputs.parameters import named_values
from ..inputs.pinning import floats, parameters
from .flags import Flags, report
from .groups import Each, compute
from .records import FitRecord
from .regressions import RegressionRecord
from .simulation.nulls import Hypotheses, TestRecord
from .simulation.pvalues import chi_square

Restriction = Mapping[str, float] | Callable[[Any], Any]


@pytree
class Hypothesis:
    """``R(params)``, from fixed values or from a function of the named parameters."""

    values: np.ndarray
    positions: tuple[int, ...] = static(default=())
    function: Snapshot | None = static(default=None)
    names: tuple[str, ...] = static(default=())
    model: UserModel | None = static(default=None)

    @classmethod
    def of(
        cls, restriction: Restriction, names: tuple[str, ...], model: UserModel | None = None
    ) -> "Hypothesis":
        if callable(restriction):
            example = dict.fromkeys(names, floats())
            example = example if model is None else _beside(parameters(model), model, example)
            try:
                return cls(np.zeros(0), (), Snapshot(restriction).at(example), names, model)
            except KeyError as error:
                raise InputError(
                    f"The restriction asks for {error}. The parameters are {', '.join(names)}."
                ) from error
        values = named_values("restriction", restriction, names)
        if not values:
            raise InputError("The restriction is empty. Pass {name: value}, or a function of the parameters.")
        return cls(np.array(list(values.values())), tuple(map(names.index, values)))

    def __call__(self, params: Array) -> Array:
        if self.function is None:
            return params[np.array(self.positions)] - self.values
        named = dict(zip(self.names, params, strict=True))
        value = call_in_forward_mode(
            self.function,
            named if self.model is None else _beside(self.model.structure(named), self.model, named),
        )
        return jnp.ravel(jnp.asarray(value))

    def describe(self, names: Sequence[str]) -> str:
        stated = (
            f"{names[position]} = {value:g}"
            for position, value in zip(self.positions, self.values, strict=True)
        )
        return ", ".join(stated) or "restriction(params) = 0"


def _beside(own: Any, model: UserModel, named: Mapping[str, Any]) -> Any:
    """A user's parameters, and those of any further terms."""
    return own | {name: value for name, value in named.items() if name not in model.scalars}


def hypothesis_of(fit: RegressionRecord, restriction: Restriction) -> Hypothesis:
    model = fit.regression.model.bare
    return Hypothesis.of(restriction, fit.names, model if isinstance(model, UserModel) else None)


def _wald(hypothesis: Hypothesis, params: Array, cov: Array) -> tuple[Array, Array]:
    return restrictions.wald(params, cov, hypothesis), jax.jacfwd(hypothesis)(params) != 0


def wald_statistic(fit: FitRecord, hypothesis: Hypothesis) -> tuple[np.ndarray, np.ndarray, int]:
    """The statistic, whether it leans on an untrusted standard error, and its degrees of freedom."""
    stat, touched = compute(_wald, hypothesis, Each(fit.params), Each(fit.cov))
    fitted = fit.status < Status.NOT_CONVERGED
    if np.isnan(stat[fitted]).all():
        raise InputError(
            "The restrictions cannot be tested: one repeats the others, involves only fixed "
            "parameters, or is not finite at the estimate."
        )
    estimated = np.einsum("bii->bi", fit.cov) != 0
    return stat, (touched.any(1) & estimated & ~fit.trusted).any(1), touched.shape[1]


def _one_or_each(df: Any) -> int | list[int]:
    """A batch's degrees of freedom differ if its lag orders do."""
    distinct = [value for value in np.unique(df).tolist() if value]
    return distinct[0] if len(distinct) == 1 else distinct


def chi_square_test(
    fit: FitRecord, kind: str, null: str, stat: np.ndarray, df: Any, trouble: np.ndarray, notes: Sequence[str]
) -> TestRecord:
    """``trouble`` is what went wrong in the test itself; the fit has already warned of its own."""
    title = f"{kind} test"
    report(fit.layout, Flags.of(np.where(fit.status < Status.NOT_CONVERGED, trouble, 0)), title, refuse=True)
    status, doubts = fit.flags.joined(Flags.of(trouble))
    stat = np.where(status < Status.NOT_CONVERGED, stat, np.nan)
    hypotheses = Hypotheses(title, null, tuple(notes), reports=())
    observed: Any = (stat, fit.nobs, status)
    return TestRecord(
        fit.layout,
        status,
        {"df": _one_or_each(df)},
        hypotheses,
        Statistic(*observed),
        chi_square(stat, df),
        doubts=doubts,
    )


def wald_test(
    fit: FitRecord, hypothesis: Hypothesis, notes: Sequence[str] = (), trouble: np.ndarray | int = 0
) -> TestRecord:
    stat, untrusted, df = wald_statistic(fit, hypothesis)
    trouble = np.maximum(trouble, np.where(untrusted, fit.status, 0))
    return chi_square_test(
        fit, "Wald", hypothesis.describe(fit.names), np.where(untrusted, np.nan, stat), df, trouble, notes
    )


def regression_test(
    fit: RegressionRecord, kind: str, restriction: Restriction, notes: Sequence[str]
) -> TestRecord:
    """``kind`` is Wald, LR or LM."""
    if kind != "Wald":
        restrictions.require_objective(fit.regression)
    fit.require_estimate("test")
    model, unidentified = fit.regression.model, np.zeros(len(fit.status), bool)
    hypothesis = hypothesis_of(fit, restriction)
    if model.linear != model.names:
        unidentified = fit.over_parts(lambda part: part.run(restrictions.removes_identification, hypothesis))
    if unidentified[fit.status < Status.NOT_CONVERGED].all():
        raise InputError(
            "Under this null some parameters drop out of the model and are not identified, so the "
            "statistic is not chi-square. To test whether there is a transition, use linearity_test."
        )
    trouble = np.where(unidentified, Status.SINGULAR, 0)
    if kind == "Wald":
        return wald_test(fit, hypothesis, notes, trouble)
    df = wald_statistic(fit, hypothesis)[2]
    lr, lm, status = fit.over_parts(lambda part: part.run(restrictions.lr_and_lm, hypothesis))
    stat = lr if kind == "LR" else lm
    failed = np.isnan(stat) & (status < Status.NOT_CONVERGED)
    trouble = np.where(failed, Status.SINGULAR, np.maximum(status, trouble))
    return chi_square_test(fit, kind, hypothesis.describe(fit.names), stat, df, trouble, notes)
