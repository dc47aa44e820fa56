"""What tracing a user's function on every call adds to a warm fit, beside release 0.1.1."""

import numpy as np
import pandas as pd

from .common import main
from .release import answer, checked_out

SCRIPT = """
import json, timeit, jax, jax.numpy as jnp, numpy as np, jaxcoint as jc
random = np.random.default_rng(0)
x, weights = 30 + random.normal(size=300).cumsum() / 3, random.uniform(0.9, 1.1, 300)
y = 1 + x * (1 + jax.nn.sigmoid(x - x.mean()) / 5) + random.normal(size=300) / 10
start = {"a": 1.0, "b": 1.0, "d": 0.2, "c": x.mean()}
models = {
    "logistic": lambda p, x: p["a"] + x * (p["b"] + p["d"] * jax.nn.sigmoid(x - p["c"])),
    "with an array": lambda p, x: p["a"] + x * (p["b"] + p["d"] * jnp.tanh(weights * (x - p["c"]))),
    "with a custom derivative": lambda p, x: p["a"] + p["b"] * x + p["d"] * jax.nn.softplus(x - p["c"]),
}
found = {}
for name, model in models.items():
    fit = lambda: jc.nonlinear_regression(model, y, x, start=start)
    found[name] = fit().ssr, 1000 * float(np.median(timeit.repeat(fit, number=1, repeat=50)))
print(json.dumps(found))
"""


def warm_fits() -> pd.DataFrame:
    """Milliseconds for a warm fit at T=300: the median of 50."""
    with checked_out("0.1.1") as source:
        before = pd.DataFrame(answer(SCRIPT, source), ["ssr", "ms"]).T
    now = pd.DataFrame(answer(SCRIPT), ["ssr", "ms"]).T
    np.testing.assert_allclose(now.ssr, before.ssr, rtol=1e-8)
    return pd.DataFrame({"0.1.1": before.ms, "now": now.ms, "added": now.ms - before.ms})


if __name__ == "__main__":
    main(__doc__, warm_fits)
