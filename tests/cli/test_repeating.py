"""The lines that a report gives to repeat its calls run, whatever its columns are called."""

import os
import subprocess
import sys

import numpy as np
import pandas as pd
import pytest
from numpy.testing import assert_array_equal

import jaxcoint as jc
from jaxcoint.cli import main, reports

VALUES = np.array([[1.5, 2.25], [3.5, 1.25], [2.5, 4.75], [0.5, 3.25]])
YEARS = pd.Index([2001, 2002, 2003, 2004])


@pytest.fixture
def repeated(tmp_path, monkeypatch):
    """What the lines define. The report's tests are left out, as the lines do not depend on them."""
    monkeypatch.chdir(tmp_path)
    origins = []
    monkeypatch.setattr(jc, "report", lambda *data, **options: None)
    monkeypatch.setattr(reports, "with_origin", lambda found, origin: origins.append(origin))
    monkeypatch.setattr(reports, "_rendered", lambda found, form: "")

    def run(*arguments):
        assert main(["report", *arguments]) == 0
        code = origins[0].code
        command = code[0].removeprefix("# in a shell: jaxcoint")
        words = subprocess.check_output(["bash", "-c", rf"printf '%s\0' {command}"])
        assert main(os.fsdecode(words).split("\0")[:-1]) == 0
        names = {"jc": jc}
        exec("\n".join(code), names)
        return names["y"], names["x"]

    return run


pytestmark = pytest.mark.skipif(sys.platform == "win32", reason="the line is for a POSIX shell")


@pytest.mark.parametrize(
    "names",
    [
        ("=y", "x"),
        ("-y", "@x"),
        ("+ a", "--log"),
        ("1", "5"),
        ("#y", "NA"),
        ("a,b", 'it\'s "x" $HOME'),
        ("two\nlines", "two  spaces"),
        ("2020Q1", "货币"),
        ("a;b", "c;d|e"),
    ],
    ids=ascii,
)
def test_any_name(names, repeated):
    pd.DataFrame(VALUES, YEARS, names).to_parquet("data.parquet")
    y, x = repeated("data.parquet")
    assert ((y.name, x.name), y.index.tolist()) == (names, YEARS.tolist())
    assert_array_equal(np.c_[y, x], VALUES)


def test_a_series_that_is_named_like_time_and_a_flag_with_a_dash(repeated):
    pd.DataFrame(VALUES, columns=["time", "-x"]).to_csv("data.csv", index=False)
    y, x = repeated("data.csv", "--no-index", "--log=-x")
    assert_array_equal(np.c_[y, x], np.c_[VALUES[:, 0], np.log(VALUES[:, 1])])
