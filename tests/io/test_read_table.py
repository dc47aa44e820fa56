# ruff: noqa: E501  the tables read best with a case to a line
import numpy as np
import pandas as pd
import pytest
from numpy.testing import assert_array_equal

CLEAN = "date,é,b\n2020-01-13,1234.5,-0.25\n2020-01-14,,3\n2020-01-15,7,1e-3\n"
EXPECTED = pd.DataFrame(
    {"é": [1234.5, np.nan, 7], "b": [-0.25, 3, 0.001]}, pd.date_range("2020-01-13", periods=3)
)


def assert_expected(frame):
    assert frame.columns.tolist() == ["é", "b"]
    assert frame.index.tolist() == EXPECTED.index.tolist()
    assert_array_equal(frame, EXPECTED)


@pytest.mark.parametrize(
    "content",
    [
        CLEAN,
        CLEAN.encode("utf-8-sig"),
        CLEAN.encode("utf-16"),
        CLEAN.encode("utf-16-le"),
        CLEAN.replace("\n", "\r"),
        CLEAN.replace("\n", "\r\r\n"),
        CLEAN.replace(",", "\t"),
        CLEAN.replace(",", " | "),
        CLEAN.replace("\n", ",\n"),
        "sep=;\n" + CLEAN.replace(",", ";"),
        CLEAN.replace(",,", ",NA,").replace(",", "   "),
        CLEAN.replace(",,", ",#N/A,"),
        CLEAN.replace("1234.5", '"1,234.50"'),
        "Rates, daily\n2024-05-01\n\n" + CLEAN + "\nSource: a bank, 2024\nTotal,1241.5,2.751\n",
        "date;é;b\nUnit;%;%\n15.01.2020;7;0,001\n\n14.01.2020;.;3\n13.01.2020;1.234,5;\u22120,25\n",
        "date;é;b;flag\n13/01/2020;1\u202f234,5;(0,25);\n14/01/2020;..;3;holiday\n15/01/2020;7;0,001;\n",
        'é,Date,b\n1234.5,"Jan 13, 2020",-.25\nND,"Jan 14, 2020",3\n7,"Jan 15, 2020",.001\n',
        "é,b\n1/13/20,1234.5,-0.25\n1/14/20,,3\n1/15/20,7,1e-3\n",
        CLEAN.replace("2020-01-", "202001"),
        CLEAN.replace("1234", "\uff11\uff12\uff13\uff14"),
    ],
    ids=lambda content: repr(content[:24]),
)
def test_an_ordinary_file_reads_like_a_clean_one(read, noted, content):
    frame, warning = noted(read, content)
    assert_expected(frame)
    assert bool(warning) == any(dropped in str(content) for dropped in ("Total", "holiday"))


def test_a_legacy_code_page_is_announced(read):
    with pytest.warns(UserWarning, match="encoding="):
        assert_expected(read(CLEAN.encode("cp1252")))
    assert_expected(read(CLEAN.encode("cp850"), encoding="cp850"))


@pytest.mark.parametrize(
    ("labels", "expected"),
    [
        (["1974Q4", "1975-Q1", "Q3 1975"], ["1974Q4", "1975Q1", "1975Q2", "1975Q3"]),
        (["1960M11", "1960M12", "1961M01"], ["1960-11", "1960-12", "1961-01"]),
        (["Nov-68", "Dec-68", "Jan-69"], ["1968-11", "1968-12", "1969-01"]),
        (["1904", "1903", "1902", "1900"], ["1900", "1901", "1902", "1903", "1904"]),
        (["1990:3", "1990:4", "1991:1"], ["1990Q3", "1990Q4", "1991Q1"]),
    ],
)
def test_periods_rise_and_a_skipped_one_is_a_gap(read, labels, expected):
    frame = read("when,x\n" + "".join(f"{label},{number}.5\n" for number, label in enumerate(labels)))
    assert list(map(str, frame.index)) == expected
    assert frame.x.count() == len(labels)


def test_a_file_without_dates_keeps_its_order_and_its_gaps(read):
    assert_array_equal(read("x\n3,5\n\n1,25\n").x, [3.5, np.nan, 1.25])
    assert_array_equal(read("3.5,2\n1.25,4\n"), [[3.5, 2], [1.25, 4]])
    assert read("year,quarter,x\n1990,4,1\n1991,1,2\n").index.tolist() == [
        pd.Period("1990Q4"),
        pd.Period("1991Q1"),
    ]


@pytest.mark.parametrize(
    ("content", "expected", "note"),
    [
        (
            "DATAFLOW,LAST UPDATE,FREQ,ITEM,geo,TIME_PERIOD,OBS_VALUE,DECIMALS,OBS_FLAG\n"
            + "".join(
                f"E:HICP(1.0),17/01/24 11:00:00,A,{item},DE,{year},{year % 10 + len(item)}.5,1,{'p' * (year % 2)}\n"
                for item in ("000000", "FOOD")
                for year in (2020, 2021)
            ),
            {"000000": {"2020": 6.5, "2021": 7.5}, "FOOD": {"2020": 4.5, "2021": 5.5}},
            "by 'ITEM'",
        ),
        (
            "date,day,ticker,close,size\n2020-01-13,Mon,A,1.5,10\n2020-01-13,Mon,B,2.5,20\n2020-01-14,Tue,A,3.5,30\n2020-01-14,Tue,B,4.5,40\n",
            {"close B": {"2020-01-13": 2.5, "2020-01-14": 4.5}, "size A": {"2020-01-13": 10, "2020-01-14": 30}},
            "4 columns, by 'ticker'",
        ),
        ("Year,Period,x\n2020,M12,1\n2021,M01,2\n2021,M02,3\n", {"x": {"2020-12": 1, "2021-01": 2, "2021-02": 3}}, ""),
        ("day,month,year,x\n30,1,2020,1\n31,1,2020,2\n", {"x": {"2020-01-30": 1, "2020-01-31": 2}}, ""),
        ("<DATE>,<TIME>,x\n20200113,93000,1\n20200113,100000,2\n", {"x": {"2020-01-13 09:30:00": 1, "2020-01-13 10:00:00": 2}}, ""),
        ("t,x\n2020-01-13T10:00+02:00,1\n2020-01-13T07:30-01:00,2\n", {"x": {"2020-01-13 08:00:00": 1, "2020-01-13 08:30:00": 2}}, ""),
        ("t,x\n2020-W53,1\n2021-W01,2\n", {"x": {"2020-12-28": 1, "2021-01-04": 2}}, ""),
        ("t,x\n2020-S2,1\n2021-S1,2\n", {"x": {"2020-07": 1, "2021-01": 2}}, ""),
        ("t,x\n1990.3,1\n1990.4,2\n1991.1,3\n", {"x": {"1990Q3": 1, "1990Q4": 2, "1991Q1": 3}}, "years and quarters"),
        (",x\n1991.0,3\n1990.75,2\n1990.5,1\n", {"x": {"1990.5": 1, "1990.75": 2, "1991.0": 3}}, "decimal years"),
        ("year,x\n2021,1\n2022,2\n2023,3\n2024 (p),4\n", {"x": {"2021": 1, "2022": 2, "2023": 3, "2024": 4}}, "2024 (p)"),
        ("t,3M,tenor\n2020Q1,1.5,3M\n2020Q2,2.5,6M\n", {"3M": {"2020Q1": 1.5, "2020Q2": 2.5}}, "'tenor'"),
        ("t,x\n2020Q1,1.5\n2020Q2,-999\n2020Q3,2\n", {"x": {"2020Q1": 1.5, "2020Q2": -999, "2020Q3": 2}}, "missing=['-999']"),
        ("t,x\n2020Q1,150\n2020Q2,-99\n2020Q3,-60\n", {"x": {"2020Q1": 150, "2020Q2": -99, "2020Q3": -60}}, ""),
        ("t,x\n2020Q1,1\nBreak in the series,\n2020Q2,2\nt,x\n2020Q3,3\n", {"x": {"2020Q1": 1, "2020Q2": 2, "2020Q3": 3}}, ""),
        ("t,x\n2020Q1,1\n2020Q2,2\n\nAgain\nt,x\n2020Q1,3\n2020Q2,4\n", {"x": {"2020Q1": 1, "2020Q2": 2}}, "table=2"),
        ("t,x\n2020Q1,1\n2020Q2,2\n\nt,y,z\n2020Q3,3,4\n", {"x": {"2020Q1": 1, "2020Q2": 2}}, "table=2"),
        (",US,,UK,\nt,m,p,m,p\n2020Q1,1,2,3,4\n", {"UK p": {"2020Q1": 4}, "US m": {"2020Q1": 1}}, ""),
    ],
    ids=lambda value: repr(value[:24]) if isinstance(value, str) else "",
)  # fmt: skip
def test_layouts_of_agencies_and_vendors(read, noted, content, expected, note):
    frame, warning = noted(read, content)
    assert (
        frame.rename(lambda date: str(date).removesuffix(" 00:00:00"))[list(expected)].to_dict() == expected
    )
    assert note in warning
    assert bool(note) == bool(warning)


def test_columns_that_only_resemble_dates_stay_series(read):
    for first in (
        [190104, 203011, 187002],
        [1.6e9, 1.7e9, 1.75e9],
        [1990.5, 1991.25, 1993.75],
        [1234, 5678, 123456, 654321],
    ):
        assert read("x,y\n" + "".join(f"{value},1.5\n" for value in first)).x.tolist() == first


@pytest.mark.parametrize(
    ("name", "values"),
    [
        ("gdp", [2e8, 3e8, 4e8]),
        ("lifetime", [1.5e8, 1.2e8, 1.8e8]),
        ("monthly_sales", [1.5e9, 1.6e9, 1.75e9]),
        ("price", [1500.1, 1502.3, 1507.5, 1511.2]),
        ("price", [1500.25, 1500.5, 1500.75, 1501.0]),
    ],
)
def test_a_rising_series_is_not_taken_for_time(read, name, values):
    assert read(f"{name},y\n" + "".join(f"{value},1.5\n" for value in values))[name].tolist() == values


def test_prose_in_a_comment_is_no_header(read):
    for content in ("# made up, by me\n1.5,2\n3,4\n", "# a\n# b\n1.5 2\n3 4\n"):
        assert read(content).columns.tolist() == ["column1", "column2"]
    assert read("# a b\n1.5 2\n3 4\n").columns.tolist() == ["a", "b"]


def test_a_mark_of_missing_values_matches_by_value(read):
    assert_array_equal(read("t,x\n2020Q1,-99.990\n2020Q2,2\n", missing=["-99.99"]).x, [np.nan, 2])


@pytest.mark.parametrize("first_rows", ["10,ecb\n", "10,ecb\n13,ecb\n11,ecb\n"])
def test_whole_numbers_beside_a_word_are_no_notes(first_rows, read, noted):
    page = "price,source\n"
    frame, _ = noted(read, (page + first_rows + page + "".join(f"{n}.5,ecb\n" for n in range(12))).encode())
    assert frame.price.iloc[0] == 10
    assert len(frame) == 12 + first_rows.count("\n")
