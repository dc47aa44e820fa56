"""Maps a function over replicates in turn, so that a solver never waits for a slower one.

What all replicates share is computed once. The rest is cut into stages. Most are a loop over the replicates,
as one kernel. What a kernel cannot hold runs between them under ``vmap``, which also suits a transform.
"""

import itertools
import math
from collections.abc import Callable
from typing import NamedTuple, TypeVar

import jax
import jax.numpy as jnp
from jax import Array, lax
from jax.extend import core

from ..compilation.jaxprs import Traced, body_of, excerpt, used_by
from .kernels import as_one_kernel, is_fusable, is_large_product, with_inner_kernels
from .substitutes import with_substitutes

_REPLICATES_IN_A_STAGE = 8
"""Few enough that what passes between stages stays in cache."""
_REPLICATES_IN_A_PRODUCT = 128
"""Enough to repay the reading of a large matrix."""
_MADE_AGAIN = ("broadcast_in_dim", "iota")
"""Storing their results would cost more."""
_Values = dict[core.Var, Array]
_Inputs = TypeVar("_Inputs")
_Results = TypeVar("_Results")


class _Stage(NamedTuple):
    inputs: list[core.Var]
    function: Callable[..., list[Array]]
    outputs: list[core.Var]
    fusable: bool

    def run(self, shared: _Values, varying_values: _Values) -> _Values:
        """``varying_values`` lead with the replicate, and so do the results."""
        arguments = [
            varying_values[variable] if variable in varying_values else shared[variable]
            for variable in self.inputs
        ]
        axes = [0 if variable in varying_values else None for variable in self.inputs]

        def loop(*given: Array) -> list[Array]:
            def for_one(mapped: dict[int, Array]) -> list[Array]:
                return self.function(*(mapped.get(at, value) for at, value in enumerate(given)))

            return lax.map(for_one, {at: value for at, value in enumerate(given) if axes[at] == 0})

        results = (
            as_one_kernel(loop, arguments) if self.fusable else jax.vmap(self.function, axes)(*arguments)
        )
        return dict(zip(self.outputs, results, strict=True))


def _divided(jaxpr: core.Jaxpr) -> tuple[list[core.JaxprEqn], list[core.JaxprEqn], set[core.Var]]:
    """The equations that all replicates share, the others, and the variables that differ between them."""
    once, each, varying = [], [], set(jaxpr.invars)
    for equation in jaxpr.eqns:
        if varying.isdisjoint(used_by([equation])):
            once.append(equation)
        else:
            each.append(equation)
            varying.update(equation.outvars)
    return once, each, varying


def _stages(jaxpr: core.Jaxpr, equations: list[core.JaxprEqn], cheap: list[core.JaxprEqn]) -> list[_Stage]:
    groups = [(fusable, list(steps)) for fusable, steps in itertools.groupby(equations, is_fusable)]
    later, stages = used_by([], jaxpr.outvars), []
    for fusable, steps in reversed(groups):
        outputs = [made for step in steps for made in step.outvars if made in later]
        read = used_by(steps)
        repeated = [step for step in cheap if step.outvars[0] in read]
        stages.append(_Stage(*excerpt(jaxpr, repeated + steps, outputs), outputs, fusable))
        later |= read
    return stages[::-1]


def _without_dead_code(jaxpr: core.Jaxpr) -> core.Jaxpr:
    from jax.interpreters.partial_eval import dce_jaxpr  # JAX does not promise to keep it

    return dce_jaxpr(jaxpr, True, instantiate=True)[0]


def in_turn(function: Callable[[_Inputs], _Results], inputs: _Inputs) -> _Results:
    """``lax.map(function, inputs)``."""
    leaves = jax.tree.leaves(inputs)
    count = len(leaves[0])
    example = jax.tree.map(lambda leaf: jax.ShapeDtypeStruct(leaf.shape[1:], leaf.dtype), inputs)
    closed, shapes = jax.make_jaxpr(function, return_shape=True)(example)
    constants = dict(zip(body_of(closed).constvars, closed.consts, strict=True))
    jaxpr = _without_dead_code(body_of(closed))
    once, each, varying = _divided(jaxpr)
    each = with_inner_kernels(with_substitutes(jaxpr.replace(eqns=each))).eqns
    stages = _stages(jaxpr, each, [step for step in once if step.primitive.name in _MADE_AGAIN])
    results = used_by([], jaxpr.outvars)
    read = dict.fromkeys([*(variable for stage in stages for variable in stage.inputs), *results])
    wanted = [variable for variable in read if variable not in varying]
    needed, prologue = excerpt(jaxpr, once, wanted)
    shared = dict(zip(wanted, prologue(*map(constants.get, needed)), strict=True))
    own_results = [variable for variable in results if variable in varying]

    def run(given: list[Array]) -> list[Array]:
        known = dict(zip(jaxpr.invars, given, strict=True))
        for stage in stages:
            known |= stage.run(shared, known)
        return [known[variable] for variable in own_results]

    shares_a_matrix = any(step.primitive.name == "dot_general" and is_large_product(step) for step in each)
    size = math.gcd(count, _REPLICATES_IN_A_PRODUCT if shares_a_matrix else _REPLICATES_IN_A_STAGE)
    if size == count or all(stage.fusable for stage in stages):
        values = run(leaves)
    else:
        values = lax.map(run, [leaf.reshape(count // size, size, *leaf.shape[1:]) for leaf in leaves])
        values = [leaf.reshape(count, *leaf.shape[2:]) for leaf in values]

    def result(atom: Traced) -> Array:
        kind = atom.aval
        if isinstance(atom, core.Literal):
            return jnp.full((count, *kind.shape), atom.val, kind.dtype)
        return values[own_results.index(atom)] if atom in varying else lax.broadcast(shared[atom], (count,))

    return jax.tree.unflatten(jax.tree.structure(shapes), map(result, jaxpr.outvars))
