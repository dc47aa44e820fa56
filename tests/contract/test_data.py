"""What every public method does with data of any scale, type or shape."""

import inspect
import json

import jax
import jax.numpy as jnp
import numpy as np
import pandas as pd
import pytest
from numpy.testing import assert_allclose
from scipy.special import expit

import jaxcoint as jc
from tests.contract.methods import (
    DATES,
    METHODS,
    MIDDLE,
    NOISE,
    NOT_METHODS,
    SIZE,
    X,
    every,
    numbers,
    run,
    unit_free,
)


def test_no_public_method_is_missing():
    functions = {name for name in jc.__all__ if inspect.isfunction(getattr(jc, name))}
    assert functions - NOT_METHODS == set(METHODS)


@every()
def test_units_and_origin_do_not_matter(name):
    method, base = METHODS[name], run(name)
    changes = [
        (method.y * 1e-6, X),
        (method.y * 1e12, X),
        (method.y, X * 1e-6),
        (method.y, X * 1e12),
        (method.y + 1e6, X),
    ]
    for y, x in changes + [(method.y, X + 1e6)] * ("x" in method.shifts):
        changed = run(name, y, x)
        # A shift of 1e6 leaves the data ten digits, and a fit's condition number takes some.
        assert_allclose(unit_free(name, changed), unit_free(name, base), rtol=1e-5, atol=1e-7)
        assert changed.status == base.status


@every(lambda name, method: method.takes == "regression" and method.is_fit)
def test_coefficients_rescale(name):
    assert run(name, METHODS[name].y * 1e12).params.iloc[1] == pytest.approx(
        run(name).params.iloc[1] * 1e12, rel=1e-7
    )


@every()
def test_any_numeric_type_gives_the_float64_answer(name):
    whole = np.round(METHODS[name].y * 1000)
    expected = numbers(run(name, whole))
    kinds = (
        whole.astype(np.float32),
        whole.astype(int),
        whole.tolist(),
        pd.Series(whole).astype("Int64"),
        jnp.asarray(whole),
    )
    for y in kinds:
        assert_allclose(numbers(run(name, y)), expected, rtol=1e-12)
    assert not jax.config.jax_enable_x64


ODD_NUMBERS = 1 + 2.0 * np.arange(SIZE)
DEGENERATE = {
    "constant": (np.full(SIZE, 3.0), "is constant"),
    "line": (ODD_NUMBERS, "is a straight line"),
    "line plus 1e-8": (ODD_NUMBERS + 1e-8, "is a straight line"),
    "line plus noise of 1e-8": (ODD_NUMBERS + 1e-8 * NOISE, "is a straight line"),
    "two ones": (np.isin(np.arange(SIZE), [3, 8]).astype(float), "changes only 4"),
}


@every()
def test_degenerate_series_are_named(name):
    for y, cause in DEGENERATE.values():
        with pytest.raises(jc.InputError, match=f"'gdp' {cause}"):
            run(name, pd.Series(y, name="gdp"))
    with pytest.raises(jc.InputError, match="changes only 4 times|Too few rows"):
        run(name, DEGENERATE["two ones"][0][:14], X[:14])
    if METHODS[name].takes != "series":
        with pytest.raises(jc.InputError, match="collinear"):
            run(name, x=X[:, [0, 0]])
        with pytest.raises(jc.InputError, match="is constant"):
            run(name, x=np.column_stack([X[:, 0], np.ones(SIZE)]))


@every(batches=True)
def test_a_batch_equals_single_fits_and_survives_bad_members(name):
    y = METHODS[name].y
    gap, other = np.where(np.arange(SIZE) == 7, np.nan, y), y + 0.1 * NOISE[::-1]
    with pytest.warns(jc.FitWarning, match="datasets are flagged") as caught:
        batch = run(name, np.array([y, *(bad for bad, _ in DEGENERATE.values()), gap, other]))
    assert [warning.filename for warning in caught] == [run.__code__.co_filename]
    assert batch.status.tolist()[1:-1] == ["constant", *["deterministic"] * 4, "missing_values"]
    assert np.isnan(numbers(batch)[1:-1]).all()
    for member, single in ((0, run(name)), (7, run(name, other))):
        assert_allclose(numbers(batch)[member], numbers(single), rtol=1e-7)
        assert batch.status[member] == single.status
    assert "constant" in str(batch.summary())
    assert [record["status"] for record in json.loads(batch.to_json())["results"]] == batch.status.tolist()


@every(lambda name, method: method.takes != "series" and name != "minimize")
def test_an_exact_fit_has_no_inference(name):
    y = 2 * {"ncls": np.log(X[:, 0]), "index_model": expit(X[:, 0] - MIDDLE)}.get(name, X[:, 0])
    if not METHODS[name].is_fit or name.endswith(("vecm", "ardl")):
        with pytest.raises(jc.InputError, match="exact"):
            run(name, y)
        return
    with pytest.warns(jc.FitWarning, match="exact"):
        fit = run(name, y)
    assert fit.status == "exact_fit"
    assert fit.params.iloc[1] == pytest.approx(2)
    assert fit.tvalues.isna().all()
    assert "exact" in fit.summary()
    with pytest.raises(jc.InputError, match="exact"):
        fit.bootstrap()


@every()
@pytest.mark.parametrize("value", [np.nan, np.inf])
def test_a_gap_is_named_by_series_and_date(name, value):
    y = pd.Series(METHODS[name].y, DATES, name="gdp", copy=True)
    y.iloc[40] = value
    with pytest.raises(jc.InputError, match="'gdp' has .* at row 2001-02-10"):
        run(name, y)


@every()
def test_dated_frames_are_trimmed_and_labelled(name):
    longer = pd.date_range("2000-12-29", periods=SIZE + 5)
    y, x = (
        pd.Series(METHODS[name].y, DATES, name="gdp").reindex(longer),
        pd.DataFrame(X, DATES, ["const", "c"]).reindex(longer).fillna(1.0),
    )
    dated, bare = run(name, y, x), run(name)
    assert_allclose(numbers(dated), numbers(bare), rtol=1e-12)
    assert dated.sample[1] == DATES[-1]
    assert dated.sample[0] == DATES[2 if name == "star_model" else 0]
    if hasattr(dated, "resid"):
        assert dated.resid.index.equals(DATES[bare.resid.index])
        assert_allclose(dated.resid, bare.resid)
        assert len(dated.resid) == dated.nobs
        assert np.sum(dated.resid.to_numpy() ** 2) == pytest.approx(dated.ssr)


@every(lambda name, method: method.takes != "series" and method.is_fit)
@pytest.mark.parametrize(
    "columns", [["const", "gamma"], ["c", "c_"], ["a", "a"], ["a", "a:g"], ["alpha", "nu"]]
)
def test_no_two_parameters_share_a_name(name, columns):
    assert run(name, pd.Series(METHODS[name].y), pd.DataFrame(X, columns=columns)).params.index.is_unique


@every()
def test_too_few_rows(name):
    with pytest.raises(jc.InputError, match=r"needs \d+, and 3 are available"):
        run(name, METHODS[name].y[:3], X[:3])
    if name in ("smooth_transition", "nonlinear_regression", "dols", "linearity_test"):
        with pytest.raises(jc.InputError, match=r"needs \d\d, and 12 are available"):
            run(name, METHODS[name].y[:12], X[:12], leads_lags=2)


@every()
def test_misplaced_data_get_a_remedy(name):
    method = METHODS[name]
    y = pd.Series(method.y, DATES)
    with pytest.raises(jc.InputError, match="sort_index"):
        run(name, y[::-1])
    if method.takes == "regression":
        with pytest.raises(jc.InputError, match="2001-01-01 against 2001-01-02.*align"):
            run(name, y, pd.DataFrame(X, DATES + pd.Timedelta(days=1)))
    transposed = {
        "series": lambda: run(name, X),
        "regression": lambda: run(name, x=X.T),
        "system": lambda: getattr(jc, name)(X.T),
    }
    with pytest.raises(jc.InputError, match="transposed"):
        transposed[method.takes]()
