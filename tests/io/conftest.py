import ast
import re
import warnings

import pytest

import jaxcoint as jc
from jaxcoint.io.unpacking import delimited


@pytest.fixture
def read(tmp_path):
    def write_and_read(content, **options):
        (tmp_path / "table.csv").write_bytes(content.encode() if isinstance(content, str) else content)
        return jc.read_table(tmp_path / "table.csv", **options)

    return write_and_read


@pytest.fixture(scope="session")
def noted():
    """Calls a reader, and returns its frame and the text of its warning."""

    def call(reader, *arguments, **options):
        with warnings.catch_warnings(record=True) as caught:
            warnings.simplefilter("always")
            frame = reader(*arguments, **options)
        assert len(caught) <= 1
        return frame, "".join(str(item.message) for item in caught)

    return call


@pytest.fixture(scope="session")
def advised():
    """The choices of options that a message names."""

    def parse(message):
        advice = re.search(r"[Pp]ass (\w+=.*)\.$", str(message))
        return [
            {
                name: ast.literal_eval(value)
                for name, _, value in (own.partition("=") for own in choice.split(" with "))
            }
            for choice in (advice[1].split(" or ") if advice else ())
        ]

    return parse


@pytest.fixture(scope="module")
def small_pieces():
    """So that a short file takes the path of a long one."""
    with pytest.MonkeyPatch.context() as patch:
        for name, size in (("_LINES_SAMPLED", 12), ("_BYTES_SAMPLED", 200), ("_BYTES_IN_A_PIECE", 300)):
            patch.setattr(delimited, name, size)
        yield
