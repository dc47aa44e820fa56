"""The STAR null as a Numba CUDA kernel, with a draw to a thread.

With ``NUMBA_ENABLE_CUDASIM=1`` it runs in Numba's simulator.
"""

import math
from collections.abc import Callable

import numba
import numpy as np
from numba import cuda

from ..speed.star_numba import f_statistic, moments_of_a_draw

_THREADS_IN_A_BLOCK = 128
# numba-cuda 0.30 looks this name up when it first compiles, and NumPy 2.5 has dropped it.
if not hasattr(np, "row_stack"):
    np.row_stack = np.vstack  # noqa: NPY201


def kernel(checking: bool) -> Callable[..., None]:
    """The wild bootstrap. Each thread keeps its sums in registers, and stores only its statistic."""
    upper_triangle = cuda.jit(device=True)(moments_of_a_draw(True, checking))
    statistic = cuda.jit(device=True)(f_statistic.py_func)

    @cuda.jit
    def draw_each(resid: np.ndarray, root: float, first: float, given: np.ndarray, found: np.ndarray) -> None:
        draw = cuda.grid(1)
        if draw < len(found):
            upper, moments = (
                upper_triangle(resid, root, first, draw, given),
                cuda.local.array((8, 8), numba.float64),
            )
            for i in range(8):
                for j in range(8):
                    moments[i, j] = upper[i][j]
            found[draw] = statistic(moments, len(resid))

    return draw_each


def build(checking: bool) -> Callable[..., np.ndarray]:
    draw_each = kernel(checking)

    def run(resid: np.ndarray, root: float, first: float, draws: int, given: np.ndarray) -> np.ndarray:
        found = cuda.device_array(draws)
        signs = cuda.to_device(given if checking else np.zeros((1, 1), bool))
        blocks = math.ceil(draws / _THREADS_IN_A_BLOCK)
        draw_each[blocks, _THREADS_IN_A_BLOCK](cuda.to_device(resid), root, first, signs, found)
        return found.copy_to_host()

    return run
