"""Wherever a name or a position is taken, a number that could be either is refused."""

import numpy as np
import pandas as pd
import pytest
from numpy.testing import assert_allclose

import jaxcoint as jc
from tests.oracles import walks

VALUES = walks(0, 3, 120).T
Y = VALUES.sum(1) + np.random.default_rng(1).normal(size=120)
NUMBERED = {"whole": pd.Index([1, 2, 3]), "range": pd.RangeIndex(1, 4), "real": pd.Index([1.0, 2.0, 3.0])}
every_numbering = pytest.mark.parametrize("columns", NUMBERED.values(), ids=NUMBERED)


@every_numbering
def test_a_number_that_could_mean_two_series_is_refused(columns):
    frame = pd.DataFrame(VALUES, columns=columns)
    system, line = jc.vecm(frame, method="gaussian"), jc.dols(Y, frame)
    for call in (
        lambda: system.granger_causality(1, 2),
        lambda: system.granger_causality(3, [np.int64(1)]),
        lambda: system.weak_exogeneity(1),
        lambda: line.elasticity(1),
        lambda: line.linearity_test(by=2),
        lambda: jc.plots.relation(line, 1),
        lambda: jc.linearity_test(Y, frame, by=1),
        lambda: jc.smooth_transition(Y, frame, switching=[2]),
        lambda: jc.vecm(jc.rolling(frame, 120), method="gaussian").weak_exogeneity(1),
    ):
        with pytest.raises(jc.InputError, match=r"could be the label ., or the position .* Pass the name"):
            call()


@every_numbering
def test_a_number_with_one_meaning_has_it(columns):
    numbered, plain = (jc.vecm(x, method="gaussian") for x in (pd.DataFrame(VALUES, columns=columns), VALUES))
    assert numbered.granger_causality(3, 0).stat == pytest.approx(plain.granger_causality(2, 0).stat)
    first = numbered.resid.columns[0]
    assert numbered.granger_causality(first).stat == pytest.approx(plain.granger_causality(0).stat)


def test_a_default_is_a_position_whatever_the_labels():
    frame, expected = pd.DataFrame(VALUES, columns=[5, 0, 7]), jc.linearity_test(Y, VALUES, n_boot=0).stat
    assert jc.linearity_test(Y, frame, n_boot=0).stat == pytest.approx(expected)
    with pytest.raises(jc.InputError, match="could be the label 0"):
        jc.linearity_test(Y, frame, by=0)


@every_numbering
def test_numbered_rows_and_columns_are_matched_by_label(columns):
    frame = pd.DataFrame(VALUES, columns=columns)
    line, system = jc.dols(Y, frame), jc.vecm(frame, method="gaussian")
    assert_allclose(line.predict(frame.iloc[:, ::-1]), line.predict())
    basis = pd.Series([1.0, -1.0, 0.0], columns)
    assert system.lr(beta=basis.iloc[::-1]).stat == pytest.approx(system.lr(beta=basis.to_numpy()).stat)
