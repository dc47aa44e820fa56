"""Random tables, written in random dialects, are read back."""

import csv
import io

import numpy as np
import pandas as pd
import pytest
from numpy.testing import assert_array_equal

import jaxcoint as jc
from jaxcoint.io.unpacking import delimited

MARKS = [
    (",", ".", ""),
    (",", ".", ","),
    (";", ",", ""),
    (";", ",", "."),
    (";", ",", " "),
    ("\t", ".", ""),
    ("\t", ".", ","),
    ("|", ".", ""),
    (";", ".", "'"),
    (" ", ".", ""),
]
TIMES = {
    "D": [
        "%Y-%m-%d",
        "%d.%m.%Y",
        "%d/%m/%Y",
        "%m/%d/%y",
        "%d-%b-%Y",
        "%Y-%m-%d 00:00:00",
        "%Y%m%d",
        "%b %d, %Y",
    ],
    "h": ["%Y-%m-%dT%H:%M:%SZ", "%m/%d/%Y %I:%M %p", "%Y%m%d%H%M"],
    "M": ["%Y-%m", "%YM%m", "%Y%m", "%b-%Y", "%Y%b", "%Y.%m", "%m/%Y"],
    "Q": ["%YQ%q", "%Y-Q%q", "Q%q %Y", "%Y:%q"],
    "Y": ["%Y"],
}


def written(rng):
    """A frame, and a file that holds it."""

    def pick(choices):
        return choices[rng.integers(len(choices))]

    freq, (separator, point, thousands), count = pick(list(TIMES)), pick(MARKS), rng.integers(5, 90)
    index, form = pd.period_range("1999-12-29 20:00", periods=count, freq=freq), pick(TIMES[freq])
    names = ["a", "b c", "é"][: rng.integers(1, 4)]
    values = rng.integers(-(10 ** pick([3, 6, 9])), 10**6, (count, len(names))) / 100
    values[1:-1][rng.random((count - 2, len(names))) < pick([0, 0.1])] = np.nan
    gap, marks = (
        pick(["NA", "..", "#N/A", "" if separator != " " else "."]),
        str.maketrans({".": point, ",": thousands}),
    )
    cells = [[gap if value != value else f"{value:,.2f}".translate(marks) for value in row] for row in values]
    rows = [[date, *row] for date, row in zip(index.strftime(form), cells, strict=True)][:: pick([1, -1])]
    header = ["date", *names]
    if len(names) > 1 and rng.random() < 0.25:
        header, rows = (
            ["series", "date", "value"],
            [[name, row[0], row[at]] for at, name in enumerate(names, 1) for row in rows],
        )
    title, notes = pick([[], [["Table 3: rates"], []]]), pick([[], [[], ["Source: a bank"]]])
    quoting, ending = pick([csv.QUOTE_MINIMAL, csv.QUOTE_ALL]), pick(["\n", "\r\n", "\r"])
    csv.writer(file := io.StringIO(), delimiter=separator, quoting=quoting, lineterminator=ending).writerows(
        [*title, header, *rows, *notes]
    )
    index = index.to_timestamp() if freq in "Dh" else index.year if freq == "Y" else index
    return pd.DataFrame(values, index, names), file.getvalue().encode(
        pick(["utf-8", "utf-8-sig", "utf-16", "cp1252"])
    )


def check(seed, noted):
    expected, content = written(np.random.default_rng(seed))
    found, _ = noted(jc.read_table, io.BytesIO(content))
    assert (found.index.tolist(), found.columns.tolist()) == (expected.index.tolist(), list(expected)), seed
    assert_array_equal(found, expected, err_msg=str(seed))


def test_short_files(noted):
    for seed in range(200):
        check(seed, noted)


@pytest.mark.usefixtures("small_pieces")
def test_files_that_are_read_in_pieces(noted, monkeypatch):
    quick, read_quickly = [], delimited.Text._read_quickly
    monkeypatch.setattr(
        delimited.Text, "_read_quickly", lambda *given: quick.append(read_quickly(*given)) or quick[-1]
    )
    for seed in range(200, 400):
        check(seed, noted)
    assert 100 < sum(table is not None for table in quick) < len(quick)
