"""What the caller knows about the program that is being traced. It changes no result beyond rounding."""

import contextlib
import contextvars
from collections.abc import Callable, Iterator
from typing import Any, NamedTuple, TypeVar

import jax
import jax.numpy as jnp
from jax import Array, lax
from jax.typing import ArrayLike

from ...work import Shape

_Tree = TypeVar("_Tree")


class Style(NamedTuple):
    for_derivatives: bool = True
    """False if nothing will differentiate the results, so that rules for it need not be traced."""
    compact: bool = False
    """Prefer few operations to fast ones, for a program that runs once."""
    shape: Shape | None = None
    """How it will run: under a CPU's ``vmap``, as one CPU kernel, or on an accelerator."""
    all_or_nothing: bool = False
    """A redundant regressor fails the result, as in a draw from a null, so it need only be noticed."""
    rough: bool = False
    """Six digits of a transition's weights are enough, as they only rank starting values."""

    @property
    def wide(self) -> bool:
        """Whether each step of a loop would be a launch on a device."""
        return jax.default_backend() != "cpu" if self.shape is None else self.shape == "wide"


_STYLE = contextvars.ContextVar("jaxcoint_style", default=Style())  # noqa: B039  a tuple cannot change
style = _STYLE.get


@contextlib.contextmanager
def styled(**changes: Any) -> Iterator[None]:
    token = _STYLE.set(style()._replace(**changes))
    try:
        yield
    finally:
        _STYLE.reset(token)


def shared_by_draws() -> contextlib.AbstractContextManager[None]:
    """For work that depends on no draw. The engine lifts it out of a fused loop, so it is no kernel."""
    return styled(shape="wide" if style().wide else "lanes")


def skips_branches() -> bool:
    """Only a fused program can; ``vmap`` computes both sides."""
    return style().shape == "fused"


def only_if(condition: Array, compute: Callable[[], Array], otherwise: ArrayLike) -> Array:
    """For a scalar that is seldom needed."""
    if not skips_branches():
        return jnp.where(condition, compute(), otherwise)
    return lax.cond(condition, compute, lambda: jnp.asarray(otherwise))


def stored(values: _Tree) -> _Tree:
    """The same values, which a fused program computes once and keeps, where it would repeat the work."""
    return lax.optimization_barrier(values) if style().shape == "fused" else values


def for_each(function: Callable[[Any], _Tree], inputs: Any) -> _Tree:
    """Over a first axis: side by side on an accelerator, and in turn on a CPU, where that is quicker."""
    return jax.vmap(function)(inputs) if style().wide else lax.map(function, inputs)
