"""The stored values of an .xlsx workbook. Nothing in it is run or recalculated.

The XML is streamed here because openpyxl is several times slower, and must read a sheet twice to
find formulas that have no stored value. Tested against openpyxl's reading of the same files.
"""

import io
import posixpath
import re
import zipfile
from collections.abc import Callable, Iterator
from contextlib import contextmanager
from dataclasses import replace
from functools import lru_cache
from typing import Any
from xml.etree.ElementTree import Element, fromstring
from xml.parsers.expat import ParserCreate

from openpyxl.styles.numbers import BUILTIN_FORMATS, is_date_format, is_timedelta_format
from openpyxl.utils import column_index_from_string, get_column_letter
from openpyxl.utils.datetime import MAC_EPOCH, WINDOWS_EPOCH, from_excel, from_ISO8601
from openpyxl.utils.escape import unescape

from xleso.errors import InputError
from xleso.tables import table as limits
from xleso.tables.table import UNCALCULATED, Table, chosen_sheets, numbered_table, too_large

MAX_UNPACKED_BYTES = 400_000_000
MAX_INDEX_BYTES = 30_000_000  # the styles and the list of sheets, which are held whole
_BLOCK = 1 << 18
_LAST_ROW = 1_048_576
# A sheet may have millions. One can go if the next cell does not count its column from it.
_FORMATTED_BLANK = re.compile(rb'<c r="[^<>]*/>(?=<c r=|</row>)')
_ASIAN_DATE_FORMATS = {*range(27, 32), 36, *range(50, 55), 57, 58}

_local = lru_cache(maxsize=256)(lambda tag: tag.rpartition(":")[2].rpartition("}")[2])
_column = lru_cache(maxsize=4096)(column_index_from_string)


def read_sheets(content: bytes, name: str, only: str | None = None) -> Iterator[Table]:
    with _reading(name):
        book = _Workbook(content, name)
    chosen = list(chosen_sheets(book.sheets, name, only))
    with _reading(name):
        book.check_unpacked([book.sheets[title] for title, _ in chosen])
    for title, source in chosen:
        missing: list[str] = []
        with _reading(name):
            book.check_size(book.sheets[title], source)
            table = numbered_table(book.rows(book.sheets[title], source, missing), source)
        notes = []
        if missing:
            more = f" and {len(missing) - 3:,} more" if len(missing) > 3 else ""
            notes.append(
                f"{source} has formulas with no stored value, in {', '.join(missing[:3])}{more}. "
                "Open the file in Excel and save it again."
            )
        yield replace(table, sheet=title, warnings=tuple(notes))


@contextmanager
def _reading(name: str) -> Iterator[None]:
    try:
        yield
    except (InputError, MemoryError):
        raise
    except Exception as error:  # a damaged workbook can fail anywhere in the zip or the XML
        raise InputError(
            f"{name} is damaged, or is not an .xlsx workbook. Open it in Excel and save it as "
            ".xlsx or CSV."
        ) from error


class _Workbook:
    """sheets: each worksheet's part, by its title, visible ones first."""

    def __init__(self, content: bytes, name: str) -> None:
        self.name, self.archive = name, zipfile.ZipFile(io.BytesIO(content))
        self.members = {m.replace("\\", "/").lower(): m for m in self.archive.namelist()}
        if not any(member.startswith(("_rels/", "mimetype")) for member in self.members):
            raise InputError(f"{name} is a zip archive. Unpack it, and give the file inside.")
        main = dict(self._links("").values())["officeDocument"]
        links, root = self._links(main), self._tree(main)
        self.sheets = {}
        listed = root.findall("{*}sheets/{*}sheet")
        for sheet in sorted(listed, key=lambda sheet: sheet.get("state", "visible") != "visible"):
            link = {_local(key): value for key, value in sheet.items()}.get("id", "")
            if link in links and links[link][0] == "worksheet":
                self.sheets[sheet.attrib["name"]] = links[link][1]
        is_1904 = any(x.get("date1904") in ("1", "true") for x in root.findall("{*}workbookPr"))
        self.epoch = MAC_EPOCH if is_1904 else WINDOWS_EPOCH
        parts = {kind: part for kind, part in links.values() if part in self.members}
        self.styles = self._styles(parts["styles"]) if "styles" in parts else {}
        self._strings_part = parts.get("sharedStrings", "")
        self._strings: list[str] | None = None

    def _tree(self, part: str) -> Element:
        if self.archive.getinfo(self.members[part]).file_size > MAX_INDEX_BYTES:
            raise InputError(f"{self.name} has too many styles or names. Save the sheet as CSV.")
        return fromstring(self.archive.read(self.members[part]))

    def _links(self, part: str) -> dict[str, tuple[str, str]]:
        """The kind and the name of each part that `part` refers to, by its id."""
        folder, file = posixpath.split(part)
        return {
            link.attrib["Id"]: (
                posixpath.basename(link.attrib["Type"]),
                posixpath.normpath(posixpath.join("/", folder, link.attrib["Target"]))[1:].lower(),
            )
            for link in self._tree(posixpath.join(folder, "_rels", f"{file}.rels"))
        }

    def _styles(self, part: str) -> dict[str, Callable[[float], object]]:
        """For each style that makes a number something else, how it does."""
        root = self._tree(part)
        codes = dict.fromkeys(_ASIAN_DATE_FORMATS, "yyyy-mm-dd") | dict(BUILTIN_FORMATS)
        for own in root.findall("{*}numFmts/{*}numFmt"):
            codes[int(own.attrib["numFmtId"])] = own.get("formatCode", "")
        readers = {number: _format_reader(code, self.epoch) for number, code in codes.items()}
        return {
            str(index): reader
            for index, style in enumerate(root.findall("{*}cellXfs/{*}xf"))
            if (reader := readers.get(int(style.get("numFmtId", 0))))
        }

    def _blocks(self, part: str) -> Iterator[bytes]:
        with self.archive.open(self.members[part]) as stream:
            while block := stream.read(_BLOCK):
                yield block

    def check_unpacked(self, parts: list[str]) -> None:
        """Only the sheets that are read count: a large close is read back from one of its own."""
        members = [self.members[x] for x in (*parts, self._strings_part) if x in self.members]
        if sum(self.archive.getinfo(member).file_size for member in members) > MAX_UNPACKED_BYTES:
            raise InputError(
                f"{self.name} unpacks to more than the limit of {MAX_UNPACKED_BYTES / 1e6:g} MB. "
                "Save the sheet that is needed as CSV."
            )

    def check_size(self, part: str, source: str) -> None:
        """Counting tags is far quicker than parsing. It can only count too few."""
        if self.archive.getinfo(self.members[part]).file_size < 20 * limits.MAX_ROWS:
            return
        cells = rows = 0
        for block in self._blocks(part):
            for tag, sign in ((b"</v></c>", 1), (b"</is></c>", 1), (b"<v></v></c>", -1)):
                cells += sign * block.count(tag)
                rows += sign * block.count(tag + b"</row>")
            if cells > limits.MAX_CELLS or rows > limits.MAX_ROWS:
                raise too_large(source)

    def strings(self) -> list[str]:
        if self._strings is None:
            self._strings = found = []
            text = _Text()

            def end(tag: str) -> None:
                if text.end(_local(tag)) == "si":
                    found.append(_unescaped(text.take()))

            text.parser.StartElementHandler = lambda tag, _: text.start(_local(tag))
            text.parser.EndElementHandler = end
            for block in self._blocks(self._strings_part) if self._strings_part else ():
                text.parser.Parse(block)
                if len(found) > limits.MAX_CELLS:
                    raise too_large(self.name)
        return self._strings

    def rows(
        self, part: str, source: str, missing: list[str]
    ) -> Iterator[tuple[int, list[object]]]:
        """Each row that holds anything. `missing` gets the formulas with no stored value."""
        strings, text = self.strings(), _Text()
        ready: list[tuple[int, list[object]]] = []
        values: list[object] = []
        cell: dict[str, str] = {}
        number = column = 0
        has_formula = False

        def start(tag: str, attributes: dict[str, str]) -> None:
            nonlocal cell, column, number, values, has_formula
            tag = _local(tag)
            if tag == "c":
                cell, has_formula, place = attributes, False, attributes.get("r")
                column = _column(place.rstrip("0123456789")) if place else column + 1
            elif tag == "row":
                number, column, values = int(float(attributes.get("r", number + 1))), 0, []
            elif tag == "f":
                has_formula = True
            else:
                text.start(tag)

        def end(tag: str) -> None:
            tag = text.end(_local(tag))
            if tag == "row" and values:
                ready.append((number, values))
            elif tag == "c":
                stored, kind = text.take(), cell.get("t", "n")
                value: object
                if stored:
                    value = strings[int(stored)] if kind == "s" else self._value(stored, kind, cell)
                elif has_formula and kind == "n":  # one that gave "" is text, and a true blank
                    value = UNCALCULATED
                    missing.append(f"{get_column_letter(column)}{number}")
                else:
                    return
                if column > limits.MAX_COLUMNS or not 0 < number <= _LAST_ROW:
                    raise too_large(source)
                if column > len(values) + 1:
                    values.extend([None] * (column - len(values) - 1))
                values[column - 1 : column] = (value,)

        text.parser.StartElementHandler, text.parser.EndElementHandler = start, end
        for block in self._blocks(part):
            text.parser.Parse(_FORMATTED_BLANK.sub(b"", block))
            yield from ready
            ready.clear()
        text.parser.Parse(b"", True)
        yield from ready

    def _value(self, stored: str, kind: str, cell: dict[str, str]) -> object:
        if kind == "n":
            number = int(stored) if stored.lstrip("-").isdecimal() else float(stored)
            style = self.styles.get(cell.get("s", "0"))
            return style(number) if style else number
        if kind == "b":
            return stored.strip() in ("1", "true")
        return from_ISO8601(stored) if kind == "d" else _unescaped(stored)


class _Text:
    """A parser that gathers the text of values and strings, without their phonetic guides."""

    def __init__(self) -> None:
        self.parser = ParserCreate()
        self.parser.buffer_text = True
        self.pieces: list[str] = []
        self.phonetic = False

    def start(self, tag: str) -> None:
        if tag == "v" or (tag == "t" and not self.phonetic):
            self.parser.CharacterDataHandler = self.pieces.append
        elif tag == "rPh":
            self.phonetic = True

    def end(self, tag: str) -> str:
        if tag == "v" or tag == "t":
            self.parser.CharacterDataHandler = None
        elif tag == "rPh":
            self.phonetic = False
        return tag

    def take(self) -> str:
        text = "".join(self.pieces)
        self.pieces.clear()
        return text


def _unescaped(text: str) -> str:
    return unescape(text) if "_x" in text else text


def _format_reader(code: str, epoch: Any) -> Callable[[float], object] | None:
    is_span = is_timedelta_format(code)

    @lru_cache(maxsize=4096)
    def day(serial: float) -> object:
        try:
            return from_excel(serial, epoch, timedelta=is_span)
        except (OverflowError, ValueError):
            return "#VALUE!"

    def padded(number: float) -> object:  # an id such as 00123, kept as a number
        is_short = type(number) is int and number >= 0 and len(str(number)) < len(code)
        return str(number).zfill(len(code)) if is_short else number

    if is_date_format(code):
        return day
    return padded if len(code) > 1 and not code.strip("0") else None
