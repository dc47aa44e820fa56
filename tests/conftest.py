import os
from pathlib import Path

import jax
import pytest

import jaxcoint as jc
from jaxcoint.engine import program

os.environ["MPLBACKEND"] = "Agg"
ON_BUNDLED_DATA = {"test_docs", "test_command", "test_presentation", "test_checkpoints", "test_counterparts"}
ON_BUNDLED_DATA |= {"test_release"}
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
def _quick_compilation_of_small_jobs(request):
    """Machine code for a few replicates is not worth optimising. Only rounding depends on it."""
    compile_job, usual = program.Program._compiled, program.compiler_options

    def unoptimised(device, lanes):
        return (usual(device, 1) or {}) | {"xla_backend_optimization_level": 0}

    def compile_quickly(self, plan):
        with pytest.MonkeyPatch.context() as inner:
            if self._job.n_members * self._job.n_draws <= SMALL_JOB:
                inner.setattr(program, "compiler_options", unoptimised)
            return compile_job(self, plan)

    with pytest.MonkeyPatch.context() as patch:
        if not request.config.getoption("optimised"):
            patch.setattr(program.Program, "_compiled", compile_quickly)
        yield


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
