"""Derivatives of a mean function, and the mode of differentiation that a user's function lacks.

The solvers differentiate forwards and in reverse. ``jax.custom_vjp`` allows only the second, and
``lax.while_loop`` only the first. Either mode gives the whole Jacobian, and a product with it suits both.
"""

import contextlib
from collections.abc import Callable, Iterator, Sequence
from typing import cast

import jax
import jax.numpy as jnp
from jax import Array
from jax.custom_derivatives import SymbolicZero
from jax.extend.core import Jaxpr, jaxprs_in_params

from .pytrees import PyTree

VectorFunction = Callable[[tuple[Array, ...]], Array]
"""From scalar parameters to a vector, such as the residuals."""
_OfArrays = Callable[..., Array]
_Jacobian = Callable[[_OfArrays, Array], Array]
_MOST_SEPARATE_DERIVATIVES = 16
"""Each is traced by itself, so more would take too long to compile."""


def linearize(function: VectorFunction, theta: Array) -> tuple[Array, Array]:
    """A function of scalars, and its derivatives by each of them, one per row."""
    return function(tuple(theta)), jnp.vstack(derivatives(function, theta))


def derivatives(function: VectorFunction, theta: Array) -> list[Array]:
    point = tuple(theta)
    if len(point) > _MOST_SEPARATE_DERIVATIVES:
        return list(jax.jacfwd(lambda vector: function(tuple(vector)))(theta).T)

    # One scalar at a time keeps the other tangents symbolic, so XLA multiplies no zeros.
    def derivative(index: int) -> Array:
        def along(scalar: Array) -> Array:
            return function((*point[:index], scalar, *point[index + 1 :]))

        return jax.jvp(along, (point[index],), (jnp.ones((), theta.dtype),))[1]

    return [derivative(index) for index in range(len(point))]


def _operations(jaxpr: Jaxpr) -> Iterator[str]:
    """Their names. What stands under a rule for forward derivatives is never differentiated itself."""
    for equation in jaxpr.eqns:
        yield equation.primitive.name
        if not equation.primitive.name.startswith("custom_jvp"):
            for inner in jaxprs_in_params(equation.params):
                yield from _operations(inner)


def _operations_of(function: _OfArrays, *args: PyTree) -> set[str]:
    """None are known of a function that needs its arguments' values, as one with an ``if`` may."""
    try:
        return set(_operations(cast(Jaxpr, jax.make_jaxpr(function)(*args))))
    except (TypeError, IndexError):  # JAX's errors of tracing are these
        return set()


def call_in_forward_mode(function: Callable[..., PyTree], *args: PyTree, **kwargs: PyTree) -> Array:
    """``function(*args, **kwargs)``, which can be differentiated forwards even if it has a custom VJP."""

    def value() -> Array:
        return jnp.asarray(function(*args, **kwargs))

    if not any(name.startswith("custom_vjp") for name in _operations_of(value)):
        return function(*args, **kwargs)
    return _through_jacobian(value, _reverse_jacobian)


def in_both_modes(loss: _OfArrays, example: PyTree) -> _OfArrays:
    """A loss of one argument, which can then be differentiated in either mode and to any order."""
    names = _operations_of(loss, example)
    if any(name.startswith("custom_vjp") for name in names):
        return lambda point: _through_jacobian(lambda: loss(point), _reverse_jacobian)
    if "while" in names and not _reverses(loss, example):
        return lambda point: _through_jacobian(lambda: loss(point), _forward_jacobian)
    return loss


def _reverses(loss: _OfArrays, example: PyTree) -> bool:
    try:
        jax.eval_shape(jax.grad(loss), example)
    except ValueError:
        return False
    return True


def _forward_jacobian(function: _OfArrays, point: Array) -> Array:
    return jax.jacfwd(function)(point)


def _reverse_jacobian(function: _OfArrays, point: Array) -> Array:
    """One pass for each input if the rule can be transposed; else one for each output."""
    value, pull_back = jax.vjp(function, point)
    if value.size > point.size:
        with contextlib.suppress(AssertionError, NotImplementedError, TypeError, ValueError):
            push = jax.linear_transpose(pull_back, value)
            units = jnp.eye(point.size, dtype=point.dtype).reshape(point.size, *point.shape)
            columns = jax.vmap(lambda unit: push((unit,))[0], out_axes=-1)(units)
            return columns.reshape(*value.shape, *point.shape)
    return jax.jacrev(function)(point)


def _through_jacobian(value: Callable[[], Array], jacobian: _Jacobian) -> Array:
    """``value()``, with derivatives by whatever it closes over."""
    function, inputs = jax.closure_convert(value)
    return _with_rule(function, jacobian)(*inputs)


def _with_rule(function: _OfArrays, jacobian: _Jacobian) -> _OfArrays:
    with_rule = jax.custom_jvp(lambda *inputs: function(*inputs))

    def by_input(position: int) -> _OfArrays:
        def matrix(*inputs: Array) -> Array:
            def along(moved: Array) -> Array:
                return function(*inputs[:position], moved, *inputs[position + 1 :])

            return jacobian(along, inputs[position])

        return _with_rule(matrix, jacobian)

    def rule(inputs: Sequence[Array], tangents: Sequence[Array]) -> tuple[Array, Array]:
        value = with_rule(*inputs)
        change = jnp.zeros_like(value)
        for position, tangent in enumerate(tangents):
            if not isinstance(tangent, SymbolicZero):
                change += jnp.tensordot(by_input(position)(*inputs), tangent, jnp.ndim(tangent))
        return value, change

    with_rule.defjvp(rule, symbolic_zeros=True)
    return with_rule
