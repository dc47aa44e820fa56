"""What all figures share: their refusals, their legends and their fonts."""

import dataclasses

import matplotlib.pyplot as plt
import pytest
from matplotlib import font_manager

import jaxcoint as jc
from jaxcoint.plots.axes import labelled_axes, legend_below
from tests.contract.methods import run


@pytest.fixture(autouse=True)
def closed_afterwards():
    yield
    plt.close("all")


@pytest.fixture(scope="module")
def ardl():
    return run("ardl")


@pytest.mark.parametrize("name", sorted({*jc.plots.__all__} - {"rolling"}))
def test_a_plot_names_the_kind_that_it_cannot_draw(name, ardl):
    with pytest.raises(
        jc.InputError, match=r"takes no ArdlFit.*multipliers\(fit.multipliers\(\)\)"
    ) as refusal:
        getattr(jc.plots, name)(ardl)
    assert "one dataset" not in str(refusal.value)
    with pytest.raises(jc.InputError, match="takes no list"):
        getattr(jc.plots, name)([ardl])


def assert_the_legend_is_clear(ax):
    ax.figure.canvas.draw()
    legend, page = ax.get_legend().get_window_extent(), ax.figure.bbox
    assert legend.y1 < min(ax.get_window_extent().y0, ax.xaxis.get_tightbbox().y0)
    assert page.contains(*legend.p0)
    assert page.contains(*legend.p1)


def test_a_legend_covers_nothing(ardl, money):
    fit = jc.dols(money.v, money.r)
    for ax in (
        jc.plots.multipliers(ardl.multipliers(n_boot=199)),
        jc.plots.relation(fit),
        jc.plots.elasticity(fit),
    ):
        assert_the_legend_is_clear(ax)


@pytest.mark.parametrize("names", [list("abcdefghijkl"), ["variance ratio, root=0.95, size=100"] * 6])
def test_a_long_legend_stays_on_the_page(names):
    ax = labelled_axes(None, "title", "x", "y")
    legend_below(ax, [ax.plot([0, 1])[0] for _ in names], names)
    assert_the_legend_is_clear(ax)


def test_fonts_of_another_weight_are_searched_and_used_in_silence(money, monkeypatch, caplog):
    """Several fonts for Chinese have only a medium weight. matplotlib's own STIX stands in for one."""
    installed = font_manager.fontManager.ttflist
    stix = next(font for font in installed if font.fname.endswith("STIXGeneral.ttf"))
    usual = [font for font in installed if font.name == "DejaVu Sans"]
    others = [
        dataclasses.replace(usual[0], name="A Light", weight=200),
        dataclasses.replace(stix, name="Medium", weight=500),
    ]
    monkeypatch.setattr(font_manager.fontManager, "ttflist", usual + others)
    with pytest.warns(UserWarning, match="No installed font has 币货,"):
        ax = jc.plots.relation(jc.dols(money.v.rename("\N{SCRIPT SMALL G}"), money.r.rename("货币")))
    ax.figure.canvas.draw()
    assert ax.yaxis.label.get_fontfamily()[-1] == "Medium"
    assert caplog.text == ""
