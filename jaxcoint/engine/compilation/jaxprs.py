"""Takes traced programs apart, and puts them together again."""

from collections.abc import Callable, Iterable, Sequence
from typing import Any, NamedTuple

from jax.extend import core


def _same(new: Iterable[Any], old: Iterable[Any]) -> bool:
    return all(a is b for a, b in zip(new, old, strict=True))


class Rewriter(NamedTuple):
    """Replaces equations, at any depth of whatever holds jaxprs. What it leaves alone stays itself."""

    replacement: Callable[[Any], Any | None]
    """``None`` keeps an equation, and looks inside it."""

    def __call__(self, value: Any) -> Any:
        if isinstance(value, core.Jaxpr):
            equations = [*map(self._equation, value.eqns)]
            return value if _same(equations, value.eqns) else value.replace(eqns=equations)
        if isinstance(value, core.ClosedJaxpr):
            inner = self(value.jaxpr)
            return value if inner is value.jaxpr else value.replace(jaxpr=inner)
        if isinstance(value, tuple) and not _same(items := [self(item) for item in value], value):
            return getattr(value, "_make", tuple)(items)
        return value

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
    return inputs, core.jaxpr_as_fun(core.ClosedJaxpr(part, []))
