"""Asks XLA to compile a call as one CPU kernel.

It otherwise launches a kernel for each operation, at about 50 ns, which is most of the time of a solver's
step or of a recursion. The request is a hint, and the results are the same without it.
"""

from collections.abc import Callable, Sequence
from typing import TypeVar

import jax
import jax.numpy as jnp
from jax import Array
from jax.extend import core

from ..compilation.jaxprs import Rewriter, applied, array_types, replaced_by

_FUSABLE = frozenset(
    """abs add add_any and argmax argmin bitcast_convert_type broadcast_in_dim ceil clamp closed_call
    complex concatenate cond convert_element_type copy cos cumprod custom_jvp_call div dynamic_slice
    dynamic_update_slice eq eq_to exp expm1 floor gather ge gt imag integer_pow iota is_finite jit le le_to
    log log1p logistic lt lt_to max min mul ne neg not optimization_barrier or pad platform_index pow
    random_fold_in random_split random_unwrap random_wrap real reduce reduce_and reduce_max reduce_min
    reduce_or reduce_prod reduce_sum rem reshape rev round rsqrt scan select_n shift_left
    shift_right_arithmetic shift_right_logical sign sin slice split sqrt square squeeze stack
    stop_gradient sub tanh tile transpose unstack while xla_metadata_value xor
    """.split()  # noqa: SIM905
)
_WIDE, _LARGE = 64, 32_000
"""A matrix with both sides so long, and with so many entries, is too large for the nearest caches."""


def is_large_product(equation: core.JaxprEqn) -> bool:
    """Of such a matrix and a vector. For many replicates together, it is read from memory only once."""
    matrix, vector = sorted(array_types(equation.invars), key=lambda factor: -factor.ndim)
    is_wide = vector.ndim == 1 and _WIDE <= vector.size <= matrix.size // _WIDE
    return is_wide and matrix.size >= _LARGE


def is_fusable(equation: core.JaxprEqn) -> bool:
    """A kernel cannot hold a sort, a transform, a general scatter or a call of a library."""
    name = equation.primitive.name
    inputs, outputs = array_types(equation.invars), array_types(equation.outvars)
    if any(str(array.dtype) == "complex128" for array in (*inputs, *outputs)):
        return False  # it lies between two transforms
    if name in ("scatter", "scatter-add"):
        return inputs[1].ndim == 1  # one window, which XLA turns into a slice
    if name == "dot_general":
        has_a_vector = min(factor.ndim for factor in inputs) == 1
        return (has_a_vector and not is_large_product(equation)) or not all(factor.size for factor in inputs)
    inner = (step for jaxpr in core.jaxprs_in_params(equation.params) for step in jaxpr.eqns)
    return name in _FUSABLE and all(map(is_fusable, inner))


_Tree = TypeVar("_Tree")


def _marked(values: _Tree, **hints: str) -> _Tree:
    from jax.experimental.xla_metadata import set_xla_metadata  # JAX does not promise to keep it

    return set_xla_metadata(values, **hints)


def apart(function: Callable[..., _Tree]) -> Callable[..., _Tree]:
    """A call that XLA keeps whole. It would otherwise repeat a long formula in each reader of the result."""
    return lambda *values: _marked(jax.jit(function)(*values), inlineable="false")


def as_one_kernel(function: Callable[..., list[Array]], arguments: Sequence[Array]) -> list[Array]:
    """``function(*arguments)``. Arguments that are not traced become constants of the kernel.

    XLA aborts the process if a kernel turns out not to read an argument. So the kernel only hands them
    all to an inner call, none is empty, and the compiler's options keep it from folding in constant ones.
    """
    traced = {at: value for at, value in enumerate(arguments) if isinstance(value, jax.core.Tracer)}

    def inner(given: dict[int, Array]) -> list[Array]:
        empty = {at: jnp.zeros(value.shape, value.dtype) for at, value in traced.items() if not value.size}
        known = empty | given
        return function(*(known.get(at, value) for at, value in enumerate(arguments)))

    results = jax.jit(apart(inner))({at: value for at, value in traced.items() if value.size})
    return list(_marked(results, xla_cpu_small_call="true", inlineable="false"))


def _as_own_kernel(equation: core.JaxprEqn) -> core.JaxprEqn | None:
    if equation.primitive.name not in ("while", "scan"):
        return None
    inside = {name: _with_loops_as_kernels(value) for name, value in equation.params.items()}
    loop = equation.replace(params=inside)
    return replaced_by(lambda *given: as_one_kernel(lambda *own: applied(loop, own), given), equation)


_with_loops_as_kernels = Rewriter(_as_own_kernel)


def with_inner_kernels(jaxpr: core.Jaxpr) -> core.Jaxpr:
    """From jax 0.12, XLA refuses a kernel that has many independent steps. Its loops may still be kernels."""
    return _with_loops_as_kernels(jaxpr) if jax.__version_info__ >= (0, 12) else jaxpr
