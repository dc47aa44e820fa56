import numpy as np
import pandas as pd
import pytest
from numpy.testing import assert_allclose

import jaxcoint as jc
from jaxcoint.cli.formulas import define

FRAME = pd.DataFrame(
    {"m": [100.0, 110, 121, 90, 95], "p": [10.0, 11, 12, np.nan, 14], "a b": [0.1, 0.2, 0.3, 0.4, 0.5]},
    pd.Index(range(1990, 1995), name="year"),
)


def computed(formula, frame=FRAME):
    define(frame := frame.copy(), f"v={formula}")
    return frame.v.astype(float)


@pytest.mark.parametrize(
    "formula",
    [
        "m - p * 2 / 3 + -m ** 2 % 7 // 2",
        "log(m) + sqrt(abs(-p)) + arctan2(m, p) + log10(m) + expm1(`a b`) + floor(p / 3)",
        "m.diff() + p.shift(1) + m.shift(-1) + m.pct_change() + m.diff(periods=2)",
        "m.rolling(4).mean() + m.ewm(span=3).mean() + m.expanding().std() + (m - p).cumsum()",
        "(m - m.mean()) / m.std() + p.fillna(0) + p.interpolate() + m.clip(95, 115)",
        "year >= 1992",
        "m > 99 & p < 12 | index == 1994",
        "(1991 <= year < 1994) * m",
        "~(m > 100) and year in [1990, 1993]",
        "m / m.iloc[0]",
        "1",
    ],
)
def test_formulas_give_what_pandas_gives(formula):
    assert_allclose(computed(formula), FRAME.eval(formula, engine="python"))


def test_the_short_forms():
    m = FRAME.m
    assert_allclose(computed("2 * m^2 + ln(m)"), 2 * m**2 + np.log(m))
    assert_allclose(
        computed("diff(ln(m)) + lag(m, 2) - lead(m) + max(m, 100)"),
        np.log(m).diff() + m.shift(2) - m.shift(-1) + m.clip(100),
    )
    dated = FRAME.set_axis(pd.period_range("1990Q3", periods=5, freq="Q", name="date"))
    assert computed("date >= '1991Q1' and date.quarter != 2", dated).tolist() == [0, 0, 1, 0, 1]
    assert np.isinf(computed("9^9^9^9")).all()
    assert_allclose(computed("+".join(["m"] * 500)), 500 * m)


@pytest.mark.parametrize(
    ("formula", "cause"),
    [
        ("m.to_csv('made')", "not allowed"),
        ("m.agg('to_csv', 0, 'made')", "not allowed"),
        ("m.__class__", "not allowed"),
        ("open('made', 'w')", "no such function"),
        ("[m for m in p]", "not allowed"),
        ("log(m, p)", "log takes 1 value"),
        ("m.rolling(2)", "does not give numbers"),
        ("mm + 1", "no column 'mm'"),
        ("`a c`", "no column 'a c'"),
        ("m +", "not a well-formed"),
        ("", "needs a name and a formula"),
    ],
)
def test_nothing_else_is_run(formula, cause, tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    with pytest.raises(jc.InputError, match=cause):
        computed(formula)
    assert not list(tmp_path.iterdir())


@pytest.mark.parametrize(
    ("formula", "cause"),
    [
        ("+".join(["m"] * 20_000), "too long"),
        ("-" * 5000 + "m", "too long"),
        ("lag(m, 10**12)", r"'lag\(m, 10\*\*12\)' has a value of the wrong kind, or out of range"),
        ("1 + `a b`.rolling('x').mean()", "`a b`.rolling.* has a value of the wrong kind"),
        ("x" * 9000, "no column"),
        ("f" * 9000 + "(m)", "no such function"),
    ],
    ids=["many terms", "deep", "far lag", "odd window", "long name", "long function"],
)
def test_an_error_is_one_short_line(formula, cause):
    with pytest.raises(jc.InputError, match=cause) as error:
        computed(formula)
    assert len(str(error.value)) < 260
