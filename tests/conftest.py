import os
from pathlib import Path

import jax
import pytest

import jaxcoint as jc

os.environ["MPLBACKEND"] = "Agg"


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
