"""Takes traced programs apart, and puts them together again."""

from collections.abc import Callable, Iterable, Sequence
from typing import Any, NamedTuple

from jax.extend import core


def same(new: Iterable[Any], old: Iterable[Any]) -> bool:
    return all(a is b for a, b in zip(new, old, strict=True))


class Rewriter(NamedTuple):
    """Applies a rule for a jaxpr to whatever holds some. What the rule leaves alone stays itself."""

    rule: Callable[[Any], Any]

    def __call__(self, value: Any) -> Any:
        if isinstance(value, core.Jaxpr):
            return self.rule(value)
        if isinstance(value, core.ClosedJaxpr):
            inner = self.rule(value.jaxpr)
            return value if inner is value.jaxpr else value.replace(jaxpr=inner)
        if isinstance(value, tuple) and not same(items := [self(item) for item in value], value):
            return getattr(value, "_make", tuple)(items)
        return value

    def parameters(self, equation: Any) -> Any:
        params = {name: self(value) for name, value in equation.params.items()}
        return (
            equation if same(params.values(), equation.params.values()) else equation.replace(params=params)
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
