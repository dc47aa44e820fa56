# ruff: noqa: E501  the tables read best with a case to a line
"""Small made-up files, each with a fault of a real download; and the real ones, where they are at hand."""

import csv
import gzip
import io
import re
from pathlib import Path

import numpy as np
import pandas as pd
import pytest
from numpy import nan
from numpy.testing import assert_allclose, assert_array_equal

import jaxcoint as jc

FILES = Path(__file__).parent / "files"
RISING = [101.5, 102.5, 103.5, 104.5]
WITH_GAP = [1.5, 1.6, 1.7, 1.8, nan, nan, 1.9, 2.0, 2.1]
# The first and last date, some columns, all the names, and a part of the warning.
CASES = {
    "two_tables_monthly_then_annual.csv": ("2020-01", "2020-06", {"Mkt": [1.1, -0.4, 0.9, 0.5, 0.7, -0.2]}, "Mkt,Small", "table=2 for lines 13 to 14"),
    "second_header_swaps_columns.csv": ("2020-01-02", "2020-01-08", {"gold": [1520.5, 1548.2, 1566, 1571.9, 1557.3]}, "gold,silver", ""),
    "side_by_side_dates.csv": ("2024-01-02", "2024-01-11", {"JP": [nan, nan, 51, 52, nan, 53, 54, 55]}, "US,JP", "aligned"),
    "long_format.csv": ("2020Q1", "2020Q3", {"AAA": [100, 101, nan], "BBB": [50, 51, 52]}, "AAA,BBB", "'LOCATION'"),
    "ons_annual_quarterly.csv": ("2022Q1", "2023Q4", {"Made-up index": [101.1, 102.1, 103.1, 104.1] * 2}, "Made-up index", "table=1"),
    "newest_first_epoch.csv": ("2024-01-01", "2024-01-04", {"btc": RISING}, "btc,eth", "milliseconds since 1970"),
    "newest_first_yyyymm.csv": ("2020-01", "2020-04", {"price": RISING}, "price,dividend", ""),
    "newest_first_second_col_unknown.csv": ("2020-01", "2020-04", {"rate": [1.5, 2.5, 3.5, 4.5]}, "rate", "'Country'"),
    "year_month_no_space.csv": ("2020-01", "2020-04", {"hicp": RISING}, "hicp", ""),
    "compact_month_gap.csv": ("2020-01", "2020-09", {"a": WITH_GAP}, "a,b", "without separators"),
    "business_month_end_gap.csv": ("2020-01-31", "2020-09-30", {"a": WITH_GAP}, "a", ""),
    "year_dot_month.csv": ("1990-08", "1991-01", {"P": [10.5, 10.6, 10.7, 10.8, 10.9, 11]}, "P", "years and months"),
    "year_dot_month_unpadded.csv": ("1990-07", "1991-02", {"P": [107, 108, 109, 110, 111, 112, nan, 114]}, "P", "years and months"),
    "date_and_time_columns.csv": ("2024-01-15 09:00:00", "2024-01-16 09:00:00", {"Close": [1.101, 1.102, 1.103, 1.104]}, "Close", ""),
    "year_and_month_name.csv": ("2020-01", "2020-04", {"cpi": [100.1, 100.2, 100.3, 100.4]}, "cpi", ""),
    "monthly_first_of_month.csv": ("2020-01-01", "2021-12-01", {"a": [y + m / 100 for y in (20, 21) for m in range(1, 13)]}, "a", "month first"),
    "year_by_month_grid.csv": ("2020-01", "2022-12", {"value": [y + m / 10 for y in (100, 101, 102) for m in range(12)]}, "value", "one series"),
    "databank.csv": ("2018", "2021", {"Bland": [2.1, 2.2, 2.3, 2.4]}, "Aland,Bland,Cland", ""),
    "provisional_first_rows.csv": ("2023Q1", "2024Q2", {"a": [5, 5.1, 5.2, 5.3, 5.4, 5.5]}, "a,b", "2024 Q2 (p)"),
    "sentinel.csv": ("2020-01", "2020-04", {"B": [nan, nan, -0.1, 0.6]}, "A,B", "-99.99 was read as missing"),
    "suffix_volume.csv": ("2024-01-15", "2024-01-17", {"Vol.": [98400, 1200000, 156120]}, "Price,Vol.", "thousands"),
    "flagged_column.csv": ("2023-01", "2023-03", {"fr": [99.1, 99.7, 100.3]}, "de,fr", "99.1 p"),
    "flags_wide.tsv": ("2019", "2023", {"I15,AA": [101.1, 102.2, 103.3, 104.4, 105.5], "I15,BB": [nan, 92.2, 93.3, 94.4, nan]}, "I15,AA,I15,BB", "102.2 b"),
    "two_row_header.csv": ("2024-01-02", "2024-01-04", {"Volume BBB": [2000, 2100, 2200]}, "Close AAA,Close BBB,Volume AAA,Volume BBB", ""),
    "hash_header.csv": ("2001", "2004", {"rate": [1.5, 1.6, 1.7, 1.9]}, "money,rate", ""),
    "staggered_header.xlsx": ("2020-01", "2020-03", {"Food": [3.1, 3.2, 3.3]}, "Energy,Other,Food", ""),
    "comment_block.dat": ("1990Q1", "1990Q4", {"cons": [71, 72, 75, 74]}, "income,cons", ""),
    "r_rownames.csv": ("2001", "2004", {"a": [1.1, 1.2, 1.3, 1.4]}, "a", "'column1'"),
    "shift_jis.csv": ("2020-01", "2020-03", {"A1": [1.5, 1.6, 1.7]}, "A1,B2", "encoding="),
    "stata.dta": ("0", "39", {"a": 1.5 + 0.37 * np.arange(40)}, "a", ""),
    "packed.csv.gz": ("2020-01", "2020-03", {"a": [1.5, 1.6, 1.7]}, "a", ""),
    "decades_then_years.csv": ("1800", "2003", {}, "gdp", ""),
    "year_monthname_unnamed.csv": ("2019-01", "2020-12", {}, "Price index,Wage index", ""),
    "year_monthname_german.csv": ("2019-01", "2020-12", {}, "Preise", ""),
    "line_numbers_as_names.xlsx": ("2018Q1", "2020Q4", {}, ",".join(f"Item {letter}" for letter in "ABCDEFGHIJKL"), ""),
    "group_label_overrun.csv": ("2000", "2011", {}, "Income North,Income South,People North,People South,People World income", "Check that it belongs in 'People World income'"),
    "rownames_kept.csv": ("1955.0", "1960.75", {}, "value", "'rownames'"),
    "chinese_dates_gbk.csv": ("2019-01", "2020-12", {}, "甲,乙", ""),
    "panel_total_row.csv": ("2001", "2008", {"Aland": [99.5, 98.5, 98.5, 99.2, 100.7, 101.1, 100.8, 100.4]}, "Aland,Bland", "line 18 ('Total')"),
    "bloomberg_na.csv": ("2020-03-10", "2020-03-24", {}, "AAA Index,BBB Index", ""),
    "japanese_era_dates.csv": ("0", "11", {}, "\x8db", "encoding="),
    "snb_like.xlsx": ("2001", "2012", {"abc{R,P}": 402 + 1.25 * np.arange(12) ** 2}, "abc{A,T},abc{A,P},abc{R,T},abc{R,P}", ""),
    "rbnz_like.xlsx": ("2020-01-01", "2020-12-01", {"Cash rate": 1 + np.arange(12) / 10}, "Cash rate,90 days", ""),
    "packed.zip": ("2020-01", "2020-03", {"a": [1.5, 1.6, 1.7]}, "a", ""),
}  # fmt: skip
OF_THE_COMMAND = {"backtick_name.csv", "formula_names.csv", "flags.csv", "cjk_name_in_figure.csv"}
ADVISED = dict.fromkeys(("databank.csv", "flags_wide.tsv", "line_numbers_as_names.xlsx"), {"transpose": True})  # noqa: RUF024
ADVISED |= {"chinese_dates_gbk.csv": {"encoding": "gb18030"}, "japanese_era_dates.csv": {"index": False}}
REFUSED = {
    "header_only.csv": "no rows",
    "many_sheets.xlsx": "40 sheets: 'T0', .* and 35 more. Pass sheet='T0' with transpose=True",
    "advice_names_side_sheet.xlsx": "'Data', cannot be read: '12.5 .est..' in column 'rate' on line 11.*sheet='Weights'",
    "one_year_cross_section.csv": "only one date, 2022",
    "gretl_like.gdt": "a gretl data file.*Export its data as CSV",
    "html_table.xls": "Open it in a spreadsheet, and save it as CSV",
}


def span(frame):
    return tuple(str(date).removesuffix(" 00:00:00") for date in frame.index[[0, -1]])


@pytest.fixture
def following_advice(noted, advised):
    def read(path):
        try:
            return *noted(jc.read_table, path), {}
        except jc.InputError as refusal:
            (options,) = advised(refusal)
        return *noted(jc.read_table, path, **options), options

    return read


@pytest.mark.parametrize("name", CASES)
def test_a_made_up_file_gives_its_right_result(name, following_advice):
    (frame, warning, options), (first, last, columns, names, note) = (
        following_advice(FILES / name),
        CASES[name],
    )
    assert options == ADVISED.get(name, {})
    assert (span(frame), ",".join(frame)) == ((first, last), names)
    for column, values in columns.items():
        assert_allclose(frame[column], values, rtol=1e-14)
    assert note in warning
    assert bool(note) == bool(warning)


def test_every_file_has_its_test():
    assert {path.name for path in FILES.glob("[!.]*")} == {*CASES, *OF_THE_COMMAND, *REFUSED}


@pytest.mark.parametrize("name", REFUSED)
def test_a_refusal_is_short_and_names_the_cause(name):
    with pytest.raises(jc.InputError, match=REFUSED[name]) as refusal:
        jc.read_table(io.BytesIO((FILES / name).read_bytes()))
    assert len(str(refusal.value)) < 300


def test_the_values_of_files_that_need_no_reshaping():
    for name, options in {
        "year_monthname_unnamed.csv": {"sep": ";"},
        "year_monthname_german.csv": {"sep": ";", "decimal": ","},
        "bloomberg_na.csv": {"skiprows": 2, "na_values": "#N/A N/A"},
    }.items():
        frame = jc.read_table(FILES / name)
        assert_array_equal(frame, pd.read_csv(FILES / name, **options).iloc[:, -frame.shape[1] :])
    newest_first = pd.read_csv(FILES / "chinese_dates_gbk.csv", encoding="gbk")
    assert_array_equal(
        jc.read_table(FILES / "chinese_dates_gbk.csv", encoding="gbk"), newest_first.iloc[::-1, 1:]
    )


def test_decades_then_years_read_but_are_no_sample():
    with pytest.raises(jc.InputError, match="unevenly spaced: 1990 is followed by 2000, and that by 2001"):
        jc.adf(jc.read_table(FILES / "decades_then_years.csv"))


def test_the_other_table_and_the_right_encoding_can_be_had(noted):
    annual = jc.read_table(FILES / "two_tables_monthly_then_annual.csv", table=2)
    assert annual.Mkt.to_dict() == {2019: 12.5, 2020: 8.4}
    assert jc.read_table(FILES / "ons_annual_quarterly.csv", table=1).iloc[:, 0].to_dict() == {
        2022: 100.5,
        2023: 104.5,
    }
    assert jc.read_table(FILES / "shift_jis.csv", encoding="cp932").index.name == "日付"


def by_format(form):
    return lambda cells: pd.to_datetime(cells[0], format=form)


# The separator, the lines of data, how to date a line, and how many cells that takes.
REAL = {
    "bcb_sgs24363.csv": (";", slice(1, None), by_format("%d/%m/%Y"), 1),
    "binance_klines.csv": (",", slice(1, None), lambda cells: pd.Timestamp(int(cells[0]), unit="ms"), 1),
    "boj_fx_sjis.csv": (",", slice(2, None), by_format("%Y/%m"), 1),
    "bundesbank_BBEX3.D.USD.EUR.csv": (";", slice(9, None), by_format("%Y-%m-%d"), 1),
    "ecb_eurofxref-hist.csv": (",", slice(1, None), by_format("%Y-%m-%d"), 1),
    "ecb_sdw_hicp.csv": (",", slice(1, None), by_format("%Y%b"), 1),
    "frb_H15.csv": (",", slice(6, None), lambda cells: pd.Timestamp(cells[0]), 1),
    "fred_DEXKOUS.csv": (",", slice(1, None), by_format("%Y-%m-%d"), 1),
    "fred_md.csv": (",", slice(2, None), by_format("%m/%d/%Y"), 1),
    "fred_wti.csv.gz": (",", slice(1, None), by_format("%m/%d/%Y"), 1),
    "french_49ind.csv": (",", slice(12, None), by_format("%Y%m"), 1),
    "french_factors_untrimmed.csv": (",", slice(4, 1101), by_format("%Y%m"), 1),
    "imf_ifs_m1m3.csv": (
        ",",
        slice(9, None),
        lambda cells: pd.Period(cells[0].replace(" ", "")).start_time,
        1,
    ),
    "investing_gold.csv": (",", slice(1, None), by_format("%m/%d/%Y"), 1),
    "metatrader_EURUSD60.csv": (",", slice(1, None), lambda cells: pd.Timestamp(" ".join(cells[:2])), 2),
    "shiller.csv": (
        ",",
        slice(8, 1775),
        lambda cells: pd.to_datetime(f"{float(cells[0]):.2f}", format="%Y.%m"),
        1,
    ),
}


def rows_of(path, separator):
    content = gzip.decompress(path.read_bytes()) if path.suffix == ".gz" else path.read_bytes()
    return list(csv.reader(io.StringIO(content.decode("utf-8-sig", "replace"), None), delimiter=separator))


def number(cell, separator=","):
    text = re.sub(r"%| [a-z]$", "", cell.strip().replace(",", "." if separator == ";" else ""))
    text = text.replace("K", "e3").replace("M", "e6")
    return float(text) if re.fullmatch(r"-?[\d.]*\d(e\d|[eE]-\d+)?", text) and text != "-99.99" else nan


@pytest.fixture
def real(shared, following_advice):
    def read(name, **expected):
        frame, _, options = following_advice(path := shared / "data" / "raw" / name)
        assert options == expected
        return path, frame

    return read


@pytest.mark.parametrize("name", REAL)
def test_every_value_and_date_of_a_real_download(name, real):
    (path, frame), (separator, lines, date_of, first) = real(name), REAL[name]
    rows = sorted(rows_of(path, separator)[lines], key=date_of)
    dates = frame.index.to_timestamp() if isinstance(frame.index, pd.PeriodIndex) else frame.index
    assert dates.tolist() == [*map(date_of, rows)]
    expected = np.array([[number(cell, separator) for cell in row[first:]] for row in rows])
    assert_allclose(frame.dropna(axis=1, how="all"), expected[:, ~np.isnan(expected).all(0)], rtol=1e-15)


@pytest.mark.parametrize(
    ("name", "separator", "header", "first", "ends"),
    [
        ("eurostat_tec00114.tsv", "\t", 0, 1, ("2001", "2012")),
        ("statcan_cpi.csv", "\t", 0, 1, ("2001-01", "2022-02")),
        ("worldbank_API_FP.CPI.TOTL.ZG.csv", ",", 4, 4, ("1960", "2021")),
    ],
)
def test_real_downloads_with_time_across(name, separator, header, first, ends, real):
    path, frame = real(name, transpose=True)
    rows = [row for row in rows_of(path, separator)[header + 1 :] if any(row[first:])]
    assert (span(frame), frame.columns.tolist()) == (ends, [row[0] for row in rows])
    assert_array_equal(frame.T, [[number(cell) for cell in row[first : first + len(frame)]] for row in rows])


def test_the_other_real_downloads(real):
    path, frame = real("oecd_dp_live.csv")
    rows = rows_of(path, ",")[1:]
    assert [frame.loc[row[5], f"{row[0]} {row[2]}"] for row in rows] == [float(row[6]) for row in rows]
    assert frame.count().sum() == len(rows)
    path, frame = real("jmulti_e6.dat")
    assert (span(frame), frame.columns.tolist()) == (("1972Q2", "1998Q4"), ["Dp", "R"])
    assert_array_equal(frame, np.loadtxt(path, skiprows=11, encoding="utf-8"))
    path, frame = real("stata_lutkepohl2.dta")
    pd.testing.assert_frame_equal(
        frame, pd.read_stata(path, index_col="qtr").astype(float), check_index_type=False
    )
    for name, sheet, skipped in (("fred_FEDFUNDS.xlsx", 0, 0), ("abs_6202021.xlsx", "Data1", 10)):
        path, frame = real(name, **({"sheet": sheet} if sheet else {}))
        cells = pd.read_excel(path, sheet, header=None, engine="openpyxl")[skipped:]
        cells = cells[cells[0].map(lambda cell: hasattr(cell, "year"))]
        assert frame.index.tolist() == cells[0].tolist()
        assert_allclose(frame, cells.iloc[:, 1:].astype(float), rtol=1e-15)
