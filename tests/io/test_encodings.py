"""A table has few letters, on which a detector that is made for prose easily goes wrong."""

import pytest

import jaxcoint as jc

WESTERN = ["é", "Größe", "Señal", "Österreich", "Preço", "Ålesund", "£", "m²", "Prix (€)", "BMW Zürich"]
OTHERS = ["цена", "€", "国内生产总值", "غامبيا", "Łódź"]
UNICODE = ["utf-8", "utf-8-sig", "utf-16", "utf-16-le", "utf-16-be", "utf-32"]


def table(name, rows, cell="{}.5"):
    return f"{name}\tyear\n" + "".join(f"{cell.format(row)}\t{1900 + row}\n" for row in range(rows))


@pytest.mark.parametrize("encoding", [*UNICODE, "cp1252"])
@pytest.mark.parametrize("rows", [3, 100])
def test_one_name_is_read_as_it_was_written(encoding, rows, read, noted):
    for name in WESTERN if encoding == "cp1252" else WESTERN + OTHERS:
        frame, warning = noted(read, table(name, rows).encode(encoding))
        assert frame.to_dict("list") == {name: [row + 0.5 for row in range(rows)]}
        assert ("encoding=" in warning) == (encoding == "cp1252")


@pytest.mark.parametrize("encoding", ["utf-8", "cp1252"])
@pytest.mark.parametrize("cell", ["{}.5 €", "£{}.5", "${}.5"])
def test_signs_in_every_cell_do_not_change_the_encoding(encoding, cell, read, noted):
    frame, _ = noted(read, table("Côte", 10, cell).encode(encoding))
    assert frame.to_dict("list") == {"Côte": [row + 0.5 for row in range(10)]}


@pytest.mark.parametrize(
    ("name", "encoding"), [("為替レート", "cp932"), ("货币", "gbk"), ("цена", "cp1251"), ("Łódź", "cp1250")]
)
def test_another_code_page_is_never_garbled_in_silence(name, encoding, read):
    content = table(name, 10).encode(encoding)
    with pytest.warns(UserWarning, match="encoding="):
        assert read(content).iloc[:, 0].tolist() == [row + 0.5 for row in range(10)]
    assert list(read(content, encoding=encoding)) == [name]


@pytest.mark.parametrize("encoding", ["utf-8", "klingon"])
def test_a_wrong_encoding_is_refused(encoding, read):
    with pytest.raises(jc.InputError, match=f"cannot be decoded as {encoding}"):
        read(table("é", 3).encode("cp1252"), encoding=encoding)


@pytest.mark.parametrize(
    ("encoding", "names"), [("cp932", "国内総生産,為替レート"), ("cp949", "국내총생산,환율")]
)
def test_a_file_that_is_dense_in_such_letters_still_gives_its_numbers(encoding, names, read, noted):
    frame, warning = noted(read, f"{names}\n1.5,2\n2.5,4\n3.5,7\n".encode(encoding))
    assert frame.to_numpy().tolist() == [[1.5, 2], [2.5, 4], [3.5, 7]]
    assert "encoding=" in warning


@pytest.mark.parametrize("encoding", ["utf-16-le", "utf-16-be"])
@pytest.mark.parametrize("names", ["国内総生産,為替レート", "потребление,ставка"])
def test_utf_16_needs_no_mark_and_no_latin_name(encoding, names, read, noted):
    frame, _ = noted(read, f"{names}\n1.5,2\n2.5,4\n3.5,7\n".encode(encoding))
    assert list(frame) == names.split(",")
