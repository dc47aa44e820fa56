"""What every public method does with options that it cannot use."""

import inspect

import numpy as np
import pytest

import jaxcoint as jc
from tests.contract.methods import (
    METHODS,
    X,
    every,
    run,
)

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
    "shift",
    "test_type",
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
    "grid",
)


@every()
def test_bad_options_and_absurd_sizes_are_refused(name):
    parameters = inspect.signature(getattr(jc, name)).parameters
    bad = [(option, "barlett") for option in WORDS] + [
        (option, value) for option in COUNTS for value in (-1, 1.5, 10**30)
    ]
    bad += [(option, value) for option in (*WORDS, *COUNTS) for value in (["logistic"] * 2, {"a": 1})]
    for option, value in [*bad, ("block", 0), ("bandwidth", -1), ("bandwidth", np.nan)]:
        if option in parameters:
            with pytest.raises(jc.InputError, match=f"{option}=.* is not allowed. Use"):
                run(name, **{option: value})
    huge = np.broadcast_to(1.0, (10**5, 10**5))
    with pytest.raises(jc.InputError, match="limit"):
        getattr(jc, name)(huge) if METHODS[name].takes == "system" else run(name, huge)


@every(lambda name, method: method.is_fit and name != "minimize")
def test_a_fits_own_methods_refuse_bad_options(name):
    fit = run(name)
    bad = [{"n_boot": -1}, {"n_boot": 10**30}, {"seed": 1.5}]
    calls = [(fit.bootstrap, options) for options in (*bad, {"scheme": "seive"})]
    calls += [(fit.wald, {"restriction": {"absent": 0}}), (fit.conf_int, {"level": 95})]
    if hasattr(fit, "cointegration_test"):
        calls += [(fit.cointegration_test, options) for options in (*bad, {"kernel": "barlett"})]
    for call, options in calls:
        with pytest.raises(jc.InputError, match="is not allowed. Use"):
            call(**options)


@every(lambda name, method: name not in ("minimize", "bootstrap_test"))
def test_the_pure_counterpart_refuses_bad_options(name, x64):
    method = METHODS[name]
    function = getattr(
        jc.core, {"star_unit_root": "star_f", "linearity_test": "linearity_statistic"}.get(name, name)
    )
    data = {"series": [method.y], "regression": [method.y, X], "system": [X]}[method.takes]
    if name == "nonlinear_regression":
        data = [lambda b, x: x @ b, *data, np.zeros(2)]
    bad = [(option, "barlett") for option in WORDS]
    bad += [(option, -1) for option in (*COUNTS, "bandwidth")] + [("block", 0), ("steps", 0)]
    parameters = inspect.signature(function).parameters
    for option, value in bad:
        if option in parameters:
            used_by = (
                {"method": "ennls" if option == "var_lags" else "leads_lags"} if "steps" in parameters else {}
            )
            with pytest.raises(jc.InputError, match=f"{option}=.* is not allowed. Use"):
                function(*data, **(used_by | {option: value}))
