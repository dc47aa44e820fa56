import doctest
import importlib
import pkgutil
import re
from pathlib import Path

import jax
import numpy as np
import pytest

import jaxcoint as jc

ROOT = Path(__file__).parents[1]
MODULES = [
    info.name for info in pkgutil.walk_packages(jc.__path__, "jaxcoint.") if "__main__" not in info.name
]
EXAMPLES = [
    test
    for name in MODULES
    for test in doctest.DocTestFinder().find(importlib.import_module(name))
    if test.examples
]


@pytest.mark.parametrize("example", EXAMPLES, ids=lambda example: example.name)
def test_docstring(example, x64):
    example.globs.update(jc=jc, jax=jax, jnp=jax.numpy, np=np, simulate=jc.simulate)
    assert doctest.DocTestRunner().run(example).failed == 0


def test_every_public_name_is_in_the_reference():
    reference = (ROOT / "docs" / "api.md").read_text()
    names = [name for module in (jc, jc.core, jc.simulate, jc.datasets, jc.plots) for name in module.__all__]
    assert [name for name in names if not re.search(rf"[`.]{name}\b", reference)] == []


def test_links_lead_somewhere():
    for page in [ROOT / "README.md", *(ROOT / "docs").rglob("*.md")]:
        for target in re.findall(r"\]\(([^)#:]+)[#)]", page.read_text()):
            assert (page.parent / target).exists(), (page, target)
