import doctest
import importlib
import inspect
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


def public_functions():
    for module in (jc, jc.core, jc.simulate, jc.datasets, jc.plots):
        for value in (getattr(module, name) for name in module.__all__):
            if inspect.isfunction(value):
                yield value
            elif inspect.isclass(value):
                yield from (
                    item for name, item in inspect.getmembers(value, inspect.isfunction) if name[0] != "_"
                )


def undescribed(function):
    """The options that lack a line with their default and their meaning."""
    return [
        name
        for name, item in inspect.signature(function).parameters.items()
        if name != "x"
        and (item.kind is item.KEYWORD_ONLY or item.default is not item.empty)
        and (f"{name} (required): " if item.default is item.empty else f"{name} (default {item.default!r}): ")
        not in " ".join((function.__doc__ or "").split())
    ]


def test_help_describes_every_option_with_its_default():
    def stale(y, lags=2, *, trend="c"):
        """lags (default 1): lagged differences."""

    assert undescribed(stale) == ["lags", "trend"]
    assert {function: names for function in public_functions() if (names := undescribed(function))} == {}


def test_links_lead_somewhere():
    for page in [ROOT / "README.md", *(ROOT / "docs").rglob("*.md")]:
        for target in re.findall(r"\]\(([^)#:]+)[#)]", page.read_text()):
            assert (page.parent / target).exists(), (page, target)


def test_the_files_that_the_architecture_names_exist():
    named = re.findall(r"`([\w/]+(?:\.pyi?|/))`", (ROOT / "docs" / "architecture.md").read_text())
    assert len(named) > 40
    assert [
        path for path in named if not any((home / path).exists() for home in (ROOT, ROOT / "jaxcoint"))
    ] == []
