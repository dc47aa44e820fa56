"""The command speaks of its own flags, and shows a logged column as logged."""

import json
import warnings
from pathlib import Path

import pytest
from matplotlib import font_manager

import jaxcoint as jc
from jaxcoint.cli.wording import as_flags, sentence_with_logs
from jaxcoint.core import Status

FILES = Path(__file__).parents[1] / "io" / "files"
LOGGED = ("dols", "us_money", "--log", "r", "m", "-y", "m", "-x", "r")


def test_a_table_advises_flags(command):
    _, table, warning = command(*LOGGED)
    assert "--robust" in table
    assert "--robust" in warning
    assert "=True" not in table + warning
    assert "-{}-robust" in command(*LOGGED, "--format", "latex")[1]
    warning = command(*LOGGED, "--rolling", 90)[2]
    assert "see the status column" in warning


@pytest.mark.parametrize("status", Status, ids=lambda status: status.name)
def test_no_flags_advice_is_left_in_python(status):
    text = as_flags(status.message)
    assert not [sign for sign in ("=", "()", "_test") if sign in text]


def test_a_logged_column_is_shown_so_and_keeps_its_name_for_programs(command):
    options = (*LOGGED, "--n-boot", 99, "--null", "r=1")
    table = command(*options)[1]
    assert [line.split()[-1] for line in table.splitlines() if line.startswith("Dependent")] == ["log(m)"]
    assert table.count("\nlog(r) ") == 2
    assert "tests of log(r) = 1" in table
    assert list(json.loads(command(*options, "--format", "json")[1])["results"][0]["params"]) == [
        "const",
        "r",
    ]
    assert "\nr," in command(*options, "--format", "csv")[1]


def test_a_systems_names_are_shown_so_too(command):
    options = "--method", "gaussian", "--caused", "lrm"
    table = command("vecm", "denmark", "-c", "lrm", "lry", "ibo", "ide", "--log", "ibo", *options)[1]
    for name in ("beta:log(ibo):ec1", "gamma:log(ibo):d(log(ibo)).L1", "from lry, log(ibo), ide to lrm"):
        assert name in table
    sentence = "a linear relation, which does not change with "
    assert sentence_with_logs(sentence + "a", ["a"]) == sentence + "log(a)"


def test_letters_that_no_font_has_give_one_warning(command, tmp_path, monkeypatch):
    usual = [font for font in font_manager.fontManager.ttflist if font.name.startswith("DejaVu")]
    monkeypatch.setattr(font_manager.fontManager, "ttflist", usual)
    options = "-y", "货币", "-x", "US$ per A$", "--plot", tmp_path / "fit.png"
    code, _, warned = command("static-ols", FILES / "cjk_name_in_figure.csv", *options)
    assert (code, warned.count("font has"), "Glyph" in warned) == (0, 1, False)


def test_an_installed_font_draws_the_letters_that_the_usual_one_lacks(money, tmp_path):
    name = "\N{MATHEMATICAL BOLD CAPITAL A}"  # matplotlib's own STIX fonts have it
    axes = jc.plots.relation(jc.dols(money.v.rename(name), money.r))
    assert axes.get_ylabel() == name
    with warnings.catch_warnings():
        warnings.simplefilter("error")
        axes.figure.savefig(tmp_path / "fit.png")
