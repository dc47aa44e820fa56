import os
from pathlib import Path

import jax
import pytest

import jaxcoint as jc

os.environ["MPLBACKEND"] = "Agg"
ON_BUNDLED_DATA = {"test_docs", "test_command", "test_presentation", "test_checkpoints", "test_counterparts"}


@pytest.hookimpl(tryfirst=True)
def pytest_collection_modifyitems(items):
    """Compilation is most of the suite's time, so tests that share programs go to one worker."""
    for item in items:
        group = "bundled" if item.path.stem in ON_BUNDLED_DATA else item.path.stem
        item.add_marker(pytest.mark.xdist_group("contract" if item.path.parent.name == "contract" else group))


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
