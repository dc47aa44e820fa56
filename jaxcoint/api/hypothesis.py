"""A user's restriction on a fit, and its chi-square tests."""

from collections.abc import Callable, Mapping, Sequence
from typing import Any

import jax
import jax.numpy as jnp
import numpy as np
from jax import Array

from ..core import restrictions
from ..core.base import pytree, static
from ..core.models.user import UserModel
from ..core.statistic import Statistic
from ..core.status import Status
from ..engine import Job, Snapshot, run
from ..errors import InputError
from .inputs.functions import floats, parameters
from .inputs.parameters import named_values
from .pvalues import chi_square
from .results.estimates import Estimates
from .results.test import Hypotheses, TestResult
from .running import report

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
            example = dict.fromkeys(names, floats()) if model is None else parameters(model)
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
        value = self.function(named if self.model is None else self.model.structure(named))
        return jnp.ravel(jnp.asarray(value))

    def describe(self, names: Sequence[str]) -> str:
        stated = (
            f"{names[position]} = {value:g}"
            for position, value in zip(self.positions, self.values, strict=True)
        )
        return ", ".join(stated) or "restriction(params) = 0"


def _wald(hypothesis: Hypothesis, member: tuple[Array, Array]) -> tuple[Array, Array]:
    params, cov = member
    return restrictions.wald(params, cov, hypothesis), jax.jacfwd(hypothesis)(params) != 0


def wald_statistic(fit: Estimates, hypothesis: Hypothesis) -> tuple[np.ndarray, np.ndarray, int]:
    """The statistic, whether it leans on an untrusted standard error, and its degrees of freedom."""
    stat, touched = run(Job(_wald, hypothesis, (fit._params, fit._cov)))
    fitted = fit._status < Status.NOT_CONVERGED
    if np.isnan(stat[fitted]).all():
        raise InputError(
            "The restrictions cannot be tested: one repeats the others, involves only fixed "
            "parameters, or is not finite at the estimate."
        )
    estimated = np.einsum("bii->bi", fit._cov) != 0
    return stat, (touched.any(1) & estimated & ~fit._trusted).any(1), touched.shape[1]


def chi_square_test(
    fit: Estimates,
    kind: str,
    null: str,
    stat: np.ndarray,
    df: int,
    trouble: np.ndarray,
    notes: Sequence[str] = (),
) -> TestResult:
    """``trouble`` is what went wrong in the test itself; the fit has already warned of its own."""
    title = f"{kind} test"
    report(fit._layout, np.where(fit._status < Status.NOT_CONVERGED, trouble, 0), title, refuse=True)
    status = np.maximum(fit._status, trouble)
    stat = np.where(status < Status.NOT_CONVERGED, stat, np.nan)
    hypotheses = Hypotheses(title, null, tuple(notes), reports=())
    observed: Any = (stat, fit._nobs, status)
    return TestResult(fit._layout, status, {"df": df}, hypotheses, Statistic(*observed), chi_square(stat, df))


def wald_test(
    fit: Estimates, hypothesis: Hypothesis, notes: Sequence[str] = (), trouble: Any = 0
) -> TestResult:
    stat, untrusted, df = wald_statistic(fit, hypothesis)
    trouble = np.maximum(trouble, np.where(untrusted, fit._status, 0))
    return chi_square_test(
        fit, "Wald", hypothesis.describe(fit._names), np.where(untrusted, np.nan, stat), df, trouble, notes
    )
