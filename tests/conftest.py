import os
from pathlib import Path

import jax
import pytest

import jaxcoint as jc
from jaxcoint.engine import program
from jaxcoint.engine.compilation import executable

os.environ["MPLBACKEND"] = "Agg"
ON_BUNDLED_DATA = {"test_docs", "test_command", "test_presentation", "test_checkpoints", "test_counterparts"}
ON_BUNDLED_DATA |= {"test_release", "test_command_files"}
SMALL_JOB = 1000


def pytest_addoption(parser):
    parser.addoption("--optimised", action="store_true", help="compile small jobs too as users' are compiled")


@pytest.hookimpl(tryfirst=True)
def pytest_collection_modifyitems(items):
    """Compilation is most of the suite's time, so tests that share programs go to one worker."""
    for item in items:
        group = "bundled" if item.path.stem in ON_BUNDLED_DATA else item.path.stem
        item.add_marker(pytest.mark.xdist_group("contract" if item.path.parent.name == "contract" else group))


@pytest.fixture(scope="session", autouse=True)
def _empty_cache(request, tmp_path_factory):
    """The workers share a cache that starts empty, and leave the user's own alone."""
    run = tmp_path_factory.getbasetemp()
    with pytest.MonkeyPatch.context() as patch:
        patch.setenv(
            "JAXCOINT_CACHE", str((run.parent if hasattr(request.config, "workerinput") else run) / "cache")
        )
        yield


@pytest.hookimpl(wrapper=True)
def pytest_runtest_protocol(item):
    """Machine code for a few replicates is not worth optimising. Only rounding depends on it."""
    usual = program.effort

    def effort(job, plan):
        return "light" if job.n_members * job.n_draws <= SMALL_JOB else usual(job, plan)

    with pytest.MonkeyPatch.context() as patch:
        if not is_optimised(item):
            patch.setattr(program, "effort", effort)
        return (yield)


def is_optimised(item):
    """A test that is slow only through compilation may ask to be spared more of it."""
    slow = item.get_closest_marker("slow")
    return item.config.getoption("optimised") and (slow is None or slow.kwargs.get("optimised", True))


@pytest.fixture
def needed(monkeypatch):
    """The recipes of the programs that were not in memory."""
    recipes, find = [], executable._find_or_compile
    monkeypatch.setattr(executable, "_find_or_compile", lambda *key: recipes.append(key[0]) or find(*key))
    return recipes


@pytest.fixture
def x64():
    with jax.enable_x64(True):
        yield


@pytest.fixture(scope="session")
def shared():
    folder = Path(__file__).parents[2] / "shared"
    if not (folder / "data").is_dir():
        pytest.skip("the folder ../shared, with data that are not redistributed, is absent")
    return folder


@pytest.fixture(scope="session")
def money():
    frame = jc.datasets.us_money()
    return frame.assign(v=frame.m - frame.p - frame.y)


@pytest.fixture(scope="session")
def danish():
    return jc.datasets.denmark()[["lrm", "lry", "ibo", "ide"]]
