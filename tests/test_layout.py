import ast
import graphlib
import re
import subprocess
import sys
from pathlib import Path

import pytest

import jaxcoint as jc
from jaxcoint.core.checks.table import FLAGS, Kind
from tests.oracles import star_f

PACKAGE = Path(jc.__file__).parent
IO_FILES = list((PACKAGE / "io").rglob("*.py"))
FOR_ALL = {"errors", "options", "moved", "work", "__version__"}
MAY_IMPORT = {
    "errors": set(),
    "options": set(),
    "moved": set(),
    "work": set(),
    "labels": set(),
    "datasets": set(),
    "core": set(),
    "engine": set(),
    "io": {"labels"},
    "simulate": {"core"},
    "api": {"core", "engine", "labels"},
    "plots": {"api", "labels"},
    "reporting": {"api", "core", "engine", "labels"},
    "cli": {"api", "datasets", "io", "labels", "reporting"},
    "__main__": {"cli"},
}


def imports(path):
    """Absolute names of all that a module imports."""
    home = ["jaxcoint", *path.relative_to(PACKAGE).parts[:-1]]
    for node in ast.walk(ast.parse(path.read_text())):
        if isinstance(node, ast.Import):
            yield from (alias.name.split(".") for alias in node.names)
        elif isinstance(node, ast.ImportFrom):
            base = home[: len(home) + 1 - node.level] if node.level else []
            yield from (
                [*base, *filter(None, (node.module or "").split(".")), alias.name] for alias in node.names
            )


def test_imports_point_one_way():
    for path in set(PACKAGE.rglob("*.py")) - {PACKAGE / "__init__.py"}:
        layer = path.relative_to(PACKAGE).parts[0].removesuffix(".py")
        names = list(imports(path))
        own = {name[1] for name in names if name[0] == "jaxcoint" and len(name) > 1}
        assert own <= MAY_IMPORT[layer] | FOR_ALL | {layer}, path
        if layer in ("core", "simulate", "engine"):
            assert not {name[0] for name in names} & {"pandas", "warnings"}, path


FLOORS = {
    "api": {"methods": 3, "results": 2, "drivers": 1, "inputs": 0},
    "api/drivers": {
        "research": 2,
        "distributed_lags": 1,
        "regression": 1,
        "unit_roots": 1,
        "systems": 1,
        "general": 0,
    },
    "core": {
        "public": 5,
        "checks": 4,
        "own_tests": 3,
        "distributed_lags": 3,
        "regression": 2,
        "unit_roots": 2,
        "systems": 2,
        "kernels": 1,
        "protocols": 1,
        "numerics": 0,
    },
}


@pytest.mark.parametrize("layer", FLOORS)
def test_imports_point_down_inside_a_layer(layer):
    floors, prefix = FLOORS[layer], ["jaxcoint", *layer.split("/")]
    assert {path.stem for path in (PACKAGE / layer).glob("[!_]*")} == set(floors)
    for path in (PACKAGE / layer).glob("*/**/*.py"):
        home = path.relative_to(PACKAGE / layer).parts[0]
        used = {name[len(prefix)] for name in imports(path) if name[: len(prefix)] == prefix} - {home}
        assert all(floors[folder] < floors[home] for folder in used), path


def files_with(pattern, folder=PACKAGE):
    return [path.name for path in folder.rglob("*.py") if re.search(pattern, path.read_text())]


@pytest.mark.parametrize(
    "flag", [own for own in FLAGS if own.kind != Kind.ESTIMATE], ids=lambda own: own.status.name
)
def test_few_files_name_a_flag_about_assumptions(flag):
    name = flag.status.name
    as_text = "" if name in ("DRIFT", "INCONCLUSIVE") else f'|"{name.lower()}"'  # an option, and a verdict
    assert 2 <= len(files_with(rf"Status\.{name}\b{as_text}")) <= 3


def test_few_files_build_a_null_or_decide_what_a_result_corrects():
    assert files_with(r"\b_?Null(\.of)?\(", PACKAGE / "api") == ["runner.py"]
    assert sorted(files_with(r"\bCorrection\.[A-Z]")) == ["corrections.py", "table.py"]


def test_the_reader_has_no_cycle_of_imports():
    modules = {("jaxcoint", *path.relative_to(PACKAGE).with_suffix("").parts): path for path in IO_FILES}
    uses = {
        module: {other for other in modules for name in imports(path) if tuple(name[: len(other)]) == other}
        for module, path in modules.items()
    }
    assert any(uses.values())
    graphlib.TopologicalSorter(uses).prepare()


def test_a_new_process_gets_float64_and_keeps_its_settings():
    script = """
import jax, numpy as np
before = dict(jax.config.values)
import jaxcoint as jc
from jaxcoint import *
y = jc.datasets.us_money().r.to_numpy(np.float32)
print(jc.star_unit_root(y, n_boot=0).stat)
assert jax.config.values == before and jax.numpy.ones(1).dtype == np.float32
"""
    printed = subprocess.run(
        [sys.executable, "-c", script], capture_output=True, text=True, check=True
    ).stdout
    y = jc.datasets.us_money().r.to_numpy("float32").astype(float)
    assert abs(float(printed) - star_f(y)) < 1e-10


def test_a_call_on_arrays_imports_neither_pandas_nor_scipy_nor_optax():
    script = """
import sys, numpy as np, jaxcoint as jc
y, x = np.random.default_rng(0).normal(size=(2, 90)).cumsum(1)
print(jc.adf(y, n_boot=0).stat, jc.dols(y, x).ssr, jc.vecm(np.c_[y, x], method="gaussian").beta)
assert not {"pandas", "scipy", "optax", "narwhals"} & set(sys.modules)
print(jc.dols(y, x).summary())
assert "scipy" not in sys.modules
"""
    subprocess.run([sys.executable, "-c", script], capture_output=True, check=True)
