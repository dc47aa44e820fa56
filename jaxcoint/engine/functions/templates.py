"""A traced function of a key, with its constants taken out. Traces that differ only in those share a program.

The function itself only ever sees plain Python values, so whatever it does with them is as in a loop.
"""

import functools
from collections.abc import Callable, Mapping, Sequence

import jax
import numpy as np
from jax import Array, lax
from jax.extend import core

from ..compilation.context import jax_settings
from ..compilation.jaxprs import Atom, Traced, applied, body_of, in_plain_equations, is_key, scan_operands
from ..compilation.trace_digest import Fingerprint, visible_options
from ..job import Arrays

Place = tuple[int | str, ...]
"""Where a constant stands: the way into any loops and branches, and then its position there."""
_BODIES = {
    "scan": ("jaxpr",),
    "while": ("cond_jaxpr", "body_jaxpr"),
    "cond": ("branches",),
    "jit": ("jaxpr",),
}
"""The constants inside any other equation stay a part of the form."""


def bodies(equation: core.JaxprEqn) -> Sequence[Traced]:
    """Those of a loop, a branch or a call, if it can be built again from them."""
    is_batched_loop = equation.primitive.name == "while" and equation.params["cond_jaxpr"].out_avals[0].shape
    if is_batched_loop or equation.params.get("branches_platforms"):
        return ()
    found = [equation.params[option] for option in _BODIES.get(equation.primitive.name, ())]
    return found[0] if equation.primitive.name == "cond" else found


class Template:
    def __init__(self, function: Callable[[Array], Arrays], key: jax.ShapeDtypeStruct) -> None:
        with jax_settings():
            # JAX caches traces by function, so this one must be new each time.
            closed, shapes = jax.make_jaxpr(functools.partial(function), return_shape=True)(key)
            self.traced = in_plain_equations(closed, [key])
            self.results = jax.tree.structure(shapes)
            self.constants: dict[Place, np.ndarray] = {}
            self._words: list[object] = []
            self._read(self.traced, ())
            form = Fingerprint(self._words)
        del self._words
        self._form_digest = form.digest
        self.form: object = (form.digest, self.results) if form.complete else object()
        """Equal for two functions only if they differ in nothing but their ``constants``."""

    @property
    def digest(self) -> str:
        """Of the form and the constants."""
        return Fingerprint(self._form_digest, [*self.constants.values()]).digest

    def _read(self, traced: Traced, place: Place) -> None:
        jaxpr = body_of(traced)
        numbers: dict[core.Var, int] = {}

        def take_out(value: object, atom: Atom, where: Place) -> None:
            if is_key(value):
                self._words.append(value)
            else:
                self.constants[where] = np.array(value, atom.aval.dtype)  # type: ignore[attr-defined]

        def mention(atoms: Sequence[Atom], where: Place) -> None:
            words = []
            for position, atom in enumerate(atoms):
                is_literal = isinstance(atom, core.Literal)
                if isinstance(atom, core.Literal):
                    take_out(atom.val, atom, (*where, position))
                number = None if is_literal else numbers.setdefault(atom, len(numbers))  # type: ignore[arg-type]
                words.append(f"{number} {atom.aval.str_short()}")
            self._words.append(" ".join(words))

        for position, (variable, value) in enumerate(zip(jaxpr.constvars, traced.consts, strict=True)):
            take_out(value, variable, (*place, "constant", position))
        mention([*jaxpr.constvars, *jaxpr.invars], place)
        for step, equation in enumerate(jaxpr.eqns):
            name = equation.primitive.name
            self._words += [name, visible_options(equation, but=_BODIES[name] if bodies(equation) else ())]
            mention([*equation.invars, *equation.outvars], (*place, step, "operand"))
            for position, body in enumerate(bodies(equation)):
                self._read(body, (*place, step, position))
        mention(jaxpr.outvars, (*place, "result"))
        self._words.append("end")

    def __call__(self, key: Array, others: Mapping[Place, Array]) -> Arrays:
        """The function's results, with ``others`` in the place of some constants."""
        # An array that the function read may have been changed in place since.
        arrays = {place: value for place, value in self.constants.items() if place[0] == "constant"}
        return jax.tree.unflatten(self.results, _evaluated(self.traced, {**arrays, **others}, key))


def _evaluated(traced: Traced, others: Mapping[Place, Arrays], *arguments: Array) -> list[Array]:
    jaxpr = body_of(traced)
    constants = [others.get(("constant", position), value) for position, value in enumerate(traced.consts)]
    known = dict(zip([*jaxpr.constvars, *jaxpr.invars], [*constants, *arguments], strict=True))
    steps_to_open = {place[0] for place in others if isinstance(place[0], int) and place[1] != "operand"}

    def read(atoms: Sequence[Atom], *where: int | str) -> list[Array]:
        return [
            others.get((*where, position), atom.val) if isinstance(atom, core.Literal) else known[atom]
            for position, atom in enumerate(atoms)
        ]

    def within(*way: int) -> dict[Place, Array]:
        return {place[2:]: value for place, value in others.items() if place[:2] == way}

    for step, equation in enumerate(jaxpr.eqns):
        operands = read(equation.invars, step, "operand")
        if step in steps_to_open:
            parts = [
                functools.partial(_evaluated, body, within(step, position))
                for position, body in enumerate(bodies(equation))
            ]
            results = _rebuilt(equation, parts, operands)
        else:
            results = applied(equation, operands)
        known.update(zip(equation.outvars, results, strict=True))
    return read(jaxpr.outvars, "result")


def _rebuilt(
    equation: core.JaxprEqn, parts: Sequence[Callable[..., list[Array]]], operands: list[Array]
) -> list[Array]:
    """The loop, branch or call, with these functions as its bodies."""
    name, options = equation.primitive.name, equation.params
    if name == "cond":
        return lax.switch(operands[0], parts, *operands[1:])
    if name == "while":
        first, second = options["cond_nconsts"], options["cond_nconsts"] + options["body_nconsts"]
        return lax.while_loop(
            lambda state: parts[0](*operands[:first], *state)[0],
            lambda state: parts[1](*operands[first:second], *state),
            operands[second:],
        )
    if name == "scan":
        fixed, start, series = scan_operands(equation, operands)

        def advance(state: list[Array], row: list[Array]) -> tuple[list[Array], list[Array]]:
            results = parts[0](*fixed, *state, *row)
            return results[: len(start)], results[len(start) :]

        last, stacked = lax.scan(
            advance, start, series, options["length"], options["reverse"], options["unroll"]
        )
        return [*last, *stacked]
    return parts[0](*operands)
