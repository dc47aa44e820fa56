"""Arrow's tables, and their kin, give what the pandas frame gives."""

import io

import numpy as np
import pandas as pd
import polars as pl
import pyarrow as pa
import pytest
from numpy.testing import assert_allclose, assert_array_equal

import jaxcoint as jc
from jaxcoint.api.inputs.to_pandas import as_pandas, dates_of
from tests import oracles

WALK = oracles.walks(0, 3, 40)[0]
MONTHS = pd.date_range("2000-01-01", periods=40, freq="MS")


@pytest.mark.parametrize("kind", [pa.table, pa.record_batch])
def test_dates_in_milliseconds(kind):
    frame = as_pandas(kind({"y": WALK, "date": pa.array(MONTHS.date, pa.date64())}), "y")
    assert frame.y.to_dict() == dict(zip(MONTHS, WALK, strict=True))


def test_whole_numbers_beyond_a_floats_digits_are_rounded():
    large = (WALK * 2**56).astype(np.int64) + 1
    for data in (pa.table({"y": large}), pa.array(large), pl.Series(large)):
        assert_allclose(jc.star_unit_root(data, n_boot=0).stat, oracles.star_f(WALK))
    assert_array_equal(as_pandas(pa.array([2**64 - 1, None], pa.uint64()), "y"), [2.0**64, np.nan])
    assert_array_equal(as_pandas(pa.array([True, None]), "y"), [1, np.nan])


@pytest.mark.parametrize("years", [pd.RangeIndex(1950, 1990), pd.RangeIndex(1800, 2000, 5, name="year")])
def test_a_range_of_years_is_kept(years):
    frame = pd.DataFrame({"y": WALK}, years)
    pd.testing.assert_frame_equal(as_pandas(pa.table(frame), "y"), frame)
    pd.testing.assert_frame_equal(jc.read_table(io.BytesIO(frame.to_parquet())), frame)


def test_a_range_that_only_counts_rows_or_no_longer_fits_gives_no_dates():
    frame = pd.DataFrame({"y": WALK})
    for table in (pa.table(frame), pa.table(frame[5:]), pa.table(frame.set_axis(range(1950, 1990)))[5:]):
        assert dates_of(as_pandas(table, "y")) is None
