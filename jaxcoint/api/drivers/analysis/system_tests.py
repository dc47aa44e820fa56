"""Tests on a fitted system: restrictions on its long run, and Granger causality."""

import dataclasses
from collections.abc import Callable, Iterable, Mapping
from typing import Any

import numpy as np
from jax import Array

from .... import options as opt
from ....core.numerics.pytrees import Held, PyTree
from ....core.numerics.status import Statistic, Status, bits
from ....core.systems.causality import Causality
from ....core.systems.constraints import Constraint, LikelihoodRatio, Restricted, subspaces
from ....core.systems.roots import at_plausible_roots, doubt_beyond_correction
from ....core.systems.system import Length
from ....core.systems.vecm import VecmEstimate
from ....deferred import pd
from ....engine import Job, run
from ....errors import InputError, Position, position_of
from ....signatures import given
from ...inputs.batch import to_floats
from ...inputs.parameters import named_values
from ..error_correction import VecmPart, VecmRecord, gaussian_fit
from ..flags import Flags
from ..groups import KEY, Each, Fixed, compute, gather, take, task
from ..hypotheses import chi_square_test
from ..robust.parameters import InvertedRecord, robust_bootstrap
from ..robust.restrictions import PLAUSIBLE_ROOTS
from ..simulation.draws import Draws
from ..simulation.nulls import Check, Hypotheses, Null, TestRecord, simulated_test
from ..simulation.pvalues import chi_square
from ..simulation.refits import tested_names
from ..systems import padded_system
from . import left_out

_NOWHERE_NEAR = 0.1
_OF_ESTIMATES_ALONE = (Status.GIVEN_BETA, Status.ILL_NORMALISED, Status.ASYMMETRIC, Status.SCORE_TRIMMED)
"""A bootstrap of the Gaussian likelihood uses neither the standard errors nor the kernel."""


def _for_draws(fit: VecmRecord, scheme: str, roots: str) -> VecmRecord:
    """Without the doubts that a bootstrap under the null allows for."""
    cured = [*_OF_ESTIMATES_ALONE, Status.SMALL_SAMPLE]
    if scheme == "wild":
        cured.append(Status.CHANGING_VARIANCE)
    if roots == "unit":
        return fit.without(*cured)

    def left_uncured(part: VecmPart) -> np.ndarray:
        estimator = part.estimator
        return compute(
            doubt_beyond_correction, Fixed(estimator.system), Fixed(estimator.rank), *padded_system(part.x)
        )

    fit = fit.without(*cured, Status.STATIONARY_REGRESSOR)
    status, doubts = Flags.of(fit.status, fit.flags.doubts | fit.over_parts(left_uncured))
    return dataclasses.replace(fit, status=status, doubts=doubts)


def _prepare_ratio(
    test: LikelihoodRatio, roots: str, x: Array, length: Length, constraint: Constraint
) -> tuple[Statistic, Restricted]:
    if roots == "plausible":
        x = at_plausible_roots(test.system, test.rank, x, length, constraint)
    return test.prepare(x, length, constraint)


def _require_free(fit: VecmRecord) -> None:
    fit.require_estimate("test")
    if fit.parts[0].estimator.rank == 0:
        raise InputError("With rank=0 there is no beta or alpha to test.")
    if "restriction" in fit.options:
        raise InputError("This fit is already restricted. State all restrictions together, on the free fit.")


def long_run_names(fit: VecmRecord) -> tuple[str, ...]:
    return tuple(name for name in fit.names if not name.startswith("gamma:"))


def series_positions(fit: VecmRecord, role: str, chosen: Any) -> tuple[int, ...]:
    listed = [chosen] if isinstance(chosen, str) or not isinstance(chosen, Iterable) else list(chosen)
    if not listed:
        raise InputError(f"{role} names no series.")
    names = fit.panel.series
    return tuple(sorted({position_of(role, name, names, fit.panel.labels[: len(names)]) for name in listed}))


def _held(fit: VecmRecord, restriction: Any) -> tuple[Constraint, int, str]:
    names, values = long_run_names(fit), named_values("restriction", restriction, fit.names)
    if not values or set(values) - set(names):
        raise InputError("lr takes values for entries of beta and alpha. For the short run, use wald.")
    for relation in range(1, fit.parts[0].estimator.rank + 1):
        if all(values.get(f"alpha:{name}:ec{relation}") == 0 for name in fit.panel.series):
            raise InputError(
                "With all its loadings zero a relation is absent. To test the rank, use johansen."
            )
    held = Held(np.isin(names, list(values)), np.array([values.get(name, 0.0) for name in names]))
    return held, len(values), ", ".join(f"{name} = {value:g}" for name, value in values.items())


def _in_order_of_series(fit: VecmRecord, basis: pd.DataFrame | pd.Series) -> pd.DataFrame | pd.Series:
    """Rows that are labelled like the series are matched by label. Any others follow them."""
    rows, count = [str(label) for label in basis.index], len(fit.panel.series)
    for names in (fit.panel.series, fit.panel.labels[:count]):
        if set(names) <= set(rows) and not basis.index.equals(pd.RangeIndex(len(rows))):
            own = [rows.index(name) for name in names]
            return basis.iloc[[*own, *(row for row in range(len(rows)) if row not in own)]]
    return basis


def _spanned(fit: VecmRecord, beta: Any, alpha: Any) -> tuple[Constraint, int, str]:
    estimator, bases = fit.parts[0].estimator, {"beta": beta, "alpha": alpha}
    for name, basis in bases.items():
        if isinstance(basis, pd.DataFrame | pd.Series):
            basis = _in_order_of_series(fit, basis)
        if basis is not None:
            bases[name] = values = np.atleast_1d(to_floats(basis, name)).copy()
            columns = values.reshape(len(values), -1)
            if (
                values.ndim > 2
                or not np.isfinite(values).all()
                or np.linalg.matrix_rank(columns) < columns.shape[1]
            ):
                raise InputError(
                    f"{name} must be a finite matrix with independent columns, and a row for each series."
                )
    found = subspaces(estimator.system, len(fit.panel.series), estimator.rank, *bases.values())
    df = estimator.rank * sum(len(basis) - basis.shape[1] for basis in found)
    if not df:
        raise InputError(
            "Nothing is restricted. Pass {name: value}, or beta=H or alpha=A with fewer columns than rows."
        )
    return (
        found,
        df,
        " and ".join(
            text for text, basis in (("beta = H phi", beta), ("alpha = A psi", alpha)) if basis is not None
        ),
    )


def _tested(
    fit: VecmRecord,
    first: Callable[[VecmPart], Job],
    process: Callable[[VecmPart, PyTree], Job],
    hypotheses: Hypotheses,
    df: Any,
    draws: Draws | None,
    roots: str = "unit",
    check_of: Callable[[VecmPart], Check | None] = lambda part: None,
) -> TestRecord:
    """``first`` gives a part's statistics, and ``process`` its draws. No ``draws`` is chi-square."""
    found = [run(first(part)) for part in fit.parts]
    if draws is None:
        observed = gather(len(fit.status), [part.members for part in fit.parts], [own for own, _ in found])
        kind = hypotheses.title.removesuffix(" test")
        record = chi_square_test(
            fit, kind, hypotheses.null, observed.stat, df, observed.status, hypotheses.notes
        )
        return dataclasses.replace(record, observed=record.observed._replace(nobs=observed.nobs))
    nulls = [
        Null(part.members, own, process(part, worlds), check_of_rejection=check_of(part))
        for part, (own, worlds) in zip(fit.parts, found, strict=True)
    ]
    options = {"fit": fit.title, "null": hypotheses.null, "bootstrap": "wild", **given()}
    return simulated_test(fit.panel, nulls, draws, hypotheses, options, _for_draws(fit, "wild", roots))


def _ratio(part: VecmPart, scheme: str = "wild") -> LikelihoodRatio:
    return LikelihoodRatio(part.estimator.system, part.estimator.rank, scheme)


def _check_of_lags(part: VecmPart, constraint: Constraint, df: int) -> Check:
    """A rejection is inconclusive if the chi-square test with more lags comes nowhere near one."""

    def check(rejects: np.ndarray) -> np.ndarray:
        stat = compute(LikelihoodRatio.with_more_lags, _ratio(part), *padded_system(part.x), constraint)
        return np.where(rejects & (chi_square(stat, df).pvalue > _NOWHERE_NEAR), bits(Status.INCONCLUSIVE), 0)

    return check


def restriction_test(
    fit: VecmRecord,
    restriction: Any,
    beta: Any,
    alpha: Any,
    draws: Draws | None,
    null: str = "",
    roots: str = "unit",
) -> TestRecord:
    _require_free(fit)
    if restriction is not None and not (beta is None and alpha is None):
        raise InputError("Pass either {name: value}, or beta= and alpha=, not both.")
    constraint, df, stated = _spanned(fit, beta, alpha) if restriction is None else _held(fit, restriction)
    notes = ["The likelihood is the Gaussian one."] * (fit.options["method"] != "gaussian")
    record = _tested(
        fit,
        lambda part: task(_prepare_ratio, _ratio(part), Fixed(roots), *padded_system(part.x), constraint),
        lambda part, worlds: task(LikelihoodRatio.draw, _ratio(part), KEY, Each(worlds), lanes=32),
        Hypotheses("LR test", null or stated, tuple(notes), reports=()),
        df,
        draws,
        roots,
        lambda part: _check_of_lags(part, constraint, df),
    )
    return dataclasses.replace(record, restricted=gaussian_fit(fit, constraint))


def causality_test(fit: VecmRecord, caused: Any, causing: Any, draws: Draws | None) -> TestRecord:
    fit.require_estimate("test")
    names, targets = np.array(fit.panel.series), series_positions(fit, "caused", caused)
    others = [Position(position) for position in range(len(names)) if position not in targets]
    sources = series_positions(fit, "causing", others if causing is None else causing)
    if set(sources) & set(targets):
        raise InputError("A series cannot be both caused and causing.")
    tests = {id(part): Causality(part.estimator.system, targets, sources) for part in fit.parts}
    df = fit.over_parts(lambda part: np.full(len(part.members), tests[id(part)].df))
    null = f"no Granger causality from {', '.join(names[list(sources)])} to {', '.join(names[list(targets)])}"
    notes = left_out.notes_on_test(fit.panel, fit.parts[0].estimator.system, fit.scalars()["lags"] + 1)
    return _tested(
        fit.without(Status.UNPROVEN_COINTEGRATION, Status.STATIONARY_REGRESSOR),  # it holds at any rank
        lambda part: task(Causality.prepare, tests[id(part)], *padded_system(part.x)),
        lambda part, found: task(Causality.draw, tests[id(part)], KEY, Each(found), lanes=32),
        Hypotheses("Granger causality test", null, notes, reports=()),
        df,
        draws,
    )


@dataclasses.dataclass(frozen=True, eq=False)
class PreparedSystem:
    """A group of Gaussian fits, for robust tests of single entries of ``beta`` and ``alpha``."""

    members: np.ndarray
    test: LikelihoodRatio
    x: np.ndarray
    estimate: VecmEstimate
    free: np.ndarray
    roots: str = "unit"

    statistic = "likelihood ratio"
    n_rows = property(lambda self: self.x.shape[1])
    box = property(lambda self: np.broadcast_to(self.walls(), (len(self.x), len(self.free), 2)))

    @property
    def doubts(self) -> np.ndarray:
        """It has none beyond the fit's."""
        return np.zeros(len(self.members), np.int64)

    @property
    def notes(self) -> tuple[str, ...]:
        johansens = "Estimates are Johansen's."
        return (johansens, PLAUSIBLE_ROOTS) if self.roots == "plausible" else (johansens,)

    @property
    def params(self) -> np.ndarray:
        return np.asarray(self.estimate.params)

    def facts(self) -> dict[str, Any]:
        return {"Lagged differences": self.test.system.lags}

    def walls(self) -> np.ndarray:
        return np.tile([-np.inf, np.inf], (len(self.free), 1))

    def held(self, rows: np.ndarray, mask: np.ndarray, values: np.ndarray) -> Each:
        return Each(Held(mask[:, self.free], values[:, self.free]))

    def impose(self, rows: np.ndarray, restriction: PyTree, draw: Any) -> tuple[Statistic, Job]:
        data, length = padded_system(self.x)
        first = task(_prepare_ratio, self.test, Fixed(self.roots), take(data, rows), length, restriction)
        observed, worlds = run(dataclasses.replace(first, steady=True))
        return observed, dataclasses.replace(task(draw, self.test, KEY, Each(worlds), lanes=32), steady=True)


def robust_long_run(
    fit: VecmRecord, draws: Draws, null: opt.Null, options: Mapping[str, Any]
) -> InvertedRecord:
    """By default it tests the entries of ``beta``, and any of ``alpha`` that ``null`` names."""
    _require_free(fit)
    names, gaussian = long_run_names(fit), gaussian_fit(fit)
    stated = named_values("null", null, names)
    usual = tuple(name for name in names if name.startswith("beta:") or name in stated) or names
    scheme, roots, groups = options["scheme"], options.get("roots", "unit"), []
    for part in gaussian.parts:
        test, status = _ratio(part, scheme), part.estimate.status
        failures = np.where(status < Status.NOT_CONVERGED, 0, status)
        estimate = part.estimate._replace(params=gaussian.params[part.members], status=failures)
        groups.append(PreparedSystem(part.members, test, part.x, estimate, np.isin(fit.names, names), roots))
    tested = tested_names(options.get("params"), names) or usual
    return robust_bootstrap(_for_draws(fit, scheme, roots), tuple(groups), tested, draws, null, options)
