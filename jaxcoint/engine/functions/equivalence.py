"""Proves that a traced function, at given values of its inputs, computes what another does.

Each value is known, or else named by a digest of how it is computed. Equal names are a proof, but for
rounding. Unequal names prove nothing.
"""

import uuid
from collections.abc import Sequence
from typing import Any

import numpy as np
from jax.extend import core

from ..compilation.context import jax_settings
from ..compilation.jaxprs import Atom, Traced, applied, array_types, body_of, is_key, scan_operands
from ..compilation.trace_digest import Fingerprint, visible_options
from .templates import bodies

_Value = Any
"""An array if it is known, and otherwise its name."""
_BITS_COMPARED = 40


def are_equivalent(general: Traced, inputs: Sequence[np.ndarray], particular: Traced) -> bool:
    """Whether ``general(key, *inputs)`` is ``particular(key)`` for every key."""
    with jax_settings():
        first, second = _results(general, ["key", *inputs], 0), _results(particular, ["key"], 0)
        return _name(first) == _name(second)


def _rounded(value: _Value) -> _Value:
    if isinstance(value, str) or is_key(value):
        return value
    numbers = np.asarray(value)
    if numbers.dtype.kind == "i" and (abs(numbers.astype(float)) < 2**_BITS_COMPARED).all():
        return numbers.astype(float)  # a grid of 1 and 0.5 holds the first as 1.0
    if numbers.dtype.kind != "f":
        return numbers
    fraction, exponent = np.frexp(numbers.astype(float))
    return np.ldexp(np.round(np.ldexp(fraction, _BITS_COMPARED)), exponent - _BITS_COMPARED)


def _name(values: Sequence[_Value], *words: object) -> str:
    found = Fingerprint([*map(_rounded, values)], words)
    return found.digest if found.complete else uuid.uuid4().hex


def _results(traced: Traced, arguments: Sequence[_Value], depth: int) -> list[_Value]:
    jaxpr = body_of(traced)
    values = dict(zip([*jaxpr.constvars, *jaxpr.invars], [*traced.consts, *arguments], strict=True))

    def read(atoms: Sequence[Atom]) -> list[_Value]:
        return [atom.val if isinstance(atom, core.Literal) else values[atom] for atom in atoms]

    for equation in jaxpr.eqns:
        values.update(zip(equation.outvars, _step(equation, read(equation.invars), depth), strict=True))
    return read(jaxpr.outvars)


def _step(equation: core.JaxprEqn, operands: list[_Value], depth: int) -> list[_Value]:
    primitive, kinds = equation.primitive.name, array_types(equation.outvars)
    if primitive == "jit":
        return _results(equation.params["jaxpr"], operands, depth)
    if not any(isinstance(operand, str) for operand in operands):
        return applied(equation, operands)
    if primitive == "convert_element_type" and array_types(equation.invars)[0].dtype == kinds[0].dtype:
        return operands
    if bodies(equation):
        name = _name_of_control_flow(equation, operands, depth + 1)
    elif primitive == "integer_pow":
        name = _name([*operands, np.float64(equation.params["y"])], "pow")
    elif primitive == "pow" and not isinstance(operands[1], str):
        name = _name([operands[0], np.asarray(operands[1], float)], "pow")
    else:
        name = _name(operands, primitive, visible_options(equation, but=("weak_type",)))
    return [f"{name} {position} {kind.dtype} {kind.shape}" for position, kind in enumerate(kinds)]


def _name_of_control_flow(equation: core.JaxprEqn, operands: list[_Value], depth: int) -> str:
    """What a body reads from outside counts by its value, whether it is an operand or a constant."""
    primitive, options, parts = equation.primitive.name, equation.params, bodies(equation)
    if primitive == "cond":
        branches = [_name(_results(part, operands[1:], depth)) for part in parts]
        return _name(operands[:1], primitive, branches)

    def in_turn(part: Traced, fixed: list[_Value]) -> str:
        moving = [f"{depth} {position}" for position in range(len(body_of(part).invars) - len(fixed))]
        return _name(_results(part, [*fixed, *moving], depth))

    if primitive == "while":
        first, second = options["cond_nconsts"], options["cond_nconsts"] + options["body_nconsts"]
        steps = in_turn(parts[0], operands[:first]), in_turn(parts[1], operands[first:second])
        return _name(operands[second:], primitive, steps)
    fixed, start, series = scan_operands(equation, operands)
    shape = len(start), options["length"], options["reverse"]
    return _name([*start, *series], primitive, shape, in_turn(parts[0], fixed))
