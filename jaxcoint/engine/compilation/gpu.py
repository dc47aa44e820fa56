"""How programs are compiled for a GPU. ``benchmarks.accelerators.gpu --options`` compares the choices."""

import os

import jax
import jax.numpy as jnp
from jax import Array, lax
from jax.extend.core import JaxprEqn

from .jaxprs import Rewriter, array_types, replaced_by

CompilerOptions = dict[str, str | int]
_NO_AUTOTUNING: CompilerOptions = {"xla_gpu_autotune_level": 0}
_NO_TRITON: CompilerOptions = {"xla_gpu_enable_triton_gemm": False}
_LOOPS_IN_GRAPHS: CompilerOptions = {
    "xla_gpu_enable_command_buffer": "FUSION,CUBLAS,CUBLASLT,CUSTOM_CALL,CONDITIONAL,WHILE"
}
OPTIONS: dict[str, CompilerOptions] = {
    "cublas": _NO_AUTOTUNING | _NO_TRITON,
    "triton": _NO_AUTOTUNING,
    "cublas, loops in graphs": _NO_AUTOTUNING | _NO_TRITON | _LOOPS_IN_GRAPHS,
    "cublas, autotuned": _NO_TRITON,
    "xla's own": {},
}
CHOSEN = "cublas"
"""XLA's own would make a Triton kernel of each of a program's 20 to 30 products, and autotune each."""
_MOST_TERMS_WRITTEN_OUT = 4


def options() -> CompilerOptions:
    """Those that the user has not set in ``XLA_FLAGS``."""
    flags = os.environ.get("XLA_FLAGS", "")
    return {name: value for name, value in OPTIONS[CHOSEN].items() if name not in flags}


def _written_out(equation: JaxprEqn) -> JaxprEqn | None:
    """A product of so few terms joins the kernels around it, where a library would need launches."""
    if equation.primitive is not lax.dot_general_p:
        return None
    (inner_left, inner_right), (batch_left, batch_right) = equation.params["dimension_numbers"]
    kind, other, result = array_types([*equation.invars, *equation.outvars])
    if len(inner_left) != 1 or not 0 < kind.shape[inner_left[0]] <= _MOST_TERMS_WRITTEN_OUT:
        return None
    if not kind.dtype == other.dtype == result.dtype:
        return None

    def product(left: Array, right: Array) -> Array:
        # The axes become the inner one, the batch, the left side's own and the right side's own.
        shared = range(1 + len(batch_left))
        left = jnp.moveaxis(left, (*inner_left, *batch_left), shared)
        right = jnp.moveaxis(right, (*inner_right, *batch_right), shared)
        right = jnp.expand_dims(right, range(len(shared), left.ndim))
        left = jnp.expand_dims(left, range(left.ndim, right.ndim))
        return jax.tree.reduce(jnp.add, [a * b for a, b in zip(left, right, strict=True)])

    return replaced_by(product, equation)


without_short_products = Rewriter(_written_out)
