"""A user's statistic and generator of samples: how they take the data, and the checks of what they return."""

import inspect
from collections.abc import Callable, Sequence
from typing import Literal, NamedTuple

import jax
import jax.numpy as jnp
from jax import Array

from ....core.numerics.pytrees import PyTree
from ....engine import Snapshot
from ....engine.compilation.context import jax_settings
from ....engine.compilation.jaxprs import body_of, used_by
from ....errors import InputError

Form = Literal["y", "y, x", "y, columns of x", "system"]


def name_of(function: Callable[..., object]) -> str:
    return str(getattr(getattr(function, "func", function), "__name__", type(function).__name__))


def example_key() -> jax.ShapeDtypeStruct:
    return jax.eval_shape(lambda: jax.random.key(0, impl="threefry2x32"))


def _call(role: str, function: Callable[..., PyTree], names: Sequence[str], *arguments: Array) -> PyTree:
    try:
        inspect.signature(function).bind(*arguments)
    except TypeError as error:
        raise InputError(f"It must be possible to call {role}({', '.join(names)}): {error}.") from None
    except ValueError:  # some built-in functions have no signature
        pass
    try:
        return function(*arguments)
    except jax.errors.JAXTypeError as error:
        raise InputError(
            f"{role} must be pure JAX, but it needs the data's values ({type(error).__name__}). Use "
            "jax.numpy in place of NumPy, and jnp.where in place of if, float() and int()."
        ) from error


def _one_number(value: PyTree) -> Array:
    if hasattr(value, "stat"):
        raise InputError("statistic must return one number, not a whole result. Return its .stat.")
    if not (isinstance(value, int | float) or hasattr(value, "dtype")):
        raise InputError(f"statistic must return one number, not {type(value).__name__}.")
    number = jnp.asarray(value)
    if number.size != 1 or jnp.iscomplexobj(number):
        raise InputError(
            f"statistic must return one real number, not {number.dtype} of shape {number.shape}."
        )
    return number.astype(float).reshape(())


class UserStatistic(NamedTuple):
    """The library holds a dataset as ``(series, rows)``. A user's functions take it in their own ``form``."""

    function: Callable[..., PyTree]
    form: Form
    n_series: int

    @property
    def _names(self) -> list[str]:
        return ["y", "x"] if self.form.startswith("y,") else [self.form]

    def _arguments(self, values: Array) -> tuple[Array, ...]:
        if self.form == "system":
            return (values.T,)
        if self.form == "y":
            return (values[0],)
        return values[0], values[1] if self.form == "y, x" else values[1:].T

    def _of(self, *data: Array) -> Array:
        return _one_number(_call("statistic", self.function, self._names, *data))

    def _example(self, n_rows: int) -> jax.ShapeDtypeStruct:
        return jax.ShapeDtypeStruct((self.n_series, n_rows), jnp.float64)

    def traced(self, n_rows: int) -> Snapshot:
        """As a function of the series and of a mask of their rows, for samples of this length."""
        rows = jax.ShapeDtypeStruct((n_rows,), bool)
        return Snapshot(lambda values, _: self._of(*self._arguments(values))).at(self._example(n_rows), rows)

    def traced_under(self, generator: Callable[..., PyTree], n_rows: int) -> Snapshot:
        """The statistic of one generated sample, as a function of a key and of the observed series."""

        def generate(key: Array, values: Array) -> list[Array]:
            data = self._arguments(values)
            made = _call("null", generator, ["key", *self._names], key, *data)
            sample = list(made) if isinstance(made, tuple | list) else [made]
            shapes, wanted = ([getattr(part, "shape", None) for part in parts] for parts in (sample, data))
            if shapes != wanted:
                raise InputError(
                    f"null must return new data like those that it is given, {', '.join(self._names)}, with "
                    f"the shapes {wanted}. It returns {shapes}."
                )
            return [jnp.asarray(part, float) for part in sample]

        examples = example_key(), self._example(n_rows)
        with jax_settings():
            steps = body_of(jax.make_jaxpr(generate)(*examples))
        if steps.invars[0] not in used_by(steps.eqns):
            raise InputError("null does not use its key, so all draws would be alike. Draw with jax.random.")
        return Snapshot(lambda key, values: self._of(*generate(key, values))).at(*examples)
