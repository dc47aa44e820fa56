import csv
import io
import json

import matplotlib.pyplot as plt
import numpy as np
import pandas as pd
import pytest
from numpy.testing import assert_allclose

import jaxcoint as jc
from tests import oracles

NAMES = ["<b>", "a_b%", "=1+1", "$x^{$"]


@pytest.fixture(scope="module")
def hostile():
    x = pd.DataFrame(oracles.walks(0, 4, 90).T, columns=NAMES)
    return jc.static_ols(x.sum(axis=1) + np.diff(oracles.walks(1, 91)), x)


@pytest.fixture(autouse=True)
def _close_figures():
    yield
    plt.close("all")


@pytest.mark.parametrize(
    "table",
    [lambda fit: fit.summary(), lambda fit: jc.compare({"<b>": fit}, title="<b>")],
    ids=["summary", "compare"],
)
def test_names_stay_text(hostile, table):
    summary = table(hostile)
    assert "<b>" not in summary.as_html()
    assert "&lt;b&gt;" in summary.as_html()
    assert all(
        text in summary.as_latex()
        for text in (r"a\_b\%", r"\textless{}b\textgreater{}", r"\$x\textasciicircum{}\{\$")
    )
    rows = {row[0]: row[1] for row in csv.reader(io.StringIO(summary.as_csv()))}
    assert float(rows["'=1+1"]) == hostile.params["=1+1"]


def test_comparison_lines_up_fits_and_tests(money):
    fit, test = jc.static_ols(money.v, money.r), jc.adf(money.r, n_boot=0)
    table = jc.compare({"OLS": fit, "ADF": test})
    assert table.to_frame().loc["r"].tolist() == [fit.params["r"], None]
    assert table.to_frame().loc["statistic", "ADF"] == test.stat
    assert f"({fit.std_errors['const']:.4f})" in table


def test_json_version_1_keeps_its_fields(money):
    fit = jc.static_ols(money.v, money.r)
    document = json.loads(fit.to_json())
    assert (document["format"], document["version"], document["method"]) == (
        "jaxcoint-result",
        1,
        "Static OLS",
    )
    (record,) = document["results"]
    assert (record["params"], record["sample"], record["status"]) == (
        fit.params.to_dict(),
        [1900, 1989],
        fit.status,
    )
    assert "short_run_dynamics" in record["flags"]
    assert {"label", "std_errors", "pvalues", "nobs", "ssr", "bandwidth"} <= set(record)
    assert json.loads(jc.adf(money.r, n_boot=0).to_json())["results"][0]["pvalue"] is None


def test_plots_of_a_transition(money):
    fit = jc.smooth_transition(money.v, money.r)
    grid, line = jc.plots.relation(fit).lines[0].get_data()
    assert_allclose(line, oracles.logistic_mean(fit.params.to_numpy(), grid))
    boot = fit.bootstrap(199)
    axes = jc.plots.elasticity(boot, "r")
    assert_allclose(axes.lines[0].get_ydata(), fit.elasticity("r", grid))
    assert len(axes.collections) == 1
    assert jc.plots.ssr_surface(fit).collections[0].levels[0] == pytest.approx(1.3972246063, rel=1e-3)
    assert jc.plots.null_distribution(boot, "r").lines[0].get_xdata()[0] == fit.tvalues["r"]
    assert boot.n_failed == boot.draws["r"].isna().sum()


def test_plots_of_rolling_fits_and_scores(money, danish):
    fit = jc.static_ols(jc.rolling(money.v, 40), jc.rolling(money.r.rename("_$r^$"), 40))
    axes = jc.plots.rolling(fit)
    axes.figure.canvas.draw()
    assert_allclose(axes.lines[0].get_ydata(), fit.params["_$r^$"])
    assert axes.get_legend().texts[0].get_text().strip() == r"_\$r^\$"
    score = jc.plots.score(jc.vecm(danish)).lines[0].get_ydata()
    assert_allclose(score, -score[::-1], atol=1e-12)
    assert score[100] < 0
    with pytest.raises(jc.InputError, match="one dataset"):
        jc.plots.relation(fit)


def test_plot_labels_stay_text(hostile):
    axes = jc.plots.relation(hostile, "$x^{$")
    axes.figure.canvas.draw()
    assert axes.get_xlabel() == r"\$x^{\$"
