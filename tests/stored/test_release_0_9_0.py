"""Release 0.9.0's draws, flags and checkpoints. ``test_release.py`` has its pickles and JSON."""

import io

import numpy as np
import pytest
from numpy.testing import assert_allclose

from jaxcoint.engine import program
from tests.stored import calls_0_9_0, draws_0_9_0
from tests.stored.archives import LATER_FLAGS, RETUNED_FLAGS, loaded, resumed, stored

RELEASE = "0_9_0"
pytestmark = pytest.mark.slow


def recorded(name):
    return np.load(io.BytesIO(stored(RELEASE, f"draws/{name}.npz")))


@pytest.mark.parametrize("name", draws_0_9_0.NAMES)
def test_a_test_has_the_same_statistics_draws_and_flags(name):
    new, old = draws_0_9_0.outcome(name), recorded(name)
    for part in ("stat", "pvalue", "draws"):
        assert_allclose(new[part], old[part], rtol=1e-6, atol=1e-9, err_msg=part)
    changed = {flag.name.lower() for flag in (*LATER_FLAGS, *RETUNED_FLAGS)}
    if name == "star_unit_root":  # it has gained a test in White's form
        changed.add("changing_variance")
    for today, then in zip(new["flags"], old["flags"], strict=True):
        assert set(today.split()) - changed == set(then.split()) - changed
    assert new["flags"].tolist() == np.load(draws_0_9_0.FLAGS_OF_TODAY)[name].tolist()


@pytest.mark.parametrize("name", calls_0_9_0.CHECKPOINTS)
def test_a_checkpoint_resumes(name, tmp_path):
    found = resumed(RELEASE, name, calls_0_9_0.CHECKPOINTS[name], tmp_path)
    assert_allclose(found, loaded(RELEASE, f"checkpoints/{name}"), rtol=1e-6, atol=1e-9)


@pytest.mark.slow(optimised=True)
@pytest.mark.parametrize(
    "name", ["star_unit_root", "linearity_test", "johansen", "bounds_test", "bootstrap_test"]
)
def test_each_family_gives_those_draws_when_compiled_as_a_users_job_is(name, monkeypatch):
    """With the default number of draws, and none of the suite's shortcuts."""
    efforts, choose = [], program.effort
    monkeypatch.setattr(program, "effort", lambda *job: efforts.append(choose(*job)) or efforts[-1])
    y, x = (own[: draws_0_9_0.ROWS_ALONE] for own in draws_0_9_0.kinds(0)["unrelated"])
    new = draws_0_9_0.arrays_of(draws_0_9_0.TESTS[name](y, x), 1)
    old = recorded(name)
    assert set(efforts) - {"light"}
    assert_allclose(new["stat"][0], old["stat"][0], rtol=1e-6)
    assert_allclose(new["draws"][0, : old["draws"].shape[1]], old["draws"][0], rtol=1e-6, atol=1e-9)
