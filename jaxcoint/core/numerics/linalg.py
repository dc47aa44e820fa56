"""Least squares from cross-products, by the sweep operator.

One small loop gives coefficients, the inverse, and the sums of squares of every nested model.
It batches under ``vmap`` on any device, with no LAPACK call, and ignores the data's units.
Variables are stored one per row, with time along the last axis.
"""

import functools
from collections.abc import Callable, Sequence
from typing import Any, NamedTuple

import jax
import jax.numpy as jnp
import numpy as np
from jax import Array, lax
from jax.typing import ArrayLike

from . import tracing
from .status import Status, flag, worst

# A variable is redundant when the earlier ones leave this share of its sum of squares.
_PIVOT_FLOOR = 1e-14
# An optional variable goes sooner, so that rounding never decides whether it stays.
_FLOOR_IF_OPTIONAL = 1e-11
# Within this multiple of the floor, the inverse may keep fewer than three digits.
_FRAGILE_WITHIN = 100
_FEW_VARIABLES = 6
_MOST_STEPS_UNROLLED_IF_WIDE, _MOST_STEPS_WITHOUT_CHOLESKY = 8, 4
_KERNELS_VECTORISE_JOINT_SUMS = jax.__version_info__ < (0, 11)
EPS = float(np.finfo(np.float64).eps)


def gram(variables: Array) -> Array:
    """All cross-products of the rows."""
    if 0 < len(variables) <= _FEW_VARIABLES and not tracing.style().compact:
        # XLA inlines matrix-vector products, which halves the time of so small a product.
        return jnp.stack([variables @ variable for variable in variables])
    return variables @ variables.T


def gram_of_list(variables: Sequence[Array]) -> Array:
    """The same for separate series. A few need one pass over time. Newer JAX cannot differentiate it."""
    if len(variables) > _FEW_VARIABLES or tracing.style().compact:
        # Under vmap, stack would put the batch second and pay for a transpose; vstack does not.
        return gram(jnp.vstack(variables))
    fused = tracing.style().shape == "fused"
    if not (fused and _KERNELS_VECTORISE_JOINT_SUMS):
        variables = lax.optimization_barrier(list(variables))
    products = [a * b for position, a in enumerate(variables) for b in variables[position:]]
    if fused and not _KERNELS_VECTORISE_JOINT_SUMS:
        sums = [product.sum() for product in products]
    else:
        sums = lax.reduce(products, [0.0] * len(products), lambda a, b: list(map(jnp.add, a, b)), (0,))
    return jnp.stack(sums)[symmetric_positions(len(variables))]


def symmetric_positions(size: int) -> np.ndarray:
    """Where each cell of a symmetric matrix stands in its upper triangle, read row by row."""
    upper, positions = np.triu_indices(size), np.zeros((size, size), int)
    positions[upper] = positions.T[upper] = np.arange(len(upper[0]))
    return positions


class Swept(NamedTuple):
    """A swept matrix ``[[-inv(A), inv(A) B], [., C - B' inv(A) B]]``."""

    matrix: Array
    taken: Array
    """Which variables of the range were swept."""
    singular: Array
    """Whether an active variable that is not optional was left out as redundant."""
    path: Array
    """The last variable's sum of squares after each step, or the last few's cross-products."""
    fragile: Array
    """Whether a variable was swept although it is nearly redundant."""

    @property
    def status(self) -> Array:
        return worst(flag(self.singular, Status.SINGULAR), flag(self.fragile, Status.ILL_CONDITIONED))


def sweep(
    matrix: Array,
    stop: int,
    *,
    start: int = 0,
    active: ArrayLike | None = None,
    optional: np.ndarray | None = None,
    reference: Array | None = None,
    watch: int = 0,
) -> Swept:
    """Partial variables ``start`` to ``stop - 1`` out of a matrix of cross-products.

    ``active`` switches variables of that range off. Those that are ``optional`` are left out without
    complaint if they are redundant. ``reference`` holds the raw sums of squares, by which redundancy
    is judged, when ``matrix`` has been swept before. With ``watch``, the path follows so many of the
    last variables.
    """
    count = stop - start
    wanted = jnp.ones(count, bool) if active is None else jnp.asarray(active)
    if count == 0:
        return Swept(matrix, wanted, jnp.asarray(False), jnp.zeros(0), jnp.asarray(False))
    floors = _PIVOT_FLOOR * (jnp.diagonal(matrix) if reference is None else reference)
    floors = lax.stop_gradient(jnp.where(wanted, jnp.abs(floors[start:stop]), jnp.inf))
    if optional is not None and optional.any():
        floors = floors * np.where(optional, _FLOOR_IF_OPTIONAL / _PIVOT_FLOOR, 1.0)
        swept = _sweep_in_style(matrix, wanted, floors, start, watch)
        return swept._replace(singular=jnp.any(wanted & ~swept.taken & ~optional))
    return _sweep_in_style(matrix, wanted, floors, start, watch)


def _sweep_in_style(matrix: Array, wanted: Array, floors: Array, start: int, watch: int) -> Swept:
    style, count = tracing.style(), len(floors)
    if (
        style.shape == "wide"
        and style.all_or_nothing
        and start == 0
        and _MOST_STEPS_WITHOUT_CHOLESKY < count < len(matrix)
    ):
        return _sweep_at_once(matrix, wanted, floors, watch)
    most = _MOST_STEPS_UNROLLED_IF_WIDE if style.shape == "wide" else 1 if style.compact else 2
    return _sweep(matrix, wanted, floors, start, count <= most, watch)


def _sweep_at_once(matrix: Array, wanted: Array, floors: Array, watch: int) -> Swept:
    """By a Cholesky factor, in a few launches. A ridge near rounding stands in for dropping a variable."""
    count, unit = len(floors), np.eye(len(floors))
    usable = wanted & (jnp.diagonal(matrix)[:count] > 0)
    block = jnp.where(usable[:, None] & usable, matrix[:count, :count], 0.0)
    factor = lax.linalg.cholesky(block + unit * jnp.where(usable, floors, 1.0), symmetrize_input=False)
    whiten = jax.scipy.linalg.solve_triangular(factor, unit, lower=True) * usable
    shares, rest = whiten @ matrix[:count, count:], matrix[count:, count:]
    coef, last = whiten.T @ shares, shares[:, -max(watch, 1) :]
    swept = jnp.block([[-whiten.T @ whiten, coef], [coef.T, rest - shares.T @ shares]])
    path = rest[-max(watch, 1) :, -max(watch, 1) :] - jnp.cumsum(last[:, :, None] * last[:, None], 0)
    taken = usable & (jnp.diagonal(factor) ** 2 > _FRAGILE_WITHIN * floors)
    return Swept(swept, taken, jnp.any(wanted & ~taken), path if watch else path[:, 0, 0], jnp.asarray(False))


@functools.partial(jax.jit, static_argnums=(3, 4, 5))
def _sweep(matrix: Array, wanted: Array, floors: Array, start: int, unroll: bool, watch: int) -> Swept:
    """Under ``jit``, each shape is traced once, however many regressions have it."""
    positions = np.arange(len(matrix))

    def step(current: Array, inputs: tuple[Any, Array]) -> tuple[Array, Any]:
        position, floor = inputs
        row = lax.dynamic_index_in_dim(current, position, keepdims=False)
        pivot = lax.dynamic_index_in_dim(row, position, keepdims=False)
        take = pivot > floor
        here = positions == position
        row = jnp.where(here, -1.0, row)
        rest = jnp.where(here[:, None] | here, 0.0, current)
        updated = jnp.where(take, rest - row[:, None] * (row / jnp.where(take, pivot, 1.0)), current)
        watched = updated[-watch:, -watch:] if watch else updated[-1, -1]
        return updated, (take, watched, take & (pivot < _FRAGILE_WITHIN * floor))

    steps = (positions[start : start + len(floors)], floors)
    result, found = lax.scan(step, matrix, steps, unroll=unroll)
    taken, path, fragile = found
    return Swept(result, taken, jnp.any(wanted & ~taken), path, fragile.any())


def nested_moments(matrix: Array, count: int) -> Array:
    """Entry ``j`` has the last ``count`` variables' cross-products, given the first ``j`` of the others."""
    path = sweep(matrix, len(matrix) - count, watch=count).path
    return jnp.concatenate([matrix[None, -count:, -count:], path.reshape(-1, count, count)])


def nested_squares(matrix: Array) -> Array:
    """A sweep's ``path`` alone, in a third of the work; NaN from a redundant variable on."""
    floors, path = _PIVOT_FLOOR * jnp.diagonal(matrix), []
    for floor in floors[:-1]:
        pivot = jnp.where(matrix[0, 0] > floor, matrix[0, 0], jnp.nan)
        matrix = matrix[1:, 1:] - matrix[0, 1:, None] * (matrix[0, 1:] / pivot)
        path.append(matrix[-1, -1])
    return jnp.stack(path)


def inverse_of(swept: Swept) -> Array:
    """The inverse cross-products of the leading, swept variables; zero for those left out."""
    count = len(swept.taken)
    return jnp.where(swept.taken[:, None] & swept.taken, -swept.matrix[:count, :count], 0.0)


def coefficients_of(swept: Swept) -> Array:
    """Coefficients of each remaining variable (columns) on the leading, swept ones (rows)."""
    count = len(swept.taken)
    return jnp.where(swept.taken[:, None], swept.matrix[:count, count:], 0.0)


def entangled(swept: Swept, squares: Array, missed: Array) -> Array:
    """Which swept variables owe their precision to one that is ``missed``, as it was redundant.

    ``squares`` are the raw sums of squares. Such a variable's true variance is several times larger.
    """
    count = len(swept.taken)
    block = swept.matrix[:count, :count]
    leans = block**2 > 4 * _PIVOT_FLOOR * squares[:count] * -jnp.diagonal(block)[:, None]
    return swept.taken & jnp.any(leans & missed, 1)


def invert(matrix: Array, active: ArrayLike | None = None, optional: np.ndarray | None = None) -> Array:
    """Inverse of (the active part of) a positive definite matrix; NaN if it is not."""
    swept = sweep(matrix, len(matrix), active=active, optional=optional)
    return jnp.where(swept.singular, jnp.nan, inverse_of(swept))


def quadratic_form(vector: Array, cov: Array) -> Array:
    """``vector' inv(cov) vector``, over the directions that have any variance."""
    return vector @ inverse_of(sweep(cov, len(cov))) @ vector


def solve_scaled(matrix: Array, right: Array) -> Array:
    """Solve a general system whose variables differ widely in scale."""
    size = lax.stop_gradient(jnp.abs(jnp.diagonal(matrix)))
    scale = 1 / jnp.sqrt(jnp.where(size > 0, size, 1.0))
    return scale * jnp.linalg.solve(scale[:, None] * matrix * scale, scale * right)


class LeastSquares(NamedTuple):
    coef: Array
    resid: Array
    inverse: Array
    status: Array


def regress(
    targets: Array,
    regressors: Array,
    rows: Array,
    active: ArrayLike | None = None,
    optional: np.ndarray | None = None,
) -> LeastSquares:
    """OLS of one target ``(T,)`` or several ``(m, T)`` over ``rows``; residuals are zero elsewhere."""
    count = len(regressors)
    data = jnp.where(rows, jnp.vstack([regressors, targets]), 0.0)
    swept = sweep(gram(data), count, active=active, optional=optional)
    coef = coefficients_of(swept).T
    resid = data[count:] - coef @ data[:count]
    if targets.ndim == 1:
        coef, resid = coef[0], resid[0]
    return LeastSquares(coef, resid, inverse_of(swept), swept.status)


def unless_exact(status: Array, ssr: Array, target: Array, rows: Array) -> Array:
    """``status``; but residuals within the target's rounding error explain any other trouble."""
    exact = ssr <= (1e3 * EPS) ** 2 * jnp.sum(jnp.where(rows, target, 0.0) ** 2)
    return jnp.where(exact, jnp.int32(Status.EXACT_FIT), status)


VectorFunction = Callable[[tuple[Array, ...]], Array]


def linearize(function: VectorFunction, theta: Array) -> tuple[Array, Array]:
    """A function of scalars, and its derivatives by each of them, one per row."""
    return function(tuple(theta)), jnp.vstack(derivatives(function, theta))


def derivatives(function: VectorFunction, theta: Array) -> list[Array]:
    point = tuple(theta)
    if len(point) > 16:
        return list(jax.jacfwd(lambda vector: function(tuple(vector)))(theta).T)

    # One scalar at a time keeps the other tangents symbolic, so XLA multiplies no zeros.
    def derivative(index: int) -> Array:
        def along(scalar: Array) -> Array:
            return function((*point[:index], scalar, *point[index + 1 :]))

        return jax.jvp(along, (point[index],), (jnp.ones((), theta.dtype),))[1]

    return [derivative(index) for index in range(len(point))]
