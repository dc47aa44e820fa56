"""Differentiable nonlinear least squares for any mean function."""

from collections.abc import Callable, Mapping
from typing import NamedTuple

import jax
import jax.numpy as jnp
from jax import Array
from jax.typing import ArrayLike

from ...errors import choose
from ...options.signatures import documented
from ..numerics.autodiff import call_in_forward_mode, in_both_modes
from ..numerics.pytrees import PyTree, as_float, as_series
from ..regression.models.user import MeanFunction, UserModel, flatten, flatten_bounds
from ..regression.problem import Problem


class NlsFit(NamedTuple):
    params: PyTree
    ssr: Array
    status: Array
    iterations: Array


def loss(f: MeanFunction, params: PyTree, y: ArrayLike, x: PyTree) -> Array:
    """The sum of squares of ``y - f(params, x)``."""
    return jnp.sum((as_series(y) - call_in_forward_mode(f, params, x)) ** 2)


def _loss_of_params(f: MeanFunction, params: PyTree, y: ArrayLike, x: PyTree) -> Callable[[PyTree], Array]:
    return in_both_modes(lambda point: loss(f, point, y, x), jax.tree.map(as_float, params))


def score(f: MeanFunction, params: PyTree, y: ArrayLike, x: PyTree) -> PyTree:
    """The gradient of :func:`loss`, a pytree like ``params``."""
    return jax.grad(_loss_of_params(f, params, y, x))(jax.tree.map(as_float, params))


def hessian(f: MeanFunction, params: PyTree, y: ArrayLike, x: PyTree) -> PyTree:
    """The Hessian of :func:`loss`, nested as ``jax.hessian`` nests it."""
    return jax.hessian(_loss_of_params(f, params, y, x))(jax.tree.map(as_float, params))


@documented()
def fit_nls(
    f: MeanFunction,
    y: ArrayLike,
    x: PyTree,
    start: PyTree,
    *,
    fixed: Mapping[str, ArrayLike] | None = None,
    bounds: Mapping[str, tuple[ArrayLike | None, ArrayLike | None]] | None = None,
    max_iter: int = 2000,
) -> NlsFit:
    """Minimise ``sum (y - f(params, x))**2`` by Levenberg-Marquardt.

    ``start`` is any pytree. ``fixed`` and ``bounds`` name its entries. Derivatives of the result,
    by the data or by anything that ``f`` closes over, come from the implicit function theorem.

    >>> x = jnp.linspace(0.0, 2.0, 20)
    >>> fit = fit_nls(lambda p, x: jnp.exp(p["b"] * x), jnp.exp(0.5 * x), x, {"b": 0.0})
    >>> round(float(fit.params["b"]), 10), int(fit.status)
    (0.5, 0)
    """
    target, start = as_series(y), jax.tree.map(as_float, start)
    model = UserModel.like(f, start)
    held = flatten(jax.tree.map(as_float, dict(fixed or {})))
    box = flatten_bounds(bounds, model.names)
    for name in (*held, *box):
        choose("parameter", name, model.names)
    rows = jnp.ones(len(target), bool)
    problem = Problem(model, jax.tree.map(jnp.asarray, x), rows, held, box, max_iter)
    solution = problem.solve(target, rows, problem.pack(flatten(start)))
    return NlsFit(
        model.structure(problem.params(solution.theta)), solution.value, solution.status, solution.iterations
    )
