"""``make examples`` runs the manual's code. These test that checker, and the rules of the pages."""

import inspect
import json
import re

import pytest

import jaxcoint as jc
from docs import examples
from jaxcoint.core import Status

DOCS = examples.ROOT / "docs"


def test_a_stale_output_is_caught_and_renewed(tmp_path):
    page = tmp_path / "page.md"
    page.write_text(
        "```python\nx = 2\n```\n\nThen:\n\n```python\nprint('p =', x / 8)\n```\n\n```text\np = 0.5\n```\n"
    )
    assert len(examples.run(page)) == 1
    examples.run(page, write=True)
    assert page.read_text().endswith("```text\np = 0.25\n```\n")
    assert examples.run(page) == []


def test_a_figure_that_no_code_draws_is_caught(tmp_path):
    page = tmp_path / "page.md"
    page.write_text("```python\nx = 2\n```\n\n![A figure](figure.png)\n")
    assert len(examples.run(page)) == 1


@pytest.mark.parametrize(
    ("printed", "agrees"),
    [("ok  0.1235, 3", True), ("ok 0.1334, 3", False), ("ok 0.1234, 4", False), ("bad 0.1234, 3", False)],
)
def test_only_rounding_may_differ(printed, agrees):
    assert examples.agree("ok 0.1234, 3", printed) is agrees


@pytest.mark.parametrize("page", sorted((DOCS / "methods").glob("*.md")), ids=lambda page: page.stem)
def test_a_method_shows_an_example_with_output_and_figure_and_its_limits(page):
    text = page.read_text()
    headings = re.findall(r"(?m)^## (.*)", text)
    assert headings[0] == "Example"
    assert "Limits" in headings
    assert "```\n\n```text\n" in text
    assert "](../figures/" in text


def test_every_flag_is_explained():
    page = (DOCS / "flags.md").read_text()
    assert [flag.name for flag in Status if flag and f"`{flag.name.lower()}`" not in page] == []


def test_every_function_and_class_is_in_the_reference():
    listed = re.findall(
        r":: jaxcoint\.(\w+)", "".join(map(type(DOCS).read_text, DOCS.glob("reference/*.md")))
    )
    assert sorted(listed) == sorted({*jc.__all__, "plots"})


def test_every_attribute_of_a_result_is_described():
    classes = [value for value in (getattr(jc, name) for name in jc.__all__) if inspect.isclass(value)]
    undescribed = [
        f"{kind.__name__}.{name}"
        for kind in classes
        if not issubclass(kind, Exception)
        for name, member in inspect.getmembers(kind)
        if name[0] != "_" and not inspect.getdoc(member)
    ]
    assert undescribed == []


@pytest.mark.parametrize("path", sorted(examples.ROOT.glob("notebooks/*.ipynb")), ids=lambda path: path.stem)
def test_a_notebook_keeps_its_outputs_and_no_path(path):
    cells = [cell for cell in json.loads(path.read_text())["cells"] if cell["cell_type"] == "code"]
    outputs = [output for cell in cells for output in cell["outputs"]]
    assert all(cell["execution_count"] for cell in cells)
    assert any("image/png" in output.get("data", {}) for output in outputs)
    assert [output for output in outputs if output.get("name") == "stderr"] == []
