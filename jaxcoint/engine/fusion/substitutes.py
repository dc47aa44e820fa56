"""Replaces the operations that are slow inside one CPU kernel with others that give the same."""

import functools
import math
from collections.abc import Callable, Sequence

import jax
import jax.numpy as jnp
from jax import Array, lax
from jax.extend.core import JaxprEqn

from ..compilation.jaxprs import Rewriter, Traced, array_types
from . import special
from .kernels import apart, is_large_product

_MOST_PRODUCTS, _THIN = 400_000, 64
"""A larger matrix product is left to XLA's libraries, unless one of its three sides is this thin."""
_LONG = 48
"""With a side so long, an array is worth storing if that lets its formula vectorise."""
_FEW = 16
"""A product with no longer side is written out as a sum."""


_LONG_ROW, _LONG_ROWS_SUMMED_TOGETHER = 512, 4
"""More such rows, if a power of two apart in memory, would evict each other from the cache."""


def _each(function: Callable[..., Array], *stacks: Array) -> Array:
    if len(stacks[0]) == 1:
        return function(*(stack[0] for stack in stacks))[None]
    return lax.map(lambda items: function(*items), stacks)


def _by_rows(few: Array, many: Array) -> Array:
    """``few @ many.T``, with the long axis last in memory."""
    if many.shape[1] >= len(many):
        return _each(lambda row: many @ row, few)
    many = many.T
    return _each(lambda row: row @ many, few)


def _product(left: Array, right: Array, *, dimension_numbers: lax.DotDimensionNumbers) -> Array:
    """Inside a kernel, XLA vectorises only the product of a matrix and a vector."""
    (inner_left, inner_right), (batch_left, batch_right) = dimension_numbers

    def arranged(values: Array, batch: Sequence[int], inner: Sequence[int]) -> tuple[Array, list[list[int]]]:
        """With the three axes batch, free and inner; and the sizes that each stands for."""
        free = [axis for axis in range(values.ndim) if axis not in (*batch, *inner)]
        sizes = [[values.shape[axis] for axis in axes] for axes in (batch, free, inner)]
        return values.transpose(*batch, *free, *inner).reshape([*map(math.prod, sizes)]), sizes

    left, (batch, rows, _) = arranged(left, batch_left, inner_left)
    right, (_, columns, _) = arranged(right, batch_right, inner_right)
    if left.shape[2] <= _FEW and right.shape[1] <= _FEW and left.shape[1] <= _FEW:
        total = jnp.sum(left[..., None] * right.swapaxes(1, 2)[:, None], 2)
    elif left.shape[1] <= right.shape[1]:
        total = _each(_by_rows, left, right)
    else:
        total = _each(_by_rows, right, left).swapaxes(1, 2)
    return total.reshape([*batch, *rows, *columns])


def _running_sum(values: Array, *, axis: int, reverse: bool) -> Array:
    """In place, since bringing the axis to the front and back again would take longer than the sums."""
    shape, length = values.shape, values.shape[axis]
    (values,) = _barrier(values.reshape(math.prod(shape[:axis]), length, -1))

    n_rows = len(values) if length < _LONG_ROW else min(len(values), _LONG_ROWS_SUMMED_TOGETHER)
    window = (n_rows, 1, values.shape[2])

    def sum_rows(group: Array, sums: Array) -> Array:
        first = jnp.minimum(group * n_rows, len(values) - n_rows)  # the last group may overlap the one before

        def add(step: Array, state: tuple[Array, Array]) -> tuple[Array, Array]:
            total, sums = state
            at = (first, length - 1 - step if reverse else step, 0)
            total += lax.dynamic_slice(values, at, window, allow_negative_indices=False)
            return total, lax.dynamic_update_slice(sums, total, at, allow_negative_indices=False)

        return lax.fori_loop(0, length, add, (jnp.zeros(window), sums))[1]

    n_groups = math.ceil(len(values) / n_rows)
    return lax.fori_loop(0, n_groups, sum_rows, jnp.zeros_like(values)).reshape(shape)


def _barrier(*values: Array) -> tuple[Array, ...]:
    """XLA drops its own before it fuses operations."""
    return apart(lax.optimization_barrier)(values)


def _concatenate(*parts: Array, dimension: int) -> Array:
    """Apart, it copies whole parts. Inside a formula, XLA would ask of each element which part has it."""
    return apart(lambda *stored: lax.concatenate(stored, dimension))(*parts)


def _pad(values: Array, fill: Array, *, padding_config: Sequence[tuple[int, int, int]]) -> Array:
    for axis, (before, after, _) in enumerate(padding_config):
        values = lax.slice_in_dim(values, max(-before, 0), values.shape[axis] - max(-after, 0), axis=axis)
        if max(before, after) > 0:
            sizes = [
                (*values.shape[:axis], max(size, 0), *values.shape[axis + 1 :]) for size in (before, after)
            ]
            start, end = (lax.broadcast(fill, size) for size in sizes)
            values = _concatenate(*(part for part in (start, values, end) if part.size), dimension=axis)
    return values


def _is_plain_padding(equation: Traced) -> bool:
    """Whether it only adds to the ends or cuts from them, and keeps some of the values."""
    edges = zip(equation.invars[0].aval.shape, equation.params["padding_config"], strict=True)
    return all(
        not between and size + min(before, 0) + min(after, 0) > 0 for size, (before, after, between) in edges
    )


def _suits_a_kernel(product: JaxprEqn) -> bool:
    """One that does not puts its whole loop or branch under ``vmap``, where every branch is computed."""
    left, right = array_types(product.invars)
    (inner, _), (batch, _) = product.params["dimension_numbers"]
    n_terms, n_matrices = (math.prod(left.shape[axis] for axis in axes) for axes in (inner, batch))
    n_rows, n_columns = (factor.size // (n_terms * n_matrices) for factor in (left, right))
    is_small = left.size * n_columns <= _MOST_PRODUCTS
    return (is_small or min(n_rows, n_columns, n_terms) < _THIN) and not is_large_product(product)


def _substitute(equation: Traced) -> tuple[Callable[..., object], tuple[str, ...]] | None:
    """A function, and the parameters that it takes."""
    name, kinds = equation.primitive.name, [atom.aval for atom in (*equation.invars, *equation.outvars)]
    if name == "random_bits":
        usual = str(kinds[0].dtype) == "key<fry>" and equation.params["bit_width"] in (32, 64)
        return (special.random_bits, ("bit_width", "shape")) if usual else None
    if name == "optimization_barrier":
        return _barrier, ()
    if name in ("concatenate", "pad") and kinds[-1].shape and max(kinds[-1].shape) >= _LONG:
        if name == "concatenate":
            return _concatenate, ("dimension",)
        return (_pad, ("padding_config",)) if _is_plain_padding(equation) else None
    if name not in ("dot_general", "cumsum", "logistic", "erf_inv"):
        return None
    if any(kind.dtype != jnp.float64 or not kind.size for kind in kinds):
        return None
    if name == "dot_general":
        return (_product, ("dimension_numbers",)) if _suits_a_kernel(equation) else None
    return (_running_sum, ("axis", "reverse")) if name == "cumsum" else (getattr(special, name), ())


@functools.lru_cache(maxsize=512)
def _call(
    function: Callable[..., object], params: tuple[tuple[str, object], ...], kinds: tuple[object, ...]
) -> JaxprEqn:
    (call,) = jax.make_jaxpr(jax.jit(functools.partial(function, **dict(params))))(*kinds).eqns
    return call


def _replaced(equation: JaxprEqn) -> JaxprEqn | None:
    substitute = _substitute(equation)
    if substitute is None:
        return None
    function, names = substitute
    params = tuple((name, equation.params[name]) for name in names)
    call = _call(function, params, tuple(atom.aval for atom in equation.invars))
    return equation.replace(primitive=call.primitive, params=call.params)


with_substitutes = Rewriter(_replaced)
