"""The STAR bootstrap as one fused, parallel Numba loop."""

import numba
import numpy as np


@numba.njit(parallel=True, fastmath=True)
def fused(resid: np.ndarray, root: float, first: float, draws: int, given: np.ndarray) -> np.ndarray:
    """Indices come from Numba's own per-thread generator, unless some are given."""
    rows, found = len(resid), np.empty(draws)
    for draw in numba.prange(draws):
        moments, z = np.zeros((8, 8)), np.empty(8)
        d, y = first, 0.0
        for t in range(rows):
            pick = given[draw, t] if len(given) else int(np.random.random() * rows)  # noqa: NPY002
            change = root * d + resid[pick]
            z[0], z[1], z[2], z[3], z[4], z[5], z[6], z[7] = d, d * d, d * d * d, y * d, y * d * d, 1.0, y, change
            for i in range(8):
                for j in range(8):  # the full square vectorises, and beats the triangle
                    moments[i, j] += z[i] * z[j]
            d, y = change, y + change
        restricted = 0.0
        for k in range(7):
            for i in range(k + 1, 8):
                factor = moments[k, i] / moments[k, k]
                for j in range(i, 8):
                    moments[i, j] -= factor * moments[k, j]
            if k == 0:
                restricted = moments[7, 7]
        found[draw] = (restricted - moments[7, 7]) / 6 / (moments[7, 7] / (rows - 7))
    return found
