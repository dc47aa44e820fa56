import ast
import subprocess
import sys
from pathlib import Path

import jaxcoint as jc
from tests.oracles import star_f

PACKAGE = Path(jc.__file__).parent
MAY_IMPORT = {
    "core": set(),
    "engine": {"forks"},
    "io": {"periods"},
    "datasets": set(),
    "errors": set(),
    "forks": set(),
    "periods": set(),
    "simulate": {"core"},
    "api": {"core", "engine", "periods"},
    "plots": {"api"},
    "cli": {"datasets", "io"},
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
        assert own <= MAY_IMPORT[layer] | {layer, "errors", "__version__"}, path
        if layer in ("core", "simulate", "engine"):
            assert not {name[0] for name in names} & {"pandas", "warnings"}, path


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
