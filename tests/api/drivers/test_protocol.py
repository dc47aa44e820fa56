"""The least that a test must offer is enough for the one runner."""

import jax
import jax.numpy as jnp
import numpy as np
import pytest
from numpy.testing import assert_allclose

import jaxcoint as jc
from jaxcoint.api import drivers, inputs, results
from jaxcoint.core import protocols
from jaxcoint.core.numerics.pytrees import pytree
from jaxcoint.core.numerics.resampling import signs
from jaxcoint.core.numerics.status import Statistic, flag_not_finite
from jaxcoint.core.systems.system import System, real_rows

N_BOOT = 49


@pytree
class NoDrift(protocols.Test):
    """The sum of squared mean first differences."""

    def prepare(self, x, length):
        changes = jnp.diff(x, axis=0)  # padding repeats the last row
        stat = jnp.sum(changes.sum(0) ** 2)
        observed = Statistic.of(stat, nobs=real_rows(x, length) - 1, status=flag_not_finite(stat))
        return protocols.Prepared(observed, changes)

    def draw(self, key, changes):
        return jnp.sum((signs(key, len(changes)) @ changes) ** 2)


def no_drift(x, **options):
    panel, groups = drivers.system_groups(inputs.system_panel(x), 0, None, System(0, "n"))
    cases = drivers.on_systems(panel, groups, lambda group, system: NoDrift())
    hypotheses = drivers.Hypotheses("Test of drift", "no drift", reports=())
    draws = drivers.Draws(N_BOOT, seed=0, **options)
    return results.TestResult(drivers.run_test(cases, draws, hypotheses, {"bootstrap": "wild"}))


def test_it_gets_batches_pvalues_checkpoints_and_a_joint_test(tmp_path, x64):
    changes = np.random.default_rng(0).normal(size=(3, 50, 2))
    changes[1] += 1
    x = changes.cumsum(1)
    x[2] = 1.0
    with pytest.warns(jc.FitWarning, match="constant"):
        test = no_drift(x, checkpoint=tmp_path)
    weights = np.array([signs(jax.random.fold_in(jax.random.key(0), draw), 49) for draw in range(N_BOOT)])
    draws = np.sum((weights @ changes[:2, 1:]) ** 2, -1)
    stat = np.sum((x[:2, -1] - x[:2, 0]) ** 2, -1)
    assert_allclose(test.draws[:2], draws)
    assert_allclose(test.pvalue[:2], (1 + np.sum(draws >= stat[:, None], 1)) / (1 + N_BOOT))
    assert list(test.status) == ["ok", "ok", "constant"]
    assert test.joint("min").pvalue <= 0.05
    assert (tmp_path / "manifest.json").exists()
