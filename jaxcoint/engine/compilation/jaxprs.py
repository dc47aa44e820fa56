"""Takes traced programs apart, and puts them together again."""

from collections.abc import Callable, Iterable, Sequence
from typing import Any, NamedTuple

from jax.extend import core


def _same(new: Iterable[Any], old: Iterable[Any]) -> bool:
    return all(a is b for a, b in zip(new, old, strict=True))


_HOLDS_CONSTANTS = hasattr(core.Jaxpr, "consts")
"""Newer JAX keeps a jaxpr's constants in the jaxpr. Older JAX wraps both in a ``ClosedJaxpr``."""
JAXPRS = core.Jaxpr if _HOLDS_CONSTANTS else (core.Jaxpr, core.ClosedJaxpr)


def body_of(traced: Any) -> Any:
    """The part that has the equations and the variables."""
    return traced if isinstance(traced, core.Jaxpr) else traced.jaxpr


def with_constants(body: Any, constants: Sequence[Any]) -> Any:
    return body.replace(consts=constants) if _HOLDS_CONSTANTS else core.ClosedJaxpr(body, constants)


def expanded(traced: Any) -> Any:
    """The jaxpr of a ``jax.jit(...).trace(...)``, in plain equations.

    Newer JAX keeps a solver or a search in one object until it is lowered, and nothing can see into that.
    """
    return getattr(traced, "lojax", traced).jaxpr if is_abstract(traced.jaxpr) else traced.jaxpr


def is_abstract(traced: Any) -> bool:
    return bool(getattr(body_of(traced), "is_high", False))


class Rewriter(NamedTuple):
    """Replaces equations, at any depth of whatever holds jaxprs. What it leaves alone stays itself."""

    replacement: Callable[[Any], Any | None]
    """``None`` keeps an equation, and looks inside it."""
    constant: Callable[[Any], Any] = lambda value: value
    """Gives each constant's replacement, or the constant itself."""

    def __call__(self, value: Any) -> Any:
        if isinstance(value, JAXPRS):
            return self._jaxpr(value)
        if isinstance(value, tuple) and not _same(items := [self(item) for item in value], value):
            return getattr(value, "_make", tuple)(items)
        return value

    def _jaxpr(self, traced: Any) -> Any:
        body, old_constants = body_of(traced), getattr(traced, "consts", [])
        equations, constants = [*map(self._equation, body.eqns)], [*map(self.constant, old_constants)]
        if _same(equations, body.eqns) and _same(constants, old_constants):
            return traced
        body = body.replace(eqns=equations)
        return with_constants(body, constants) if hasattr(traced, "consts") else body

    def _equation(self, equation: Any) -> Any:
        if (replaced := self.replacement(equation)) is not None:
            return replaced
        params = {name: self(value) for name, value in equation.params.items()}
        return (
            equation if _same(params.values(), equation.params.values()) else equation.replace(params=params)
        )


def used_by(equations: Sequence[Any], results: Sequence[Any] = ()) -> dict[Any, None]:
    """The variables that they read, in order."""
    atoms = (*(atom for equation in equations for atom in equation.invars), *results)
    return dict.fromkeys(atom for atom in atoms if not isinstance(atom, core.Literal))


def excerpt(
    jaxpr: Any, equations: list[Any], results: list[Any]
) -> tuple[list[Any], Callable[..., list[Any]]]:
    """Some of a jaxpr's equations as a function, and the variables that it takes."""
    made = {variable for equation in equations for variable in equation.outvars}
    inputs = [variable for variable in used_by(equations, results) if variable not in made]
    part = core.Jaxpr([], inputs, results, equations, jaxpr.effects, jaxpr.debug_info.with_unknown_names())
    return inputs, core.jaxpr_as_fun(with_constants(part, []))
