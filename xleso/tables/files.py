"""The one place that reads tables from files: CSV, text, .xlsx, .xls and HTML."""

import os
from collections.abc import Iterator
from dataclasses import replace
from pathlib import Path

from xleso.errors import InputError
from xleso.tables.delimited import read_delimited
from xleso.tables.encoding import decode
from xleso.tables.markup import is_markup, read_markup
from xleso.tables.table import Table

MAX_FILE_BYTES = 100_000_000
MAX_BOOK_BYTES = 300_000_000  # of an .xlsx of which only one sheet is read

_ZIP = b"PK\x03\x04"
# A compound file, or the bare stream that Excel 2 to 4 and some exporters write.
_XLS = (
    b"\xd0\xcf\x11\xe0",
    b"\t\0\4\0",
    b"\t\2\6\0",
    b"\t\4\6\0",
    b"\t\x08\x08\0",
    b"\t\x08\x10\0",
)
_OTHER_FORMATS = {
    b"MIME-Version:": "is a web archive. Open it in Excel and save it as .xlsx or CSV.",
    b"%PDF": "is a PDF. Export the table as .xlsx or CSV.",
    b"\x1f\x8b": "is compressed. Unpack it first.",
}


def read_tables(
    path: str | os.PathLike[str], sheet: str | None = None, encoding: str | None = None
) -> Iterator[Table]:
    """Each sheet that holds anything, visible ones first, or only `sheet`. Text is one table.

    The format is told from the content, not the name. Text cells stay text: "00123" is not 123.
    """
    file = Path(path)
    try:
        with file.open("rb") as stream:
            limit = MAX_BOOK_BYTES if sheet and stream.peek().startswith(_ZIP) else MAX_FILE_BYTES
            too_large = os.fstat(stream.fileno()).st_size > limit
            content = b"" if too_large else stream.read(limit + 1)
    except FileNotFoundError:
        raise InputError(f"There is no file {file}. Check its name and folder.") from None
    except (OSError, ValueError) as error:
        reason = "It is a folder" if os.path.isdir(file) else getattr(error, "strerror", error)
        raise InputError(f"{file} cannot be read. {reason}.") from None
    if too_large or len(content) > limit:
        raise InputError(f"{file.name} is over the limit of {limit / 1e6:g} MB. Split it.")
    for signature, problem in _OTHER_FORMATS.items():
        if content.startswith(signature):
            raise InputError(f"{file.name} {problem}")

    found = False
    for table in _tables(content, file.name, sheet, encoding):
        if table.rows:
            found = True
            yield table
    if not found:
        raise InputError(f"{file.name}{f', sheet {sheet},' if sheet else ''} is empty.")


def _tables(content: bytes, name: str, sheet: str | None, encoding: str | None) -> Iterator[Table]:
    if content.startswith(_ZIP):
        from xleso.tables import xlsx

        return xlsx.read_sheets(content, name, sheet)
    if content.startswith(_XLS):
        from xleso.tables import xls

        return xls.read_sheets(content, name, sheet)
    text, warnings = decode(content, name, encoding)
    tables = read_markup(text, name, sheet) if is_markup(text) else [read_delimited(text, name)]
    return (replace(table, warnings=warnings) for table in tables)


def read_table(
    path: str | os.PathLike[str], sheet: str | None = None, encoding: str | None = None
) -> Table:
    """The file's first table, or the one on `sheet`."""
    return next(read_tables(path, sheet, encoding))


def read_book(
    path: str | os.PathLike[str], sheet: str | None = None, encoding: str | None = None
) -> dict[str, Table]:
    """`read_tables`, by sheet name. A text file is one sheet, named after the file."""
    return {table.sheet or Path(path).stem: table for table in read_tables(path, sheet, encoding)}
