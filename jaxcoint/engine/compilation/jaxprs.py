"""Takes traced programs apart, and puts them together again."""

from collections.abc import Callable, Container, Iterable, Sequence
from typing import Any, NamedTuple, TypeVar, cast

import jax
from jax.extend import core

Traced = Any
"""A jaxpr, with or without its constants. Its class depends on the version of JAX."""
Atom = core.Var | core.Literal
_Operand = TypeVar("_Operand")


def is_key(value: object) -> bool:
    """Whether it is a random key, for which NumPy has no type."""
    return isinstance(value, jax.Array) and jax.dtypes.issubdtype(value.dtype, jax.dtypes.prng_key)


def _same(new: Iterable[object], old: Iterable[object]) -> bool:
    return all(a is b for a, b in zip(new, old, strict=True))


_HOLDS_CONSTANTS = hasattr(core.Jaxpr, "consts")
"""Newer JAX keeps a jaxpr's constants in the jaxpr. Older JAX wraps both in a ``ClosedJaxpr``."""
JAXPRS = core.Jaxpr if _HOLDS_CONSTANTS else (core.Jaxpr, core.ClosedJaxpr)


def body_of(traced: Traced) -> core.Jaxpr:
    """The part that has the equations and the variables."""
    return traced if isinstance(traced, core.Jaxpr) else traced.jaxpr


def with_constants(body: Traced, constants: Sequence[object]) -> Traced:
    return body.replace(consts=constants) if _HOLDS_CONSTANTS else core.ClosedJaxpr(body, constants)


def array_types(variables: Iterable[core.Var | core.Literal]) -> list[jax.core.ShapedArray]:
    """The shapes and dtypes of an equation's inputs or outputs."""
    return [cast(jax.core.ShapedArray, variable.aval) for variable in variables]


def expanded(traced: Traced) -> Traced:
    """The jaxpr of a ``jax.jit(...).trace(...)``, in plain equations.

    Newer JAX keeps a solver or a search in one object until it is lowered, and nothing can see into that.
    """
    if is_abstract(traced.jaxpr) and hasattr(traced, "lojax"):
        return traced.lojax.jaxpr
    return traced.jaxpr


def is_abstract(traced: Traced) -> bool:
    return bool(getattr(body_of(traced), "is_high", False))


def in_plain_equations(traced: Traced, inputs: Sequence[object]) -> Traced:
    """The form that a digest can see into. ``inputs`` show the shapes and types of its arguments."""
    return expanded(jax.jit(core.jaxpr_as_fun(traced)).trace(*inputs)) if is_abstract(traced) else traced


def applied(equation: core.JaxprEqn, operands: Sequence[object]) -> list[jax.Array]:
    """The equation's results for these operands."""
    primitive = equation.primitive
    with equation.ctx.manager:
        results = primitive.bind(*operands, **primitive.get_bind_params(equation.params))
    return list(results) if primitive.multiple_results else [results]


def scan_operands(
    equation: core.JaxprEqn, operands: list[_Operand]
) -> tuple[list[_Operand], list[_Operand], list[_Operand]]:
    """Those that stay fixed, those that start the state, and the series."""
    options = equation.params
    if "ft_in" in options:  # newer JAX
        n_fixed, n_state, _ = map(len, options["ft_in"].unpack())
    else:
        n_fixed, n_state = options["num_consts"], options["num_carry"]
    return operands[:n_fixed], operands[n_fixed : n_fixed + n_state], operands[n_fixed + n_state :]


def uses(jaxpr: core.Jaxpr, primitives: Container[str]) -> bool:
    """Whether any of these is in it, at any depth."""
    bodies = (body for step in jaxpr.eqns for body in core.jaxprs_in_params(step.params))
    return any(step.primitive.name in primitives for step in jaxpr.eqns) or any(
        uses(body, primitives) for body in bodies
    )


def replaced_by(function: Callable[..., object], equation: core.JaxprEqn) -> core.JaxprEqn:
    """The equation as a call of a function that has the same inputs and results."""
    (call,) = jax.make_jaxpr(jax.jit(function))(*array_types(equation.invars)).eqns
    return equation.replace(primitive=call.primitive, params=call.params)


class Rewriter(NamedTuple):
    """Replaces equations, at any depth of whatever holds jaxprs. What it leaves alone stays itself."""

    replacement: Callable[[core.JaxprEqn], core.JaxprEqn | None]
    """``None`` keeps an equation, and looks inside it."""
    constant: Callable[[object], object] = lambda value: value
    """Gives each constant's replacement, or the constant itself."""

    def __call__(self, value: Traced) -> Traced:
        if isinstance(value, JAXPRS):
            return self._jaxpr(value)
        if not isinstance(value, tuple):
            return value
        items = [self(item) for item in value]
        return value if _same(items, value) else getattr(value, "_make", tuple)(items)

    def _jaxpr(self, traced: Traced) -> Traced:
        body, old_constants = body_of(traced), getattr(traced, "consts", [])
        equations = [self._equation(equation) for equation in body.eqns]
        constants = [self.constant(value) for value in old_constants]
        if _same(equations, body.eqns) and _same(constants, old_constants):
            return traced
        body = body.replace(eqns=equations)
        return with_constants(body, constants) if hasattr(traced, "consts") else body

    def _equation(self, equation: core.JaxprEqn) -> core.JaxprEqn:
        replaced = self.replacement(equation)
        if replaced is not None:
            return replaced
        params = {name: self(value) for name, value in equation.params.items()}
        return (
            equation if _same(params.values(), equation.params.values()) else equation.replace(params=params)
        )


def used_by(equations: Sequence[core.JaxprEqn], results: Sequence[Atom] = ()) -> dict[core.Var, None]:
    """The variables that they read, in order."""
    atoms = (*(atom for equation in equations for atom in equation.invars), *results)
    return dict.fromkeys(atom for atom in atoms if not isinstance(atom, core.Literal))


def excerpt(
    jaxpr: core.Jaxpr, equations: list[core.JaxprEqn], results: list[core.Var]
) -> tuple[list[core.Var], Callable[..., list[jax.Array]]]:
    """Some of a jaxpr's equations as a function, and the variables that it takes."""
    made = {variable for equation in equations for variable in equation.outvars}
    inputs = [variable for variable in used_by(equations, results) if variable not in made]
    part = core.Jaxpr([], inputs, results, equations, jaxpr.effects, jaxpr.debug_info.with_unknown_names())
    return inputs, core.jaxpr_as_fun(with_constants(part, []))
