import dataclasses
import functools
import os
import shutil
import subprocess
import sys
from pathlib import Path

import jax.numpy as jnp
import numpy as np
import pytest
from numpy.testing import assert_allclose, assert_array_equal

import jaxcoint as jc
from jaxcoint.engine import Checkpoint, checkpoint
from tests.api.research.experiments import RUNS, STORED, normal, scaled, uniform
from tests.oracles import walks


@pytest.fixture
def saved(monkeypatch):
    """The blocks that were computed and stored."""
    tiles, save = [], Checkpoint.save
    monkeypatch.setattr(Checkpoint, "save", lambda *call: tiles.append(call[1]) or save(*call))
    return tiles


def stored(name, tmp_path):
    return shutil.copytree(Path(__file__).with_name("grids_0_9_0") / name, tmp_path / name)


def test_a_right_checkpoint_of_0_9_0_resumes(tmp_path, saved):
    (experiment, over), folder = STORED["right"], stored("right", tmp_path)
    resumed = jc.monte_carlo(experiment, RUNS, over=over, checkpoint=folder)
    assert [(tile.members.start, tile.draws.start) for tile in saved] == [(1, 128)] * 2
    assert_allclose(resumed, jc.monte_carlo(experiment, RUNS, over=over))
    with pytest.raises(jc.CheckpointError, match="different over"):
        jc.monte_carlo(experiment, RUNS, over=over | {"root": [0.5, 2]}, checkpoint=folder)
    with pytest.raises(jc.CheckpointError, match="does not reproduce"):
        jc.monte_carlo(lambda key, **design: -experiment(key, **design), RUNS, over=over, checkpoint=folder)


@pytest.mark.parametrize("name", ["wrong", "rarely_wrong"])
def test_a_wrong_checkpoint_of_0_9_0_is_left_unread(name, tmp_path, saved):
    (experiment, over), folder = STORED[name], stored(name, tmp_path)
    with pytest.warns(jc.FitWarning, match="left unread"):
        found = jc.monte_carlo(experiment, RUNS, over=over, checkpoint=folder)
    assert_array_equal(found, jc.monte_carlo(experiment, RUNS, over=over))
    assert_array_equal(jc.monte_carlo(experiment, RUNS, over=over, checkpoint=folder), found)
    assert sum(tile.size for tile in saved) == 2 * RUNS


SCRIPT = """
import functools, sys
import jax, jaxcoint as jc
from jaxcoint.engine import Checkpoint
from tests.api.research.experiments import normal, scaled
from tests.oracles import walks

class Law:
    def __call__(self, key):
        return normal(key)

if sys.argv[2] == "resume":
    Checkpoint.save = None
shocks = [normal, lambda key: 2 * normal(key), functools.partial(scaled, e=1), Law()]
over = {"shocks": shocks, "word": {"a", "bb", "ccc"}, "words": [{"d", "e", "f"}]}
experiment = lambda key, shocks, word, words: len(word) * shocks(key)
found = jc.monte_carlo(experiment, 9, over=over, checkpoint=sys.argv[1] + "/grid")
print([found[:, list(over["word"]).index(word)].sum() for word in sorted(over["word"])])
y, x = walks(0, 2, 60)
fit = jc.dols(y, x)
print(fit.bootstrap(9, params={*fit.params.index}, checkpoint=sys.argv[1] + "/fit").pvalues)
"""


@pytest.mark.slow
def test_functions_objects_and_sets_resume_in_a_new_process(tmp_path):
    def printed(step, hash_seed):
        command = [sys.executable, "-c", SCRIPT, str(tmp_path), step]
        environment = os.environ | {"PYTHONHASHSEED": hash_seed}
        return subprocess.check_output(command, env=environment, cwd=Path(__file__).parents[3])

    assert printed("begin", "1") == printed("resume", "2")


@dataclasses.dataclass
class Law:
    scale: float

    def __call__(self, key):
        return self.scale * normal(key)


def draw(key, shocks):
    return shocks(key)


@pytest.mark.parametrize("in_a_later_release", [False, True])
@pytest.mark.parametrize(
    "law",
    [Law, lambda scale: functools.partial(scaled, e=scale), lambda scale: lambda key: scale * normal(key)],
)
def test_a_new_object_resumes_and_a_changed_one_is_refused(
    law, in_a_later_release, tmp_path, saved, monkeypatch
):
    def run(last):
        return jc.monte_carlo(draw, 9, over={"shocks": [*map(law, (2.0, last))]}, checkpoint=tmp_path)

    first = run(3.0)
    if in_a_later_release:
        monkeypatch.setattr(checkpoint, "_release", lambda: "a later one")
    assert_array_equal(run(3.0), first)
    with pytest.raises(jc.CheckpointError, match=r"different (over|function)|does not reproduce"):
        run(4.0)
    assert len(saved) == 2


def test_a_change_deep_in_a_large_array_is_refused(tmp_path, monkeypatch):
    """No draw of so few reads that entry."""
    pool = np.zeros(5000)
    changed = np.where(np.arange(5000) == 2500, 1.0, pool)

    def pick(key, pool):
        return jnp.asarray(pool)[(5000 * uniform(key)).astype(int)]

    def bootstrap(pool):
        options = {"null": lambda key, y: y + normal(key) + pick(key, pool), "n_boot": 9}
        return jc.bootstrap_test(jnp.max, walks(0, 60), checkpoint=tmp_path / "test", **options)

    bootstrap(pool)
    with pytest.raises(jc.CheckpointError, match="different function"):
        bootstrap(changed)
    jc.monte_carlo(pick, 9, over={"pool": [pool]}, checkpoint=tmp_path / "grid")
    monkeypatch.setattr(checkpoint, "_release", lambda: "a later one")
    with pytest.raises(jc.CheckpointError, match="different over"):
        jc.monte_carlo(pick, 9, over={"pool": [changed]}, checkpoint=tmp_path / "grid")
