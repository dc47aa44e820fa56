import errno
import itertools
import json
import os
import shutil
import threading
from concurrent.futures import ThreadPoolExecutor
from pathlib import Path

import jax
import jax.numpy as jnp
import numpy as np
import pytest
from numpy.testing import assert_allclose, assert_array_equal

import jaxcoint as jc
from jaxcoint.engine import Checkpoint, checkpoint, program
from tests.oracles import walks

Y = walks(0, 60)


def uniform(key):
    return jax.random.uniform(key, (), jnp.float64)


def contents(folder):
    return {path.name: path.read_bytes() for path in folder.iterdir()}


@pytest.fixture
def calls(monkeypatch):
    """The first draw of each compiled call."""
    made, call = [], program.Program._call
    monkeypatch.setattr(
        program.Program,
        "_call",
        lambda self, compiled, tile, plan: made.append(tile.draws.start) or call(self, compiled, tile, plan),
    )
    return made


def test_resumes_after_ctrl_c_at_any_chunk_size(tmp_path, monkeypatch):
    save = Checkpoint.save

    def interrupt(self, tile, arrays):
        if tile.draws.start >= 512:
            raise KeyboardInterrupt
        save(self, tile, arrays)

    with monkeypatch.context() as patch:
        patch.setattr(Checkpoint, "save", interrupt)
        with pytest.raises(KeyboardInterrupt):
            jc.monte_carlo(uniform, 1000, checkpoint=tmp_path)
    assert 0 < len(list(tmp_path.glob("block-*"))) <= 4
    assert_array_equal(
        jc.monte_carlo(uniform, 1000, checkpoint=tmp_path, chunk_size=50), jc.monte_carlo(uniform, 1000)
    )


def test_only_torn_blocks_are_computed_again(tmp_path, calls):
    whole = jc.monte_carlo(uniform, 1000, checkpoint=tmp_path)
    cut, flipped = tmp_path / "block-0-256.npz", tmp_path / "block-0-640.npz"
    cut.write_bytes(cut.read_bytes()[:500])
    flipped.write_bytes(flipped.read_bytes().replace(whole[700].tobytes(), bytes(8)))
    calls.clear()
    assert_array_equal(jc.monte_carlo(uniform, 1000, checkpoint=tmp_path), whole)
    assert sorted(calls) == [0, 256, 640]  # the first is the check that the function is the same


@pytest.mark.parametrize(
    ("change", "cause"),
    [
        ({"y": Y + walks(1, 60)}, "data"),
        ({"seed": 1}, "seed"),
        ({"bootstrap": "iid"}, "bootstrap"),
        ({"n_boot": 700}, "number of draws"),
        ({"keep_draws": False}, "keep_draws"),
    ],
)
def test_another_run_is_refused_and_nothing_is_lost(tmp_path, change, cause):
    call = {"y": Y, "n_boot": 600, "checkpoint": tmp_path}
    first = jc.star_unit_root(**call)
    before = contents(tmp_path)
    with pytest.raises(jc.CheckpointError, match=f"different {cause}"):
        jc.star_unit_root(**(call | change))
    assert contents(tmp_path) == before
    assert_array_equal(jc.star_unit_root(**call).draws, first.draws)


def test_another_function_is_refused_in_this_release_and_in_others(tmp_path, monkeypatch):
    jc.monte_carlo(uniform, 300, checkpoint=tmp_path)
    with pytest.raises(jc.CheckpointError, match="different function"):
        jc.monte_carlo(lambda key: 2 * uniform(key), 300, checkpoint=tmp_path)
    monkeypatch.setattr(checkpoint, "_release", lambda: "a later one")
    with pytest.raises(jc.CheckpointError, match="does not reproduce"):
        jc.monte_carlo(lambda key: 2 * uniform(key), 300, checkpoint=tmp_path)


def test_counts_of_another_model_are_refused(tmp_path):
    """Both slopes are far beyond every draw, so the counts alone would agree."""

    def bootstrap(power):
        x, options = 30 + Y, {"method": "nls", "bandwidth": 0, "prewhiten": 0}
        fit = jc.nonlinear_regression(
            lambda p, x: p["b"] * x**power, x + np.sin(x), x, start={"b": 1}, **options
        )
        return fit.bootstrap(10, sieve_lags=0, keep_draws=False, checkpoint=tmp_path)

    assert bootstrap(1.0).pvalues["b"] == 1 / 11
    with pytest.raises(jc.CheckpointError, match="different function"):
        bootstrap(1.01)


def test_tipped_replicates_do_not_bar_a_resume():
    values, counts = np.arange(1.0, 101), np.array([40, 100])
    assert checkpoint.agree([values], [values + (values > 75)], 0)
    assert not checkpoint.agree([values], [values + (values > 50)], 0)
    assert not checkpoint.agree([values > 90], [values > 80], 0)
    assert checkpoint.agree([counts], [counts - 2], 100)
    assert not checkpoint.agree([counts], [counts - 10], 100)


@pytest.mark.parametrize(
    ("manifest", "cause"),
    [
        ("{", "damaged"),
        ("[1]", "damaged"),
        (json.dumps({"format": "jaxcoint-checkpoint", "version": 2}), "newer"),
    ],
)
def test_an_unreadable_manifest_is_refused(tmp_path, manifest, cause):
    (tmp_path / "manifest.json").write_text(manifest)
    with pytest.raises(jc.CheckpointError, match=cause):
        jc.monte_carlo(uniform, 300, checkpoint=tmp_path)


STORED = {
    "star_unit_root": lambda money, **saved: jc.star_unit_root(money.r, n_boot=700, **saved).draws,
    "bootstrap": lambda money, **saved: jc.dols(money.v, money.r).bootstrap(300, **saved).t_draws,
    "counted_bootstrap": lambda money, **saved: (
        jc.dols(money.v, money.r).bootstrap(300, null={"r": -0.1}, keep_draws=False, **saved).pvalues
    ),
    "counted_test": lambda money, **saved: (
        jc.adf(money.r, bootstrap="wild", n_boot=300, keep_draws=False, **saved).pvalue
    ),
    "johansen": lambda money, **saved: (
        jc.johansen(jc.datasets.denmark()[["lrm", "lry", "ibo", "ide"]], n_boot=300, **saved).draws
    ),
    "monte_carlo": lambda money, **saved: jc.monte_carlo(
        lambda key: jc.core.star_f(jc.simulate.star_null(key, 30)), 300, **saved
    ),
}


@pytest.mark.parametrize("kind", STORED)
def test_a_checkpoint_of_the_first_release_resumes(tmp_path, calls, money, kind):
    """Each holds the block of draw 256 and lacks another."""
    folder = shutil.copytree(Path(__file__).with_name("checkpoint_v1") / kind, tmp_path / "copy")
    resumed = STORED[kind](money, checkpoint=folder)
    assert 256 not in calls
    assert len(list(folder.glob("block-*"))) == 3
    assert_allclose(resumed, STORED[kind](money), rtol=1e-8)


@pytest.mark.parametrize("hard_links", [True, False])
def test_of_two_jobs_that_start_at_once_one_is_refused(tmp_path, monkeypatch, hard_links):
    both_looked, write = threading.Barrier(2), checkpoint._write

    def write_together(path, *rest):
        if path.name == "manifest.json":
            both_looked.wait(60)
        write(path, *rest)

    def no_link(*_):
        raise PermissionError(errno.EPERM, "Operation not permitted")

    monkeypatch.setattr(checkpoint, "_write", write_together)
    if not hard_links:
        monkeypatch.setattr(os, "link", no_link)
    with ThreadPoolExecutor(2) as pool:
        runs = [pool.submit(jc.monte_carlo, uniform, 1000, seed=seed, checkpoint=tmp_path) for seed in (0, 1)]
    (winner,) = [seed for seed, run in enumerate(runs) if run.exception() is None]
    assert "different seed" in str(runs[1 - winner].exception())
    assert_array_equal(
        jc.monte_carlo(uniform, 1000, seed=winner, checkpoint=tmp_path),
        jc.monte_carlo(uniform, 1000, seed=winner),
    )


def test_a_block_of_another_job_is_never_read(tmp_path):
    mine = jc.monte_carlo(uniform, 1000, checkpoint=tmp_path / "mine")
    jc.monte_carlo(uniform, 1000, seed=1, checkpoint=tmp_path / "other")
    shutil.copy(tmp_path / "other" / "block-0-512.npz", tmp_path / "mine")
    np.savez(tmp_path / "mine" / "block-0-640.npz", np.zeros((1, 128)))  # as release 0.1.1 writes them
    assert_array_equal(jc.monte_carlo(uniform, 1000, checkpoint=tmp_path / "mine"), mine)


def test_a_fit_from_another_start_is_another_job(tmp_path):
    def bootstrap(start):
        options = {"method": "nls", "bandwidth": 0, "prewhiten": 0, "start": {"b": start}}
        fit = jc.nonlinear_regression(lambda p, x: p["b"] * x**1.0, 30 + Y + np.sin(Y), 30 + Y, **options)
        return fit.bootstrap(10, sieve_lags=0, keep_draws=False, checkpoint=tmp_path)

    bootstrap(1)
    with pytest.raises(jc.CheckpointError, match="different start"):
        bootstrap(2)


@pytest.mark.parametrize(("code", "files_written"), [(errno.ENOSPC, 3), (errno.EROFS, 0), (errno.EDQUOT, 1)])
def test_a_disk_that_refuses_is_a_clear_error(tmp_path, monkeypatch, code, files_written):
    count = itertools.count()

    def fail_later(descriptor):
        if next(count) >= files_written:
            raise OSError(code, os.strerror(code))

    with monkeypatch.context() as patch:
        patch.setattr(os, "fsync", fail_later)
        with pytest.raises(jc.CheckpointError, match=os.strerror(code)):
            jc.monte_carlo(uniform, 1000, checkpoint=tmp_path)
    assert len(list(tmp_path.iterdir())) == files_written
    assert_array_equal(jc.monte_carlo(uniform, 1000, checkpoint=tmp_path), jc.monte_carlo(uniform, 1000))
