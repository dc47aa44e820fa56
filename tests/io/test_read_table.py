import numpy as np
import pandas as pd
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st
from numpy.testing import assert_array_equal

import jaxcoint as jc

CLEAN = "date,é,b\n2020-01-13,1234.5,-0.25\n2020-01-14,,3\n2020-01-15,7,1e-3\n"
EXPECTED = pd.DataFrame(
    {"é": [1234.5, np.nan, 7], "b": [-0.25, 3, 0.001]}, pd.date_range("2020-01-13", periods=3)
)


@pytest.fixture
def read(tmp_path):
    def write_and_read(content, **options):
        (tmp_path / "table.csv").write_bytes(content.encode() if isinstance(content, str) else content)
        return jc.read_table(tmp_path / "table.csv", **options)

    return write_and_read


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
    ],
    ids=lambda content: repr(content[:24]),
)
def test_an_ordinary_file_reads_like_a_clean_one(read, content):
    assert_expected(read(content))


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
    ("content", "cause", "option", "values"),
    [
        ("d,x\n01/02/2020,1\n02/01/2020,2\n", "day or the month.*dayfirst=", {"dayfirst": True}, [2, 1]),
        ("d,x\n2020-01-02,1\n2020-01-02,2\n", "Lines 2 and 3.*duplicates=", {"duplicates": "last"}, [2]),
        ("d;x\n2020Q1;1.234\n2020Q2;2.500\n", "1.234 or 1234.*decimal=", {"decimal": ","}, [1234, 2500]),
        ('d,x\n2020Q1,"1,234"\n2020Q2,15\n', "decimal=", {"decimal": "."}, [1234, 15]),
        (
            "d,x\n2020Q1,tbd\n2020Q2,15\n",
            "'tbd' in column 'x' on line 2.*missing=",
            {"missing": ["tbd"]},
            [np.nan, 15],
        ),
        ("name,2001,2002,2003,2004\nx,1.5,2,3,4\n", "transpose=True", {"transpose": True}, [1.5, 2, 3, 4]),
        ("date,x\n2. Mai 20,2\n1. Mai 20,1\n", "index=False", {"index": False}, [2, 1]),
    ],
)
def test_an_ambiguous_file_names_the_option_that_settles_it(read, content, cause, option, values):
    with pytest.raises(jc.InputError, match=cause):
        read(content)
    assert_array_equal(read(content, **option).x, values)


@pytest.mark.parametrize(
    ("content", "cause"),
    [
        ("", "No table"),
        (b"\x1f\x8b\x08\x00" + bytes(range(1, 200)), "neither text"),
        (b"PK\x03\x04junk", "workbook"),
        (CLEAN.replace("1234.5", "1,234.5"), "Line 2 has more cells"),
        (CLEAN.replace("01-14", "02-30"), "line 3 is not a valid date"),
        (CLEAN.replace("2020-01-14", "20-20"), "Line 3 has numbers"),
        (CLEAN.replace("2020-01-15", "20-20"), "Line 4 has numbers"),
        (CLEAN.replace("2020-01-13", "20-20"), "Line 2 could be the header"),
        (CLEAN.replace("é", "b"), "Two columns are named 'b'"),
        (CLEAN.replace(",3", ",3%"), "percent sign"),
        (CLEAN.replace(",3", ',"3,5"'), "mixes decimal marks"),
        (CLEAN.replace(",3", ',"3'), "quotation mark"),
        ("x,y\n#DIV/0!,1\n2,3\n4,5\n", "#DIV/0!"),
    ],
)
def test_a_damaged_file_is_never_read_silently(read, content, cause):
    with pytest.raises(jc.InputError, match=cause):
        read(content)


def test_workbooks(tmp_path):
    path = tmp_path / "book.xlsx"
    with pd.ExcelWriter(path) as writer:
        pd.DataFrame({"About": ["Some notes"]}).to_excel(writer, sheet_name="Notes")
        EXPECTED.to_excel(writer, sheet_name="Data", startrow=2, startcol=1)
    assert_expected(jc.read_table(path))
    with pd.ExcelWriter(path, mode="a") as writer:
        (2 * EXPECTED).to_excel(writer, sheet_name="Doubled")
    with pytest.raises(jc.InputError, match="sheet=.*'Doubled'"):
        jc.read_table(path)
    assert_expected(jc.read_table(path, sheet="Doubled") / 2)


@settings(derandomize=True, deadline=None, max_examples=150, database=None)
@given(
    cents=st.lists(st.tuples(*[st.integers(-(10**9), 10**9)] * 2), min_size=3, max_size=20),
    marks=st.sampled_from(
        [(",", ".", ""), (";", ",", "."), (";", ",", " "), ("\t", ".", ","), ("\t", ",", ""), (";", ".", "'")]
    ),
    dates=st.sampled_from(["%Y-%m-%d", "%d.%m.%Y", "%d/%m/%Y", "%m/%d/%y", "%d-%b-%Y", "%Y-%m-%d 00:00:00"]),
    encoding=st.sampled_from(["utf-8", "utf-8-sig", "utf-16", "cp1252"]),
    ending=st.sampled_from(["\n", "\r\n", "\r"]),
    title=st.sampled_from([[], ["Table 3: rates, 1999", ""]]),
    order=st.sampled_from([1, -1]),
)
def test_any_mix_of_conventions_round_trips(
    tmp_path_factory, cents, marks, dates, encoding, ending, title, order
):
    separator, point, thousands = marks
    frame = pd.DataFrame(cents, pd.date_range("1999-12-29", periods=len(cents)), ["a", "b"]) / 100
    written = str.maketrans({".": point, ",": thousands})
    rows = [
        separator.join([date.strftime(dates), *(f"{value:,.2f}".translate(written) for value in row)])
        for date, row in frame.iterrows()
    ]
    path = tmp_path_factory.getbasetemp() / "property.csv"
    path.write_bytes(
        ending.join([*title, separator.join(["when", "a", "b"]), *rows[::order]]).encode(encoding)
    )
    found = jc.read_table(path)
    assert (found.index.tolist(), found.columns.tolist()) == (frame.index.tolist(), ["a", "b"])
    assert_array_equal(found, frame)


@pytest.mark.parametrize(
    ("name", "column", "values"),
    [
        ("fred_DEXKOUS.csv", "DEXKOUS", {"2009-01-26": 1390.8, "2009-02-16": np.nan, "2019-01-25": 1117.58}),
        ("fred_FEDFUNDS.xlsx", "FEDFUNDS", {"1998-01-01": 5.56, "2023-12-01": 5.33}),
        ("frb_H15.csv", "RIFSGFSY01_N.B", {"2009-01-01": np.nan, "2009-01-02": 0.38, "2015-03-03": 0.26}),
        (
            "bundesbank_BBEX3.D.USD.EUR.csv",
            "BBEX3.D.USD.EUR.BB.AC.000",
            {"1999-01-01": np.nan, "1999-01-04": 1.1789, "2005-12-01": 1.1745},
        ),
        ("ecb_eurofxref-hist.csv", "JPY", {"2024-07-03": 174.18, "2025-05-09": 163.36}),
        ("worldbank_API_FP.CPI.TOTL.ZG.csv", "Aruba", {1960: np.nan, 1985: 4.03225805628625, 2021: np.nan}),
    ],
)
def test_real_downloads(shared, name, column, values):
    found = jc.read_table(shared / "data" / "raw" / name, transpose=name.startswith("worldbank"))[column]
    assert_array_equal([found[date] for date in values], list(values.values()))
    assert found.index.get_indexer(list(values))[[0, -1]].tolist() == [0, len(found) - 1]
