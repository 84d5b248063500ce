import datetime as dt
import zipfile
from dataclasses import replace

import openpyxl
import pytest
import xlsxwriter
from hypothesis import HealthCheck, given, settings
from hypothesis import strategies as st

from xleso.errors import InputError
from xleso.tables import files, table, xlsx
from xleso.tables.delimited import read_delimited
from xleso.tables.encoding import decode
from xleso.tables.files import read_book, read_table
from xleso.tables.table import UNCALCULATED, label, table_from_rows

ROWS = [["Id", "Holder", "Options"], ["00123", "Müller", "1200"], ["=1+1", "Zoë", "50"]]


def text(separator=",", newline="\n", rows=ROWS):
    return newline.join(separator.join(row) for row in rows) + newline


def read(content):
    decoded, warnings = decode(content.encode() if isinstance(content, str) else content, "x", None)
    return replace(read_delimited(decoded, "x.csv"), warnings=warnings)


@pytest.mark.parametrize(
    "codec", ["utf-8", "utf-8-sig", "utf-16", "utf-16-le", "utf-16-be", "utf-32", "cp1252"]
)
def test_encodings(codec):
    found = read(text().encode(codec))
    assert found.rows == ROWS
    assert bool(found.warnings) == (codec == "cp1252")


def test_a_named_encoding():
    assert decode("山田,終値".encode("cp932"), "x", "cp932") == ("山田,終値", ())
    with pytest.raises(InputError, match="encoding 'nope' is unknown"):
        decode(b"a,b", "x", "nope")


@pytest.mark.parametrize("separator", [",", ";", "\t", "|", ", ", "    ", " "])
@pytest.mark.parametrize("newline", ["\n", "\r\n", "\r"])
def test_separators_and_line_ends(separator, newline):
    assert read(text(separator, newline)).rows == ROWS


@pytest.mark.parametrize(
    ("content", "last"),
    [
        ("Date;Close\n02.01.2024;12,5\n03.01.2024;12,75\n", ["03.01.2024", "12,75"]),
        ("02.01.2024;12,5\n03.01.2024;12,75\n", ["03.01.2024", "12,75"]),
        ("Prices, daily, in euros\nDate;Close\n2.1.24;12,5\n3.1.24;12,7\n", ["3.1.24", "12,7"]),
        ("id,vesting\nA,1;2;3;4;5;6;7;8\nB,1;2;3;4;5;6;7;8\n", ["B", "1;2;3;4;5;6;7;8"]),
        ("id;vesting\nA;48 monthly, 12 month cliff\n", ["A", "48 monthly, 12 month cliff"]),
        ("Close\n12,5\n12,75\n", ["12,75"]),
        ("Adj Close\n12.5\n12.75\n", ["12.75"]),
        ("day,price\n45292,125\n45293,126\n", ["45293", "126"]),
        ("Date  Adj Close\nJan 2, 2024  12.5\nJan 3, 2024  12.7\n", ["Jan 3, 2024", "12.7"]),
        ("sep=;\na;b,c\n1;2,3\n", ["1", "2,3"]),
        ('id,n\n="00123",1\n', ["00123", "1"]),
    ],
)
def test_marks_inside_values_do_not_pass_for_the_separator(content, last):
    assert read(content).rows[-1] == last


def test_rows_keep_the_numbers_that_the_user_sees():
    found = read('A title\n\nId,Note,Options\n,,\n1,"two\nlines",5\n2,, 6 \n')
    assert found.numbers == [1, 3, 5, 7]
    assert found.rows[-1] == ["2", None, "6"]
    header = found.find_header({"id", "options"}.__contains__)
    assert found.below(header).column(0) == ["1", "2"]
    assert table_from_rows(found.from_a1()).numbers == found.numbers


def test_labels():
    assert label(" Adj. Close** ") == label("ADJ_CLOSE") == "adj close"
    assert label("Clôture") == "cloture"


@pytest.mark.parametrize(
    ("content", "message"),
    [
        (b"", "is empty"),
        (b'a,b\n1,"2\n3,4\n', "row 2, opens a quotation mark"),
        (b"<!DOCTYPE html><html>", "web page"),
        (b"\xd0\xcf\x11\xe0\xa1\xb1", "is damaged"),
        (b"PK\x03\x04 broken", "damaged"),
        (b"\x89PNG\r\n\x1a\n\0\0\0\rIHDR", "not a text file"),
        (b"1,2\n" * 1_100_000, "too large"),
        (b"a," * 200_000, "characters long"),
    ],
    ids=lambda value: value if isinstance(value, str) else "",
)
def test_files_that_hold_no_table(tmp_path, content, message):
    (tmp_path / "x.csv").write_bytes(content)
    with pytest.raises(InputError, match=message):
        read_table(tmp_path / "x.csv")


def test_a_missing_file_and_a_folder(tmp_path):
    with pytest.raises(InputError, match="There is no file"):
        read_table(tmp_path / "none.csv")
    with pytest.raises(InputError, match="folder"):
        read_table(tmp_path)


@pytest.fixture
def workbook(tmp_path):
    book = openpyxl.Workbook()
    book.active.title = "Hidden"
    book.active.append(["old"])
    book.create_sheet("Empty")
    sheet = book.create_sheet("Grants")
    book.active = sheet
    book["Hidden"].sheet_state = "hidden"
    sheet["B3"], sheet["C3"], sheet["D3"] = "00123", 123, dt.datetime(2025, 1, 31)
    sheet["C3"].number_format = "00000"
    sheet["B5"], sheet["C5"], sheet["D5"] = 0.3, "=B5*2", "#N/A"
    book.save(tmp_path / "book.xlsx")
    return tmp_path / "book.xlsx"


def test_workbook_cells(workbook):
    found = read_table(workbook)
    assert (found.sheet, found.numbers) == ("Grants", [3, 5])
    assert found.rows[0] == [None, "00123", "00123", dt.datetime(2025, 1, 31)]
    assert found.rows[1] == [None, 0.3, UNCALCULATED, "#N/A"]
    assert "no stored value, in C5" in found.warnings[0]


def test_workbook_sheets(workbook):
    assert list(read_book(workbook)) == ["Grants", "Hidden"]
    assert read_table(workbook, "hidden").rows == [["old"]]
    with pytest.raises(InputError, match="Did you mean 'Grants'"):
        read_table(workbook, "Grant")


def test_stored_results_of_formulas_are_read(tmp_path):
    with xlsxwriter.Workbook(tmp_path / "named.csv") as book:
        book.add_worksheet().write_formula("A1", "=2*3", None, 6)
    found = read_table(tmp_path / "named.csv")
    assert (found.rows, found.warnings) == ([[6]], ())


@pytest.mark.parametrize("options", [{}, {"constant_memory": True}, {"date_1904": True}])
def test_every_kind_of_cell_reads_as_in_openpyxl(tmp_path, options):
    with xlsxwriter.Workbook(tmp_path / "kinds.xlsx", options) as book:
        book.add_chartsheet().set_chart(chart := book.add_chart({"type": "line"}))
        sheet, bold = book.add_worksheet("Cells"), book.add_format({"bold": True})
        chart.add_series({"values": "=Cells!A1:A2"})
        sheet.write_row(0, 0, [-3, 0.1 + 0.2, 1e-300, 2e20, True, False, "a & <b>", "日本", "1\n2"])
        sheet.write_rich_string(0, 10, "Exercise ", bold, "price")
        for column, code in enumerate((14, 22, "d mmm yy", "h:mm", "[h]:mm", "0.0%", '0 "days"')):
            sheet.write(1, column, 45_000.25, book.add_format({"num_format": code}))
        sheet.write_blank(1, 8, None, bold)
        for column, result in enumerate(("#DIV/0!", "text", 1.5)):
            sheet.write_formula(1, 27 + column, "=A1", None, result)
    theirs = openpyxl.load_workbook(tmp_path / "kinds.xlsx", data_only=True)["Cells"]
    assert read_table(tmp_path / "kinds.xlsx").rows == [list(row) for row in theirs.values]


def with_sheet(workbook, xml):
    """A copy of `workbook` whose Grants sheet is `xml`."""
    path = workbook.with_name("other.xlsx")
    with zipfile.ZipFile(workbook) as old, zipfile.ZipFile(path, "w") as new:
        for name in old.namelist():
            new.writestr(name, xml if name.endswith("sheet3.xml") else old.read(name))
    return path


def test_other_writers_xml(workbook):
    xml = """<x:worksheet xmlns:x="urn:x"><x:sheetData><x:row>
        <x:c t="inlineStr"><x:is><x:t>東京</x:t><x:rPh><x:t>トウキョウ</x:t></x:rPh></x:is></x:c>
        <x:c t="str"><x:f>""</x:f><x:v></x:v></x:c> <x:c t="d"><x:v>2025-01-31</x:v></x:c>
        </x:row><x:row><x:c r="B2"><x:v>7</x:v></x:c></x:row></x:sheetData></x:worksheet>"""
    found = read_table(with_sheet(workbook, xml))
    assert found.rows == [["東京", None, dt.date(2025, 1, 31)], [None, 7, None]]
    with pytest.raises(InputError, match="damaged"):
        read_table(with_sheet(workbook, xml[:-40]))


def test_a_sheet_with_too_many_rows_is_refused_before_it_is_parsed(workbook, monkeypatch):
    monkeypatch.setattr(table, "MAX_ROWS", 100)
    with pytest.raises(InputError, match="too large"):
        read_table(with_sheet(workbook, "not XML" + "<row><c><v>1</v></c></row>" * 101))


def test_file_size_limit(tmp_path):
    with open(tmp_path / "big.csv", "wb") as stream:
        stream.truncate(files.MAX_FILE_BYTES + 1)
    with pytest.raises(InputError, match="limit of 100 MB"):
        read_table(tmp_path / "big.csv")


def test_size_limits_count_only_the_sheets_that_are_read(tmp_path, monkeypatch):
    book = openpyxl.Workbook()
    book.active.title = "Short"
    book.active.append(["kept"])
    long = book.create_sheet("Long")
    for number in range(1000):
        long.append([number])
    book.save(path := tmp_path / "book.xlsx")
    monkeypatch.setattr(xlsx, "MAX_UNPACKED_BYTES", 10_000)
    for sheet in (None, "Long"):
        with pytest.raises(InputError, match="unpacks to more than"):
            read_table(path, sheet)
    monkeypatch.setattr(files, "MAX_FILE_BYTES", 1_000)
    assert read_table(path, "Short").rows == [["kept"]]
    monkeypatch.setattr(files, "MAX_BOOK_BYTES", 2_000)
    with pytest.raises(InputError, match="over the limit"):
        read_table(path, "Short")


@pytest.mark.parametrize("width", [1, 1000, table.MAX_COLUMNS + 1])
def test_endless_rows_are_refused_at_the_limit(width, monkeypatch):
    monkeypatch.setattr(table, "MAX_ROWS", 1000)
    monkeypatch.setattr(table, "MAX_CELLS", 50_000)
    with pytest.raises(InputError, match="too large"):
        table_from_rows(iter(lambda: [1] * width, None))


@settings(
    max_examples=300, derandomize=True, deadline=None, suppress_health_check=list(HealthCheck)
)
@given(st.binary(max_size=60) | st.text('ab1,;"\t\r\n =sep\0', max_size=60).map(str.encode))
def test_any_bytes_give_a_table_or_our_error(content):
    try:
        found = read(content)
    except InputError:
        return
    assert len({len(row) for row in found.rows}) <= 1
    assert found.numbers == sorted(set(found.numbers))
