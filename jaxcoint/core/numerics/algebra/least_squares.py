"""Least squares from cross-products, by the sweep operator.

One small loop gives coefficients, the inverse, and the sums of squares of every nested model.
It batches under ``vmap`` on any device, with no LAPACK call, and ignores the data's units.
Variables are stored one per row, with time along the last axis.
"""

import functools
import itertools
from collections.abc import Sequence
from typing import NamedTuple

import jax
import jax.numpy as jnp
import numpy as np
from jax import Array, lax
from jax.typing import ArrayLike

from .. import tracing
from ..pytrees import EPS
from ..status import Status, flag, worst

PIVOT_FLOOR = 1e-14
"""A variable is redundant when the earlier ones leave this share of its sum of squares."""
_FLOOR_IF_OPTIONAL = 1e-11
"""An optional variable goes sooner, so that rounding never decides whether it stays."""
FRAGILE_WITHIN = 100
"""Within this multiple of the floor, the inverse may keep fewer than three digits."""
_ENTANGLED_FROM = 4
"""The factor by which a variance must be understated, for a variable to lean on a redundant one."""
_ROUNDING_OF_A_RESIDUAL = 1e3 * EPS
"""As a share of the target."""
EXACT_SHARE = 1e-13
"""A sum of squares from cross-products is mere rounding below this share of the target's."""
_FEW_VARIABLES = 6
"""Up to so many, separate sums are quicker than a matrix product."""
_BAND = 16
"""So many variables of a few hundred rows fit in a CPU's nearest cache."""
_MOST_STEPS_UNROLLED = 2
_MOST_STEPS_UNROLLED_IF_WIDE = 8
MOST_STEPS_WITHOUT_CHOLESKY = 4
"""On an accelerator each step of a loop is a launch. On a CPU, unrolling only adds to compilation."""
_KERNELS_VECTORISE_JOINT_SUMS = jax.__version_info__ < (0, 11)


def gram(variables: Array) -> Array:
    """All cross-products of the rows, ``X X'``."""
    if 0 < len(variables) <= _FEW_VARIABLES and not tracing.style().compact:
        # XLA inlines matrix-vector products, which halves the time of so small a product.
        return jnp.stack([variables @ variable for variable in variables])
    if tracing.style().shape == "fused" and tracing.style().all_or_nothing and len(variables) > 2 * _BAND:
        return _gram_in_bands(variables)
    return variables @ variables.T


def _gram_in_bands(variables: Array) -> Array:
    """One triangle, for a band of variables at a time."""

    def band(first: int) -> Array:
        rows = variables[first : first + _BAND]
        return jnp.pad(lax.map(lambda other: rows @ other, variables[first:]), ((first, 0), (0, 0)))

    lower = jnp.hstack([band(first) for first in range(0, len(variables), _BAND)])
    return jnp.where(np.tri(len(lower), dtype=bool), lower, lower.T)


def gram_of_list(variables: Sequence[Array]) -> Array:
    """The same for separate series. A few need one pass over time. Newer JAX cannot differentiate it."""
    if len(variables) > _FEW_VARIABLES or tracing.style().compact:
        # Under vmap, stack would put the batch second and pay for a transpose; vstack does not.
        return gram(jnp.vstack(variables))
    fused = tracing.style().shape == "fused"
    if not (fused and _KERNELS_VECTORISE_JOINT_SUMS):
        variables = lax.optimization_barrier(list(variables))
    products = [a * b for a, b in itertools.combinations_with_replacement(variables, 2)]
    if fused and not _KERNELS_VECTORISE_JOINT_SUMS:
        sums = [product.sum() for product in products]
    else:
        sums = lax.reduce(products, [0.0] * len(products), lambda a, b: list(map(jnp.add, a, b)), (0,))
    return jnp.stack(sums)[symmetric_positions(len(variables))]


def symmetric_positions(size: int) -> np.ndarray:
    """Where each cell of a symmetric matrix stands in its upper triangle, read row by row."""
    rows, columns = np.triu_indices(size)
    positions = np.zeros((size, size), int)
    positions[rows, columns] = np.arange(len(rows))
    positions[columns, rows] = np.arange(len(rows))
    return positions


def status_of_pivots(singular: Array, fragile: Array) -> Array:
    """For regressors of which one was left out as redundant, or kept although it nearly is."""
    return worst(flag(singular, Status.SINGULAR), flag(fragile, Status.ILL_CONDITIONED))


class Swept(NamedTuple):
    """A swept matrix ``[[-inv(A), inv(A) B], [., C - B' inv(A) B]]``."""

    matrix: Array
    taken: Array
    """Which variables of the range were swept."""
    singular: Array
    """Whether an active variable that is not optional was left out as redundant."""
    path: Array
    """The last variable's sum of squares after each step."""
    fragile: Array
    """Whether a variable was swept although it is nearly redundant."""

    @property
    def status(self) -> Array:
        return status_of_pivots(self.singular, self.fragile)


def sweep(
    matrix: Array,
    stop: int,
    *,
    start: int = 0,
    active: ArrayLike | None = None,
    optional: np.ndarray | None = None,
    reference: Array | None = None,
) -> Swept:
    """Partial variables ``start`` to ``stop - 1`` out of a matrix of cross-products.

    ``active`` switches variables of that range off. Those that are ``optional`` are left out without
    complaint if they are redundant. ``reference`` holds the raw sums of squares, by which redundancy
    is judged, when ``matrix`` has been swept before.
    """
    count = stop - start
    wanted = jnp.ones(count, bool) if active is None else jnp.asarray(active)
    if count == 0:
        no = jnp.asarray(False)
        return Swept(matrix=matrix, taken=wanted, singular=no, path=jnp.zeros(0), fragile=no)
    squares = jnp.diagonal(matrix) if reference is None else reference
    floors = PIVOT_FLOOR * squares
    floors = lax.stop_gradient(jnp.where(wanted, jnp.abs(floors[start:stop]), jnp.inf))
    if optional is not None and optional.any():
        floors = floors * np.where(optional, _FLOOR_IF_OPTIONAL / PIVOT_FLOOR, 1.0)
        swept = _sweep_in_style(matrix, wanted, floors, start)
        return swept._replace(singular=jnp.any(wanted & ~swept.taken & ~optional))
    return _sweep_in_style(matrix, wanted, floors, start)


def _sweep_in_style(matrix: Array, wanted: Array, floors: Array, start: int) -> Swept:
    style, count = tracing.style(), len(floors)
    if style.shape == "wide":
        if style.all_or_nothing and start == 0 and MOST_STEPS_WITHOUT_CHOLESKY < count < len(matrix):
            return _sweep_at_once(matrix, wanted, floors)
        most_unrolled = _MOST_STEPS_UNROLLED_IF_WIDE
    else:
        most_unrolled = 1 if style.compact else _MOST_STEPS_UNROLLED
    return _sweep_in_steps(matrix, wanted, floors, start, count <= most_unrolled)


def projected_at_once(matrix: Array, wanted: Array, floors: Array) -> tuple[Array, Array, Array]:
    """The leading variables' Cholesky factor, the others' projections, and which of the first count.

    It takes a few launches. A ridge near rounding stands in for dropping a variable.
    """
    count = len(floors)
    usable = wanted & (jnp.diagonal(matrix)[:count] > 0)
    block = jnp.where(usable[:, None] & usable, matrix[:count, :count], 0.0)
    ridge = np.eye(count) * jnp.where(usable, floors, 1.0)
    factor = lax.linalg.cholesky(block + ridge, symmetrize_input=False)
    cross = jnp.where(usable[:, None], matrix[:count, count:], 0.0)
    projections = jax.scipy.linalg.solve_triangular(factor, cross, lower=True)
    return factor, projections, usable & (jnp.diagonal(factor) ** 2 > FRAGILE_WITHIN * floors)


def _sweep_at_once(matrix: Array, wanted: Array, floors: Array) -> Swept:
    count = len(floors)
    factor, projections, taken = projected_at_once(matrix, wanted, floors)
    whiten = jax.scipy.linalg.solve_triangular(factor, np.eye(count), lower=True) * taken
    coef = whiten.T @ projections
    rest = matrix[count:, count:] - projections.T @ projections
    return Swept(
        matrix=jnp.block([[-whiten.T @ whiten, coef], [coef.T, rest]]),
        taken=taken,
        singular=jnp.any(wanted & ~taken),
        path=matrix[-1, -1] - jnp.cumsum(projections[:, -1] ** 2),
        fragile=jnp.asarray(False),
    )


@functools.partial(jax.jit, static_argnums=(3, 4))
def _sweep_in_steps(matrix: Array, wanted: Array, floors: Array, start: int, unroll: bool) -> Swept:
    """Step ``k`` takes ``a_ij`` to ``a_ij - a_ik a_kj / a_kk``, ``a_ik`` to ``a_ik / a_kk``, and ``a_kk``
    to ``-1 / a_kk``. Under ``jit``, each shape is traced once, however many regressions have it.
    """
    positions = np.arange(len(matrix))

    def step(current: Array, inputs: tuple[Array, Array]) -> tuple[Array, tuple[Array, Array, Array]]:
        position, floor = inputs
        row = lax.dynamic_index_in_dim(current, position, keepdims=False)
        pivot = lax.dynamic_index_in_dim(row, position, keepdims=False)
        take = pivot > floor
        # With -1 for the pivot and zeros in its row and column, one formula gives all three cases.
        here = positions == position
        row = jnp.where(here, -1.0, row)
        rest = jnp.where(here[:, None] | here, 0.0, current)
        updated = jnp.where(take, rest - row[:, None] * (row / jnp.where(take, pivot, 1.0)), current)
        return updated, (take, updated[-1, -1], take & (pivot < FRAGILE_WITHIN * floor))

    steps = (jnp.asarray(positions[start : start + len(floors)]), floors)
    swept, by_step = lax.scan(step, matrix, steps, unroll=unroll)
    taken, path, fragile = by_step
    return Swept(
        matrix=swept, taken=taken, singular=jnp.any(wanted & ~taken), path=path, fragile=fragile.any()
    )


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
    leans = block**2 > _ENTANGLED_FROM * PIVOT_FLOOR * squares[:count] * -jnp.diagonal(block)[:, None]
    return swept.taken & jnp.any(leans & missed, 1)


def invert(matrix: Array, active: ArrayLike | None = None, optional: np.ndarray | None = None) -> Array:
    """Inverse of (the active part of) a positive definite matrix; NaN if it is not."""
    swept = sweep(matrix, len(matrix), active=active, optional=optional)
    return jnp.where(swept.singular, jnp.nan, inverse_of(swept))


def generalised_inverse(matrix: Array, active: ArrayLike | None = None) -> Array:
    """The same, with zeros for the variables that are redundant."""
    return inverse_of(sweep(matrix, len(matrix), active=active))


def quadratic_form(vector: Array, cov: Array) -> Array:
    """``vector' inv(cov) vector``, over the directions that have any variance."""
    return vector @ generalised_inverse(cov) @ vector


def solve_scaled(matrix: Array, right: Array) -> Array:
    """Solve a general system whose variables differ widely in scale."""
    size = lax.stop_gradient(jnp.abs(jnp.diagonal(matrix)))
    scale = 1 / jnp.sqrt(jnp.where(size > 0, size, 1.0))
    return scale * jnp.linalg.solve(scale[:, None] * matrix * scale, scale * right)


class LeastSquares(NamedTuple):
    coef: Array
    resid: Array
    inverse: Array
    """Of the regressors' cross-products."""
    status: Array

    @property
    def ssr(self) -> Array:
        """For one target."""
        return self.resid @ self.resid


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
    return LeastSquares(coef=coef, resid=resid, inverse=inverse_of(swept), status=swept.status)


def unless_exact(status: Array, ssr: Array, target: Array, rows: Array) -> Array:
    """``status``; but residuals within the target's rounding error explain any other trouble."""
    exact = ssr <= _ROUNDING_OF_A_RESIDUAL**2 * jnp.sum(jnp.where(rows, target, 0.0) ** 2)
    return jnp.where(exact, jnp.int32(Status.EXACT_FIT), status)
