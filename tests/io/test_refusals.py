"""A refusal names its cause, and an option only if that gives the right table."""

import numpy as np
import pytest
from numpy.testing import assert_array_equal

import jaxcoint as jc

CLEAN = "date,a,b\n2020-01-13,1234.5,-0.25\n2020-01-14,,3\n2020-01-15,7,1e-3\n"


@pytest.mark.parametrize(
    ("content", "cause", "tables"),
    [
        ("d,x\n01/02/2020,1\n02/01/2020,2\n", "day or the month.*dayfirst=", [[2, 1], [1, 2]]),
        ("d,x\n1/1/2020,1\n1/2/2020,2\n1/3/2020,3\n", "day or the month", [[1, 2, 3]] * 2),
        ("d,x\n2020-01-02,1\n2020-01-02,2\n", "Lines 2 and 3.*duplicates=", [[1], [2]]),
        ("d;x\n2020Q1;1.234\n2020Q2;2.500\n", "1.234 or 1234.*decimal=", [[1.234, 2.5], [1234, 2500]]),
        ('d,x\n2020Q1,"1,234"\n2020Q2,15\n', "decimal=", [[1234, 15], [1.234, 15]]),
        ("d,x\n2020Q1,tbd\n2020Q2,15\n2020Q3,x\n", "'tbd' in column 'x' on line 2", [[np.nan, 15, np.nan]]),
        ("x,y\n1,2\ntbd,3\n4,5\n6,7\n", "Line 3 has numbers", [[1, np.nan, 4, 6]]),
        ("x,y\n1,2\ntbd,tbd\n4,5\n6,7\n", "'tbd' in column 'x' on line 3", [[1, np.nan, 4, 6]]),
        ("x,y\n#DIV/0!,1\n2,3\n4,5\n", "#DIV/0!", [[np.nan, 2, 4]]),
        ("name,2001,2002,2003,2004\nx,1.5,2,3,4\n", "transpose=True", [[1.5, 2, 3, 4]]),
        ("name,2001,2002,2003,2004\nx,1.5,tbd,3,4\n", "transpose=True with missing=", [[1.5, np.nan, 3, 4]]),
        ("date,x\nGru 2019,1\nKwi 2020,2\n", "index=False", [[1, 2]]),
        (",1,5\n2020Q1,0.5,1.5\n2020Q2,0.25,1.75\n", "could be the header", [[0.5, 0.25]]),
        ("d~x\n2020Q1~1\n2020Q2~2\n", "sep='~'", [[1, 2]]),
    ],
)
def test_each_option_that_a_refusal_names_gives_the_right_table(read, advised, noted, content, cause, tables):
    with pytest.raises(jc.InputError, match=cause) as refusal:
        read(content)
    for options, values in zip(advised(refusal.value), tables, strict=True):
        assert_array_equal(noted(read, content, **options)[0].iloc[:, 0], values)


@pytest.mark.parametrize(
    ("content", "cause"),
    [
        ("", "No table"),
        ("<html>\n<body>Not found</body>\n</html>\n", "web page"),
        (b"\x00\x07" + bytes(range(1, 200)), "neither text"),
        (b"\x1f\x8b\x08\x00" + bytes(range(1, 200)), "archive"),
        (b"PK\x03\x04junk", "workbook"),
        (b"<stata_dta>junk", "Stata"),
        (CLEAN.replace("1234.5", "1,234.5"), "Line 2 has more cells"),
        (CLEAN.replace("01-14", "02-30"), "line 3 is not a valid date"),
        (CLEAN.replace("2020-01-14", "20-20"), "Line 3 has numbers"),
        (CLEAN.replace("2020-01-15", "20-20"), "Line 4 has numbers"),
        (CLEAN.replace("2020-01-15", "2020"), "line 4 is not a date like"),
        (CLEAN.replace("2020-01-13", "20-20"), "Line 2 could be the header"),
        (CLEAN.replace(",a", ",b"), "Two columns are named 'b'"),
        (CLEAN.replace(",3", ",3%"), "percent sign"),
        (CLEAN.replace(",3", ',"3,5"'), "mixes decimal marks"),
        (CLEAN.replace(",3", ',"3'), "Line 3 has a stray quotation mark"),
        (CLEAN.replace(",3", ",<3.5"), "'<3.5' in column 'b' on line 3 is not a number"),
        (CLEAN.replace(",3", ",3.5 m"), "'3.5 m' in column 'b' on line 3 is not a number"),
        (CLEAN.replace(",,", ",").replace(",", " "), "Line 3 lacks a value"),
        ("date,x\nKwi 2020,2\nGru 2019,1\n", "order of the rows is not known"),
        ("c,period,x\nDE,Kwi 2020,2\nDE,Gru 2019,1\n", "order of the rows is not known"),
        ("date,x\n2. Kwi 20,2\n1. Kwi 20,1\n", "order of the rows is not known"),
        ("d,x\n2020Q1,1.5\n2020Q2,2.5\n2020Q1,3.5\n2020Q2,4.5\n", "Many dates repeat"),
        ("year,per,y\n2001,1,1.5\n2001,2,2.5\n2002,1,3.5\n2002,2,4.5\n", "Many dates repeat"),
        ("date,x\n" + "".join(f"2020{month:02},1.{month}\n" for month in range(1, 14)), "'202013'.*line 14"),
        ("d,x\n01/02/2020,1\n02/01/2020,<2\n", "another fault.*'<2'"),
    ],
)
def test_no_option_is_named_where_none_would_mend_the_file(read, content, cause):
    with pytest.raises(jc.InputError, match=cause) as refusal:
        read(content)
    assert "=" not in str(refusal.value)


@pytest.mark.usefixtures("small_pieces")
@pytest.mark.parametrize(
    "fault",
    [
        "{},tbd,1",
        "{},1,2,3",
        "{},1,2,,4",
        '{},"1,5",1',
        "{},5%,1",
        "2020-02-30,1,1",
        "20-20,1,1",
        '{},"1,1',
        "2020-01-01,1,1",
    ],
)
def test_a_surprise_far_down_gets_the_message_that_it_gets_near_the_top(read, fault):
    def message(line):
        dates = np.datetime64("2020-01-01") + np.arange(300).astype("m8[D]")
        rows = ["date,a,b", *(f"{date},{at}.5,-1.25" for at, date in enumerate(dates))]
        rows[line - 1] = fault.format(dates[line - 2])
        with pytest.raises(jc.InputError, match=rf"\b{line}\b") as refusal:
            read("\n".join(rows))
        return str(refusal.value).replace(f"ine {line}", "ine N").replace(f"and {line} ", "and N ")

    # Some of these lines start a piece.
    assert {message(line) for line in range(200, 218)} == {message(4)}
