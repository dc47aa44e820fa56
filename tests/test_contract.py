"""What every public estimator and test promises. A new method needs one line in METHODS."""

import dataclasses
import inspect
import json
import pickle
import warnings
from collections.abc import Callable
from typing import NamedTuple

import jax
import jax.numpy as jnp
import numpy as np
import pandas as pd
import pytest
from numpy.testing import assert_allclose
from scipy.special import expit

import jaxcoint as jc
from jaxcoint.engine import program
from tests.oracles import walks

SIZE = 120
DATES = pd.date_range("2001-01-01", periods=SIZE)
X = 30 + walks(3, 2, SIZE).T
NOISE = np.random.default_rng(4).normal(size=SIZE)
MIDDLE = np.median(X[:, 0])
LINE = 1 + X @ [1, 0.5] + 0.5 * NOISE
SWITCHING = LINE + 0.2 * X[:, 0] * expit(X[:, 0] - MIDDLE)
NEURAL = 10 * expit(X[:, 0] - MIDDLE + 0.2 * (X[:, 1] - X[:, 1].mean())) + 0.3 * NOISE
with jax.enable_x64(True):
    STAR = np.asarray(jc.simulate.star_model(jax.random.key(0), SIZE, gamma=2.0))


def plane(params, x):
    return params["a"] + x @ params["b"]


def squares(params, y, x):
    return jnp.sum((y - plane(params, x)) ** 2)


def with_function(method, function):
    def call(y, x, **options):
        return method(function, y, x, start={"a": 0.0, "b": np.zeros(2)}, **options)

    return call


class Method(NamedTuple):
    takes: str
    y: np.ndarray
    is_test: bool = False
    shifts: str = "yx"
    """Which arguments can be shifted without changing the model."""
    options: dict | None = None
    call: Callable | None = None


METHODS = {
    "smooth_transition": Method("regression", SWITCHING, options={"switching": ["const", 0]}),
    "index_model": Method("regression", NEURAL),
    "nonlinear_regression": Method(
        "regression", LINE, shifts="y", call=with_function(jc.nonlinear_regression, plane)
    ),
    "minimize": Method("regression", LINE, shifts="y", call=with_function(jc.minimize, squares)),
    "ncls": Method("regression", LINE, shifts="y"),
    "static_ols": Method("regression", LINE),
    "dols": Method("regression", LINE),
    "fmols": Method("regression", LINE),
    "star_model": Method("series", STAR),
    "vecm": Method("system", LINE, options={"lags": "bic"}),
    "star_unit_root": Method("series", LINE, is_test=True),
    "adf": Method("series", LINE, is_test=True),
    "kpss": Method("series", LINE, is_test=True),
    "engle_granger": Method("regression", LINE + walks(5, SIZE), is_test=True),
    "linearity_test": Method("regression", LINE, is_test=True),
    "johansen": Method("system", LINE, is_test=True),
}
NOT_METHODS = {"compare", "compare_forecasts", "monte_carlo", "pairs", "read_table", "rolling", "settings"}


def every(condition=lambda name, method: True):
    return pytest.mark.parametrize(
        "name", [name for name, method in METHODS.items() if condition(name, method)]
    )


def run(name, y=None, x=X, **options):
    """A system is y beside x; a batch of y shares x."""
    method = METHODS[name]
    y = method.y if y is None else y
    data = [y] if method.takes == "series" else [y, x]
    if method.takes == "system" and isinstance(y, pd.Series):
        data = [pd.concat([y, pd.DataFrame(x, y.index) if isinstance(x, np.ndarray) else x], axis=1)]
    elif method.takes == "system":
        data = [np.concatenate([np.asarray(y)[..., None], np.broadcast_to(x, (*np.shape(y), 2))], -1)]
    draws = {"n_boot": 199} if method.is_test else {}
    return (method.call or getattr(jc, name))(*data, **(draws | (method.options or {}) | options))


def numbers(result):
    return np.asarray(
        result.params if hasattr(result, "params") else np.stack([result.stat, result.pvalue], -1), float
    )


def unit_free(name, result):
    """What no change of units or origin may alter."""
    if METHODS[name].is_test:
        values = [result.stat, result.pvalue]
    elif name == "minimize":
        values = [result.params.iloc[1] / result.params.iloc[2]]
    else:
        moved = result.params.index.str.fullmatch(r"const.*|a|nu|c\d?|beta:const.*")
        values = [result.tvalues[~moved], getattr(result, "transition_weights", None)]
    values += [getattr(result, choice, None) for choice in ("lags", "leads_lags", "var_lags", "bandwidth")]
    return np.concatenate([np.ravel(value) for value in values if value is not None])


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


@every(lambda name, method: method.takes == "regression" and not method.is_test and name != "index_model")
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


DEGENERATE = {
    "constant": np.full(SIZE, 3.0),
    "line": 1 + 2.0 * np.arange(SIZE),
    "line plus 1e-8": 1 + 2.0 * np.arange(SIZE) + 1e-8,
    "line plus noise of 1e-8": 1 + 2.0 * np.arange(SIZE) + 1e-8 * NOISE,
    "two ones": np.isin(np.arange(SIZE), [3, 8]).astype(float),
}


@every()
def test_degenerate_series_are_named(name):
    for kind, y in DEGENERATE.items():
        with pytest.raises(
            jc.InputError,
            match={"c": "'gdp' is constant", "l": "'gdp' is a straight line", "t": "'gdp' changes only 4"}[
                kind[0]
            ],
        ):
            run(name, pd.Series(y, name="gdp"))
    with pytest.raises(jc.InputError, match="changes only 4 times|Too few rows"):
        run(name, DEGENERATE["two ones"][:14], X[:14])
    if METHODS[name].takes != "series":
        with pytest.raises(jc.InputError, match="collinear"):
            run(name, x=X[:, [0, 0]])
        with pytest.raises(jc.InputError, match="is constant"):
            run(name, x=np.column_stack([X[:, 0], np.ones(SIZE)]))


@every()
def test_a_batch_equals_single_fits_and_survives_bad_members(name):
    y = METHODS[name].y
    gap, other = np.where(np.arange(SIZE) == 7, np.nan, y), y + 0.1 * NOISE[::-1]
    with pytest.warns(jc.FitWarning, match="datasets are flagged") as caught:
        batch = run(name, np.array([y, *DEGENERATE.values(), gap, other]))
    assert [warning.filename for warning in caught] == [__file__]
    assert batch.status.tolist()[1:-1] == ["constant", *["deterministic"] * 4, "missing_values"]
    assert np.isnan(numbers(batch)[1:-1]).all()
    for member, single in ((0, run(name)), (7, run(name, other))):
        assert_allclose(numbers(batch)[member], numbers(single), rtol=1e-7)
        assert batch.status[member] == single.status
    assert "constant" in str(batch.summary())
    assert [record["status"] for record in json.loads(batch.to_json())["results"]] == batch.status.tolist()


@every(lambda name, method: method.takes != "series" and name not in ("index_model", "minimize"))
def test_an_exact_fit_has_no_inference(name):
    y = 2 * (np.log(X[:, 0]) if name == "ncls" else X[:, 0])
    if METHODS[name].is_test or name == "vecm":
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


@every(lambda name, method: method.takes != "series" and not method.is_test)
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
    with pytest.raises(jc.InputError, match="transposed"):
        getattr(jc, name)(X.T) if method.takes == "system" else run(
            name, x=X.T
        ) if method.takes == "regression" else run(name, X)


@every(lambda name, method: method.is_test)
def test_pvalues_and_critical_values_agree(name):
    batch = run(
        name, walks(6, 300, SIZE) + (LINE if name != "kpss" else 20 * np.diff(walks(7, 300, SIZE + 1)))
    )
    stat, pvalue = np.ravel(batch.stat), np.ravel(batch.pvalue)
    sign = -1 if name in ("adf", "engle_granger") else 1
    for label, level in (("1%", 0.01), ("5%", 0.05), ("10%", 0.10)):
        assert np.array_equal(pvalue <= level, sign * stat > sign * batch.critical_values[label].to_numpy())
    assert 0 < np.mean(pvalue <= 0.1) < 1
    exceedances = (sign * batch.draws >= sign * np.expand_dims(batch.stat, 1)).sum(1)
    assert_allclose(batch.pvalue, (1 + exceedances) / 200)
    assert np.isnan(run(name, n_boot=0).pvalue).all()


@every(lambda name, method: name not in ("minimize", "star_model"))
def test_reported_choices_reproduce_the_result(name):
    first = run(name)
    choices = {
        choice: value
        for choice in ("lags", "leads_lags", "var_lags", "bandwidth")
        if (value := getattr(first, choice, None)) is not None
    }
    again = run(name, **choices)
    assert choices
    assert_allclose(numbers(again), numbers(first), rtol=1e-7)
    assert_allclose(unit_free(name, again), unit_free(name, first), rtol=1e-7)


WORDS = (
    "kernel",
    "method",
    "trend",
    "bootstrap",
    "transition",
    "kind",
    "link",
    "deterministic",
    "step",
    "information",
    "covariance",
    "transform",
    "lags",
    "leads_lags",
    "bandwidth",
    "by",
)
COUNTS = (
    "n_boot",
    "seed",
    "block",
    "lags",
    "leads_lags",
    "steps",
    "max_iter",
    "prewhiten",
    "var_lags",
    "rank",
    "order",
    "max_lags",
    "seasons",
)


@every()
def test_bad_options_and_absurd_sizes_are_refused(name):
    parameters = inspect.signature(getattr(jc, name)).parameters
    bad = [(option, "barlett") for option in WORDS] + [
        (option, value) for option in COUNTS for value in (-1, 1.5, 10**30)
    ]
    for option, value in [*bad, ("block", 0), ("bandwidth", -1), ("bandwidth", np.nan)]:
        if option in parameters:
            with pytest.raises(jc.InputError, match=f"{option}=.* is not allowed. Use"):
                run(name, **{option: value})
    huge = np.broadcast_to(1.0, (10**5, 10**5))
    with pytest.raises(jc.InputError, match="limit"):
        getattr(jc, name)(huge) if METHODS[name].takes == "system" else run(name, huge)


@every()
def test_results_are_immutable_picklable_and_printable(name):
    y = METHODS[name].y.copy()
    result = run(name, y)
    printed = str(result.summary())
    y[:] = 0
    with pytest.raises(dataclasses.FrozenInstanceError):
        result._status = None
    with pytest.raises(AttributeError):
        result.status = "ok"
    again = pickle.loads(pickle.dumps(result))
    assert repr(again) == printed == pickle.loads(pickle.dumps(result.summary()))
    assert json.loads(result.to_json())["version"] == 1
    assert "<table>" in result._repr_html_()
    assert result.status in jc.compare([result]).as_csv()


@every()
def test_new_data_of_the_same_shape_compile_nothing(name):
    run(name)
    before = program._compile.cache_info().misses
    run(
        name,
        pd.Series(METHODS[name].y + 0.01 * NOISE[::-1], name="other"),
        pd.DataFrame(X + 1, columns=["u", "v"]),
    )
    assert program._compile.cache_info().misses == before


class LoweredError(Exception):
    """Stops a bootstrap before its slow compilation for the CPU."""


@every()
def test_every_program_lowers_for_cuda_without_callbacks(name, monkeypatch):
    compile_for_cpu, texts = program._compile, []

    def lower(function, plan, keyed, structure, kinds, device):
        arguments = jax.tree.unflatten(structure, [jax.ShapeDtypeStruct(*kind) for kind in kinds])
        traced = jax.jit(program.batched(function, plan, keyed)).trace(*arguments)
        texts.append(traced.lower(lowering_platforms=("cuda",)).as_text())
        if keyed:
            raise LoweredError
        return compile_for_cpu(function, plan, keyed, structure, kinds, device)

    monkeypatch.setattr(program, "_compile", lower)
    if name == "minimize":
        run(name)
    else:
        with pytest.raises(LoweredError):
            run(name).bootstrap()
    assert texts
    assert not any("callback" in text or "lapack" in text for text in texts)


@pytest.mark.parametrize("kind", ["linear", "step", "one iteration"])
def test_doubtful_transitions_have_no_falsely_precise_errors(kind):
    y = {"linear": LINE, "step": LINE + 20 * (X[:, 0] > MIDDLE), "one iteration": SWITCHING}[kind]
    with pytest.warns(jc.FitWarning):
        fit = run("smooth_transition", y, max_iter=1 if kind == "one iteration" else 200)
    assert fit.status in (["not_converged"] if kind == "one iteration" else ["weakly_identified", "at_bound"])
    assert not fit.tvalues["gamma"] > 2
    assert np.isnan(fit.std_errors["c"])


def test_a_sound_fit_is_not_flagged():
    with warnings.catch_warnings():
        warnings.simplefilter("error")
        assert [run(name).status for name in ("smooth_transition", "index_model", "dols", "vecm")] == [
            "ok"
        ] * 4
