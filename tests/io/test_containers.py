import bz2
import gzip
import io
import lzma
import sys
import zipfile

import numpy as np
import pandas as pd
import pytest

import jaxcoint as jc
from jaxcoint.io.unpacking import parts

TEXT = "date,x\n2020Q2,2.5\n2020Q1,1.5\n"
FRAME = pd.DataFrame({"x": [1.5, 2.5]}, pd.period_range("2020Q1", periods=2, freq="Q", name="date"))


def zipped(**members):
    with zipfile.ZipFile(buffer := io.BytesIO(), "w", zipfile.ZIP_DEFLATED) as archive:
        for name, content in members.items():
            archive.writestr(name, content)
    return buffer.getvalue()


def workbook(**sheets):
    with pd.ExcelWriter(buffer := io.BytesIO(), engine="openpyxl") as writer:
        for name, frame in sheets.items():
            frame.set_axis(frame.index.astype(str)).to_excel(writer, sheet_name=name, startrow=2, startcol=1)
    return buffer.getvalue()


PACKED = {
    "gzip": lambda: gzip.compress(TEXT.encode("utf-16")),
    "bzip2": lambda: bz2.compress(TEXT.encode()),
    "xz": lambda: lzma.compress(TEXT.encode()),
    "zip with notes": lambda: zipped(README="Notes", data=TEXT),
    "workbook with notes": lambda: workbook(
        Notes=pd.DataFrame({"About": ["Words"]}), Data=pd.concat([FRAME, FRAME[:1]])
    ),
    "workbook in a zip": lambda: zipped(book=workbook(Data=FRAME)),
    "parquet": FRAME[::-1].to_parquet,
}


@pytest.mark.parametrize("name", PACKED)
def test_any_container_gives_the_same_frame(name):
    pd.testing.assert_frame_equal(jc.read_table(io.BytesIO(PACKED[name]()), duplicates="first"), FRAME)


def test_open_files_and_standard_input(monkeypatch):
    pd.testing.assert_frame_equal(jc.read_table(io.StringIO(TEXT)), FRAME)
    monkeypatch.setattr(sys, "stdin", io.TextIOWrapper(io.BytesIO(gzip.compress(TEXT.encode()))))
    pd.testing.assert_frame_equal(jc.read_table("-"), FRAME)
    with pytest.raises(jc.InputError, match="neither a path nor an open file"):
        jc.read_table(FRAME)


def test_a_panel_from_stata_is_spread_by_its_unit(noted):
    panel = pd.DataFrame({"firm": [7, 7, 9, 9], "year": [2001, 2002] * 2, "y": [1.5, 2.5, 3.5, 4.5]})
    panel.to_stata(buffer := io.BytesIO(), write_index=False, version=118)
    frame, warning = noted(jc.read_table, io.BytesIO(buffer.getvalue()))
    assert frame.to_dict() == {"7": {2001: 1.5, 2002: 2.5}, "9": {2001: 3.5, 2002: 4.5}}
    assert "'firm'" in warning


@pytest.mark.parametrize("packed", ["zip", "workbook"])
def test_of_several_tables_the_refusal_names_those_that_read(packed, advised):
    long = pd.DataFrame({"x": [1.5, 2.5, 3.5]}, pd.period_range("2020Q1", periods=3, freq="Q", name="date"))
    content = workbook(one=long, two=2 * long, bad=long.iloc[[0, 1, 0, 1]] + np.array([[0], [0], [1], [1]]))
    if packed == "zip":
        content = zipped(one=long.to_csv(), two=(2 * long).to_csv(), bad="words")
    with pytest.raises(jc.InputError) as refusal:
        jc.read_table(io.BytesIO(content))
    found = [jc.read_table(io.BytesIO(content), **options) for options in advised(refusal.value)]
    assert [frame.x.iloc[0] for frame in found] == [1.5, 3]


def test_the_size_limit_applies_to_what_is_unpacked(monkeypatch):
    monkeypatch.setattr(parts, "MOST_BYTES", 2**15)
    large, frame = b"1.5\n" * 2**14, pd.DataFrame({"x": [1.5] * 2**13})
    for content in (
        gzip.compress(large),
        zipped(a=large),
        zipped(a=gzip.compress(large)),
        frame.to_parquet(),
        workbook(a=frame[:999]),
    ):
        assert len(content) < 2**15
        with pytest.raises(jc.InputError, match="unpacks to more than the limit"):
            jc.read_table(io.BytesIO(content))
    with pytest.raises(jc.InputError, match="larger than the limit"):
        jc.read_table(io.BytesIO(large))
