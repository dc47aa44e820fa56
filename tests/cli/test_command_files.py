"""The command's files, and its flags for batches."""

import io
import json
import sys
from pathlib import Path

import pandas as pd
import pytest
from numpy.testing import assert_allclose

import jaxcoint as jc

FILES = Path(__file__).parents[1] / "io" / "files"
MONEY = ("us_money", "--define", "v=m-p-y", "-y", "v", "-x", "r")


def table(text):
    return pd.read_csv(io.StringIO(text), index_col=0)


def test_a_name_is_never_run(command, tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    name = 'a` + m.to_csv("MARK") + `m'
    for formula in (f"`{name}`", name):
        assert table(
            command("read", FILES / "backtick_name.csv", "--define", f"v={formula}")[1]
        ).v.tolist() == [3.5, 3.6]
    assert not list(tmp_path.iterdir())
    assert command("read", FILES / "formula_names.csv")[1].startswith("date,'=1+1,'@SUM(1)\n")


def test_short_formulas(command):
    found = table(
        command("read", FILES / "flags.csv", "--define", "a=m^2", "b=ln(m)", "c=diff(m)", "d=lag(m, 1)")[1]
    )
    assert_allclose(found.iloc[-1, 3:], [14641, 4.795790545596741, 11, 110])


def test_standard_input_and_output(command, monkeypatch, tmp_path):
    monkeypatch.chdir(tmp_path)
    monkeypatch.setattr(sys, "stdin", io.StringIO("date;x;note\n2020Q1;1,5;new\n2020Q2;2;\n"))
    code, out, err = command("read", "-", "-o", "-")
    assert (code, out, list(tmp_path.iterdir())) == (0, "date,x\n2020Q1,1.5\n2020Q2,2.0\n", [])
    assert "warning: In standard input" in err
    assert "'note'" in err


def test_advice_names_flags_that_work(command, tmp_path):
    (path := tmp_path / "a.csv").write_text("name,2001,2002,2003,2004\nx,1.5,tbd,x,4\n")
    assert "Pass --transpose with --missing 'tbd' 'x'." in command("read", path)[2]
    assert table(command("read", path, "--transpose", "--missing", "tbd", "x")[1]).x.count() == 2


@pytest.mark.parametrize(
    ("name", "form", "warns"),
    [("a.json", "text", True), ("a.xlsx", "csv", True), ("a.tex", "latex", False), ("a.out", "json", False)],
)
def test_an_extension_that_belies_the_format_is_warned_of(command, tmp_path, name, form, warns):
    err = command("static-ols", *MONEY, "--format", form, "-o", tmp_path / name)[2]
    assert ("whatever its extension says" in err) == warns
    assert (tmp_path / name).read_text()


def stored(command, *arguments):
    code, out, err = command(*arguments, "--format", "json")
    assert code == 0, err
    return json.loads(out)


def test_pairs_and_windows(command, money, danish):
    expected = jc.engle_granger(jc.pairs(danish), n_boot=0)
    assert stored(command, "engle-granger", "denmark", "--pairs", "-c", *danish, "--n-boot", 0) == json.loads(
        expected.to_json()
    )
    y, x, exog = (jc.rolling(part, 60, step=10) for part in (money.v, money[["r"]], money[["p"]]))
    found = stored(command, "static-ols", *MONEY, "--exog", "p", "--rolling", 60, "--every", 10)
    assert found == json.loads(jc.static_ols(y, x, exog=exog).to_json())
    for wrong in (("--pairs",), ("--every", 2), ("-c", "m")):
        assert command("static-ols", *MONEY, *wrong)[0] == 2
    assert "both -y and -x" in command("dols", "us_money", "-y", "m")[2]


def test_starts_bounds_and_the_test_of_a_fit(command, money):
    flags = "--method", "nls", "--start", "gamma=1", "c=5", "--bounds", "gamma=:2", "c=4:6"
    options = {
        "method": "nls",
        "start": {"gamma": 1.0, "c": 5.0},
        "bounds": {"gamma": (None, 2.0), "c": (4.0, 6.0)},
    }
    expected = jc.smooth_transition(money.v, money[["r"]], **options)
    assert stored(command, "smooth-transition", *MONEY, *flags) == json.loads(expected.to_json())
    expected = jc.dols(money.v, money[["r"]]).cointegration_test(n_boot=99)
    assert stored(command, "dols", *MONEY, "--cointegration-test", "--n-boot", 99) == json.loads(
        expected.to_json()
    )
