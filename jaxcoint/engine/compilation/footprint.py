"""About how much memory a traced program will need, known before it is compiled."""

import collections

from jax.extend.core import Jaxpr, JaxprEqn, Var, jaxprs_in_params

from .jaxprs import used_by

_VIEWS = frozenset({"broadcast_in_dim", "iota", "reshape", "rev", "slice", "squeeze", "stop_gradient"})
"""XLA computes these inside the kernels that read them, so they only keep their operand alive."""


def _bytes(variable: Var) -> int:
    kind = variable.aval
    return kind.size * kind.dtype.itemsize if hasattr(kind, "size") and hasattr(kind, "dtype") else 0


def _inside(equation: JaxprEqn) -> int:
    return max(map(peak_bytes, jaxprs_in_params(equation.params)), default=0)


def peak_bytes(jaxpr: Jaxpr) -> int:
    """The most that its results and intermediate values take at once, if it runs in the order written."""
    stores: dict[Var, set[Var]] = collections.defaultdict(set)
    last_use: dict[Var, int] = {}
    for position, equation in enumerate(jaxpr.eqns):
        read = {store for variable in used_by([equation]) for store in stores[variable]}
        for result in equation.outvars:
            stores[result] = read if equation.primitive.name in _VIEWS else {result}
            read = read | stores[result]
        last_use |= dict.fromkeys(read, position)
    for result in used_by([], jaxpr.outvars):
        last_use |= dict.fromkeys(stores[result], len(jaxpr.eqns))

    freed = collections.Counter[int]()
    for store, position in last_use.items():
        freed[position] += _bytes(store)
    held = peak = 0
    for position, equation in enumerate(jaxpr.eqns):
        made = sum(_bytes(result) for result in equation.outvars if result in last_use)
        peak = max(peak, held + max(made, _inside(equation)))
        held += made - freed[position]
    return peak
